"""Liu and Kuo (2014), equations 4.2 and 4.5."""

from dataclasses import dataclass

import numpy as np

from simlab.kernels.averaging_criteria import plug_in_weights
from simlab.kernels.lanes import empty
from simlab.kernels.simplex import simplex_workspace
from simlab.methods.parts.candidate_fits import CandidateFits
from simlab.methods.parts.model_average import PlugInAverage


@dataclass(frozen=True)
class Pia2(PlugInAverage):
    """Plug-in average of candidate regressions, with the full model's estimates taken as true.

    The weights minimise ‖X(β̄(w) − β̂_full)‖² + tr(Q̂ B̂(w) Ω̂ B̂(w)), where B̂(w) = Σ w_m B̂_m.
    """

    def weights(self, fits: CandidateFits) -> np.ndarray:
        steps, count, width = fits.models.steps, len(fits.models), (fits.k + 1) * fits.gaps.shape[2]
        roots, points = self.score_roots(fits), empty(len(steps), width)
        weights, work = np.empty(fits.sizes.shape), simplex_workspace(count, width)
        plug_in_weights(roots, steps, fits.directions, fits.gaps, points, np.zeros(count), work, weights)
        return weights


METHOD = Pia2
