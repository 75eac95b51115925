"""Liu and Kuo (2014), equations 4.2 and 4.5."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import CandidateFits, PlugInAverage
from simlab.kernels.averaging_criteria import PlugInWork, plug_in_weights
from simlab.kernels.compiler import Size
from simlab.kernels.lanes import WIDTH, empty, packed, workspace
from simlab.kernels.simplex import simplex_workspace


@dataclass(frozen=True)
class Pia2(PlugInAverage):
    """Plug-in average of candidate regressions, with the full model's estimates taken as true.

    The weights minimise ‖X(β̄(w) − β̂_full)‖² + tr(Q̂ B̂(w) Ω̂ B̂(w)), where B̂(w) = Σ w_m B̂_m.
    """

    def weights(self, fits: CandidateFits) -> np.ndarray:
        models, k, weights = fits.models, fits.k, empty(*fits.sizes.shape)
        parents = packed(np.repeat(models.parents.astype(float), WIDTH))
        work = PlugInWork(parents, workspace(len(parents)), workspace(k, k))
        # A model is a point with a gap and a symmetric P_m.
        solver = simplex_workspace(len(models), k + k * (k + 1) // 2)
        plug_in_weights(
            Size(k),
            self.covariances(fits),
            models.steps,
            fits.directions,
            fits.gaps,
            work,
            solver,
            packed(weights),
        )
        return weights


METHOD = Pia2
