"""Buckland, Burnham and Augustin (1997); Liu and Kuo (2014), section 5.1."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import CandidateFits, CriterionAverage, smoothed_weights


@dataclass(frozen=True)
class Saic(CriterionAverage):
    """Smoothed AIC: candidate regressions weighted by exp(−AIC/2)."""

    def weights(self, fits: CandidateFits) -> np.ndarray:
        return smoothed_weights(fits, 2.0)


METHOD = Saic
