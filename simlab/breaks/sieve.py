"""The sieve bootstrap's errors: an autoregression whose innovations take random signs.

The autoregression carries the residuals' autocorrelation into each draw, and the innovations, which stay
at their own dates, carry any heteroskedasticity.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simlab.breaks.undefined import require_defined
from simlab.kernels.compiler import kernel

_HIGHEST_ORDER = 6
FEWEST_OBSERVATIONS = 20


def check_sieve(length: int) -> None:
    require_defined(
        length >= FEWEST_OBSERVATIONS,
        f"The sieve bootstrap needs {FEWEST_OBSERVATIONS} observations; there are {length}.",
    )


@kernel
def _filter(coefficients: np.ndarray, series: np.ndarray) -> None:
    for t in range(len(series)):
        for lag in range(1, min(len(coefficients), t) + 1):
            now, earlier, coefficient = series[t], series[t - lag], coefficients[lag - 1]
            for draw in range(len(now)):
                now[draw] += coefficient * earlier[draw]


@dataclass(frozen=True)
class Sieve:
    coefficients: np.ndarray  # (order,), lag 1 first
    innovations: np.ndarray  # (T,), with zeros for the residuals before the sample

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(T, count). With no sign flipped, a draw is the residuals themselves."""
        flipped = rng.random((count, len(self.innovations))) < 0.5
        series = np.ascontiguousarray(np.where(flipped, -self.innovations, self.innovations).T)
        _filter(self.coefficients, series)
        return series


def fit_sieve(residuals: np.ndarray) -> Sieve:
    """The least-squares autoregression with the least AIC, of order 0 to 6 and at most T/5."""
    highest = min(_HIGHEST_ORDER, len(residuals) // 5)
    windows = sliding_window_view(residuals, highest + 1)
    lags, now = windows[:, -2::-1], windows[:, -1]
    fits = [np.linalg.lstsq(lags[:, :order], now)[0] for order in range(highest + 1)]
    rss = np.array([np.sum((now - lags[:, : len(fit)] @ fit) ** 2) for fit in fits])
    aic = len(now) * np.log(np.maximum(rss, 1e-20 * (residuals @ residuals))) + 2 * np.arange(highest + 1)
    best = fits[aic.argmin()]
    return Sieve(best, np.convolve(residuals, np.append(1, -best))[: len(residuals)])
