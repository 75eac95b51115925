"""Hansen and Racine (2012); Liu and Kuo (2014), equation 5.1."""

from dataclasses import dataclass

import numpy as np

from simlab.kernels.averaging_criteria import jackknife_weights
from simlab.kernels.lanes import empty
from simlab.kernels.simplex import simplex_workspace
from simlab.methods.parts.candidate_fits import CandidateFits
from simlab.methods.parts.model_average import CriterionAverage


@dataclass(frozen=True)
class Jma(CriterionAverage):
    """Jackknife average of candidate regressions.

    The weights minimise ‖Σ w_m ẽ_m‖², ẽ_m being leave-one-out residuals. An observation that the full
    model cannot leave out (leverage 1) does not count.
    """

    def weights(self, fits: CandidateFits) -> np.ndarray:
        steps, count, width = fits.models.steps, len(fits.models), fits.bases.shape[2]
        leverages, points = empty(2, len(steps), width)
        weights, work = np.empty(fits.sizes.shape), simplex_workspace(count, width)
        jackknife_weights(
            fits.bases, steps, fits.directions, fits.gaps, leverages, points, np.zeros(count), work, weights
        )
        return weights


METHOD = Jma
