"""Hansen (2007); Liu and Kuo (2014), equation 3.6."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import CandidateFits, CriterionAverage
from simlab.kernels.simplex_points import simplex_weights


@dataclass(frozen=True)
class Mma(CriterionAverage):
    """Mallows average of candidate regressions.

    The weights minimise ‖Σ w_m ê_m‖² + 2σ̂²·Σ w_m k_m, with σ̂² the full model's RSS/(t − k).
    """

    def weights(self, fits: CandidateFits) -> np.ndarray:
        variance = fits.full_rss / (fits.t - fits.full_size)
        return simplex_weights(fits.gaps, 2 * variance * fits.sizes)


METHOD = Mma
