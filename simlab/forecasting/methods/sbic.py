"""Liu and Kuo (2014), section 5.1."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import CandidateFits, CriterionAverage, smoothed_weights


@dataclass(frozen=True)
class Sbic(CriterionAverage):
    """Smoothed BIC: candidate regressions weighted by exp(−BIC/2)."""

    def weights(self, fits: CandidateFits) -> np.ndarray:
        return smoothed_weights(fits, np.log(fits.t))


METHOD = Sbic
