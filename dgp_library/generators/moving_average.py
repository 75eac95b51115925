"""A moving average with an exogenous input, MAX(1, 1): Liu and Kuo (2014), section 5.3."""

from dataclasses import dataclass

import numpy as np

from dgp_library.distributions import Distribution
from dgp_library.draws import Draws
from dgp_library.recursion import autoregress
from dgp_library.redrawable import Redrawable
from dgp_library.sample import Outline, Sample, Span, check


@dataclass(frozen=True)
class MovingAverage:
    """y_t = x_t + 0.5x_{t−1} + e_t + beta·e_{t−1}, with x_t = 0.5x_{t−1} + u_t and u standard normal.

    e_t is normal with variance 0.5 or, if `heteroskedastic`, 1 + x_t². The forecaster sees
    y_{t−1}, x_t, y_{t−2}, x_{t−1}, ..., in that order, with `lags` terms of each.
    """

    beta: float = 0.0
    heteroskedastic: bool = False
    lags: int = 3

    def __post_init__(self) -> None:
        check(-1 <= self.beta <= 1, f"beta must be from -1 to 1, not {self.beta}.")
        check(1 <= self.lags <= 50, f"lags must be from 1 to 50, not {self.lags}.")

    def outline(self, span: Span) -> Outline:
        names = [name for lag in range(self.lags) for name in (f"ar{lag + 1}", f"x_lag{lag}" if lag else "x")]
        return Redrawable(
            2 * self.lags,
            knows_moments=True,
            names=tuple(names),
            why_no_known_break="it has no break",
            generator=self,
        )

    def sample(self, span: Span, draws: Draws) -> Sample:
        size, rows = span.size, span.size + self.lags + 1
        x = draws.take("input", Distribution(), rows)
        x[0] /= np.sqrt(0.75)
        autoregress(x, 0.5)
        variance = 1 + x**2 if self.heteroskedastic else np.full(x.shape, 0.5)
        errors = np.sqrt(variance) * draws.take("errors", Distribution(), rows)
        mean = x[1:] + 0.5 * x[:-1] + self.beta * errors[:-1]
        y = mean + errors[1:]
        X = np.empty((size, 2 * self.lags, len(draws)))
        for lag in range(self.lags):
            X[:, 2 * lag], X[:, 2 * lag + 1] = y[: -lag - 1][-size:], x[: rows - lag][-size:]
        truth: dict[str, np.ndarray | float] = dict.fromkeys(("intercept", *self.outline(span).columns), 0.0)
        truth |= {"x": 1.0, "x_lag1": 0.5}
        return Sample(y[-size:], X, mean[-size:], variance[-size:], truth=truth)


GENERATOR = MovingAverage
