"""A predictive regression on correlated AR(1) predictors: Liu and Kuo (2014), section 5.2."""

from dataclasses import dataclass

import numpy as np

from dgp_library.distributions import Distribution
from dgp_library.draws import Draws
from dgp_library.recursion import autoregress
from dgp_library.redrawable import Redrawable
from dgp_library.sample import Outline, Sample, Span, check

_ERROR_AR = 0.5


@dataclass(frozen=True)
class CorrelatedPredictors:
    """y_t = β₁ + β₂x_{2,t−1} + ... + β_k x_{k,t−1} + e_t, with x_t = rho_x·x_{t−1} + u_t.

    The u have unit variances and correlation rho_u. β is in proportion to (k, k − 1, ..., 1), scaled so
    that the population R² is `r2`. The errors have unit variance: they are standard normal or, if
    `heteroskedastic`, (1 − rho_x²)·x_{k,t}²·ε_t/√3 with ε an AR(1) of coefficient 0.5.
    """

    k: int = 5
    r2: float = 0.5
    rho_x: float = 0.5
    rho_u: float = 0.25
    heteroskedastic: bool = False

    def __post_init__(self) -> None:
        check(2 <= self.k <= 100, f"k counts the intercept, and must be from 2 to 100, not {self.k}.")
        check(0 <= self.r2 < 1, f"r2 must be at least 0 and below 1, not {self.r2}.")
        check(-1 < self.rho_x < 1, f"rho_x must lie between -1 and 1, not {self.rho_x}.")
        check(0 <= self.rho_u < 1, f"rho_u must be at least 0 and below 1, not {self.rho_u}.")

    @property
    def coefficients(self) -> np.ndarray:
        shape = np.arange(self.k, 0.0, -1)
        of_innovations = self.rho_u * shape[1:].sum() ** 2 + (1 - self.rho_u) * (shape[1:] ** 2).sum()
        return shape * np.sqrt(self.r2 / (1 - self.r2) * (1 - self.rho_x**2) / of_innovations)

    def outline(self, span: Span) -> Outline:
        return Redrawable(
            self.k - 1, knows_moments=True, why_no_known_break="it has no break", generator=self
        )

    def _predictors(self, rows: int, draws: Draws) -> np.ndarray:
        """(rows, k − 1, n), stationary from the first row."""
        common = np.sqrt(self.rho_u) * draws.take("common factor", Distribution(), rows)
        x = np.empty((rows, self.k - 1, len(draws)))
        for j in range(self.k - 1):
            np.multiply(
                draws.take(f"predictor {j}", Distribution(), rows), np.sqrt(1 - self.rho_u), out=x[:, j]
            )
            x[:, j] += common
        x[0] /= np.sqrt(1 - self.rho_x**2)
        autoregress(x.reshape(rows, -1), self.rho_x)
        return x

    def sample(self, span: Span, draws: Draws) -> Sample:
        x, beta = self._predictors(span.size + 1, draws), self.coefficients
        X, shocks = x[:-1], draws.take("errors", Distribution(), span.size + 1)
        mean = np.full(shocks[1:].shape, beta[0])
        for j in range(self.k - 1):
            mean += beta[j + 1] * X[:, j]
        truth = dict(zip(("intercept", *self.outline(span).columns), beta.tolist(), strict=True))
        if not self.heteroskedastic:
            return Sample(mean + shocks[1:], X, mean, np.ones(mean.shape), truth=truth)

        innovation_variance, scale = 1 - _ERROR_AR**2, (1 - self.rho_x**2) / np.sqrt(3)
        shocks[1:] *= np.sqrt(innovation_variance)
        autoregress(shocks, _ERROR_AR)
        y = mean + scale * x[1:, -1] ** 2 * shocks[1:]
        # Given the past, x_{k,t} is N(μ, 1) and ε_t is N(drift, innovation_variance).
        mu_squared, drift = (self.rho_x * X[:, -1]) ** 2, _ERROR_AR * shocks[:-1]
        second, spread = mu_squared + 1, 4 * mu_squared + 2
        variance = scale**2 * (innovation_variance * (second**2 + spread) + drift**2 * spread)
        return Sample(y, X, mean + scale * second * drift, variance, truth=truth)


GENERATOR = CorrelatedPredictors
