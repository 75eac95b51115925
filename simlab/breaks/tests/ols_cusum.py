"""Ploberger and Krämer (1992)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov

from simlab.breaks.interface import Samples
from simlab.breaks.tests.parts.fluctuation import Crossing, spread


@dataclass(frozen=True)
class OlsCusum(Crossing):
    """The largest |e₁ + … + eⱼ|/(σ̂·√t), of the OLS residuals e. The path tends to a Brownian bridge."""

    title = "OLS-CUSUM"

    def path(self, sample: Samples) -> np.ndarray:
        e, t, k = sample.ols().residuals, sample.t, sample.X.shape[1] + 1
        sigma = spread(e, sample) * np.sqrt(t / (t - k))
        return e.cumsum(axis=0) / (sigma * np.sqrt(t))

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return kolmogorov(statistic)


TEST = OlsCusum
