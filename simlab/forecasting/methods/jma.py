"""Hansen and Racine (2012); Liu and Kuo (2014), equation 5.1."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import CandidateFits, CriterionAverage
from simlab.kernels.compiler import Size
from simlab.kernels.lanes import WIDTH, empty, workspace
from simlab.kernels.observations import Submodels, jackknife_weights
from simlab.kernels.simplex import simplex_workspace

# Held at once, so as to stay in cache, unless one case has more.
_MOST_RESIDUALS = 2**18
# Up to t + 1 models may have weight, but the solver gets that much memory only if this proves too little.
_USUAL_SUPPORT = 62


@dataclass(frozen=True)
class Jma(CriterionAverage):
    """Jackknife average of candidate regressions.

    The weights minimise ‖Σ w_m ẽ_m‖², ẽ_m being leave-one-out residuals. An observation that the full
    model cannot leave out (leverage 1) does not count.
    """

    def weights(self, fits: CandidateFits) -> np.ndarray:
        count, length = len(fits.models), fits.observations.basis.shape[1]
        complements = empty(fits.k + 1, length)
        complements.fill(1.0)
        directions, gaps = (array[..., None].view(float) for array in (fits.directions, fits.gaps))
        models = Submodels(fits.models.steps, directions, gaps, complements)
        points = empty(min(max(_MOST_RESIDUALS // (count * length), 1), WIDTH), count, length)
        weights, spare = np.zeros(fits.sizes.shape), workspace(count, 1)
        for dimensions in (min(_USUAL_SUPPORT, length), length):
            work = simplex_workspace(count, dimensions)
            used = jackknife_weights(
                Size(fits.k + 1), fits.observations, models, points, work, spare, weights
            )
            if used <= dimensions:
                break
        return weights


METHOD = Jma
