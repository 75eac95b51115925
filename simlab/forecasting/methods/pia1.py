"""Liu and Kuo (2014), equations 4.2 and 4.3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import CandidateFits, PlugInAverage
from simlab.kernels.averaging_criteria import variance_traces
from simlab.kernels.lanes import empty, packed, workspace
from simlab.kernels.simplex_points import simplex_weights


@dataclass(frozen=True)
class Pia1(PlugInAverage):
    """Plug-in average of candidate regressions, with an unbiased estimate of the squared bias.

    The matrix of equation 4.3 may be indefinite, but on the simplex its form is, up to a constant, the
    convex ‖X(β̄(w) − β̂_full)‖² + 2Σ w_m·tr(B̂_m Ω̂). With Ω̂ = σ̂²Q̂ this is `mma`.
    """

    def weights(self, fits: CandidateFits) -> np.ndarray:
        steps, traces = fits.models.steps, empty(*fits.sizes.shape)
        variance_traces(self.covariances(fits), steps, fits.directions, workspace(len(steps)), packed(traces))
        return simplex_weights(fits.gaps, 2 * traces)


METHOD = Pia1
