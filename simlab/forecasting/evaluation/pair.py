"""A forecast beside its benchmark, and the t-statistic of their loss differences."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from simlab.forecasting.distributions import Forecast, Place, Predictive
from simlab.support.errors import require

# Values that differ by less than this share of their size differ by rounding alone.
ROUNDING = 1e-13
# The same for losses, which have lost digits to the level of the series.
LOSS_ROUNDING = 1e-9

# The lags of a long-run variance. None is h − 1 with equal weights. Any other has Bartlett's weights.
Bandwidth = int | Literal["auto"] | None


def _largest(values: np.ndarray) -> np.ndarray:
    return np.maximum(values.max(axis=0), -values.min(axis=0))


@dataclass(frozen=True)
class Pair:
    """One series of forecasts, (P,), or a block of them side by side, (P, n)."""

    forecast: np.ndarray
    benchmark: np.ndarray
    actual: np.ndarray
    index: pd.Index | None
    horizon: int
    # The losses of the forecast and of the benchmark, if they are not squared errors.
    other_losses: tuple[np.ndarray, np.ndarray] | None = None
    distribution: Predictive | None = None
    benchmark_distribution: Predictive | None = None

    @property
    def forecasts(self) -> tuple[Forecast, Forecast]:
        """The forecaster's and the benchmark's, with their distributions."""
        own = Forecast(self.forecast, distribution=self.distribution)
        return own, Forecast(self.benchmark, distribution=self.benchmark_distribution)

    def _part(self, place: Place, index: pd.Index | None) -> "Pair":
        own, benchmarks = (one and one[place] for one in (self.distribution, self.benchmark_distribution))
        arrays = self.forecast[place], self.benchmark[place], self.actual[place]
        return Pair(*arrays, index, self.horizon, None, own, benchmarks)

    def as_block(self) -> "Pair":
        """One series as a block of one."""
        return self._part(np.s_[:, np.newaxis], self.index)

    def at(self, rows: np.ndarray) -> "Pair":
        """Only the forecasts that `rows` selects."""
        return self._part(rows, None if self.index is None else self.index[rows])

    def errors(self, forecast: np.ndarray) -> np.ndarray:
        """actual − forecast; all zero if the forecast is exact but for rounding."""
        errors = self.actual - forecast
        is_exact = _largest(errors) <= ROUNDING * _largest(self.actual)
        return np.where(is_exact, 0.0, errors) if is_exact.any() else errors

    @cached_property
    def losses(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of the forecast, and of the benchmark."""
        return self.other_losses or (self.errors(self.forecast) ** 2, self.errors(self.benchmark) ** 2)

    @property
    def loss_differences(self) -> np.ndarray:
        """The benchmark's losses less the forecast's."""
        losses, benchmark_losses = self.losses
        return benchmark_losses - losses

    @property
    def mse_ratio(self) -> float:
        """Of one series. It is NaN if the benchmark makes no errors."""
        losses, benchmark_losses = self.losses
        return float(losses.sum() / benchmark_losses.sum()) if benchmark_losses.any() else np.nan

    @cached_property
    def rounding_of_losses(self) -> np.ndarray:
        """For each series, how far rounding alone could move a loss."""
        if self.other_losses:
            return LOSS_ROUNDING * np.maximum(*map(_largest, self.other_losses))
        size = np.max([_largest(values) for values in (self.actual, self.forecast, self.benchmark)], axis=0)
        return ROUNDING * size * np.sqrt(np.maximum(*(losses.max(axis=0) for losses in self.losses)))


def usual_lags(count: int, horizon: int) -> int:
    """⌊P^(1/3)⌋, and twice the overlap, since Bartlett's weights halve the lags on average."""
    return int(count ** (1 / 3) + 1e-9) + 2 * (horizon - 1)


def _lags(bandwidth: int | Literal["auto"], count: int, horizon: int) -> int:
    return usual_lags(count, horizon) if bandwidth == "auto" else bandwidth


def fewest_for(bandwidth: Bandwidth, horizon: int) -> int:
    """The number of forecasts that a bandwidth needs: two stretches of its length."""
    if bandwidth is None:
        return horizon + 1
    require(bandwidth == "auto" or bandwidth >= 0, f"bandwidth must be 0 or more, or auto, not {bandwidth}.")
    count = horizon + 1
    while count < 2 * (_lags(bandwidth, count, horizon) + 1):
        count = 2 * (_lags(bandwidth, count, horizon) + 1)
    return count


def bartlett_share(lags: int, count: int) -> float:
    """The mean of Bartlett's estimate over the true variance, for independent observations."""
    lag = np.arange(1, lags + 1)
    return float(1 - (1 + 2 * np.sum((1 - lag / (lags + 1)) * (1 - lag / count))) / count)


def degrees_of_freedom(bandwidth: Bandwidth, count: int, horizon: int) -> float:
    """P − 1; with a bandwidth, that over the sum of the squared weights at all leads and lags."""
    if bandwidth is None:
        return count - 1
    width = _lags(bandwidth, count, horizon) + 1
    return (count - 1) * 3 * width / (2 * width**2 + 1)


def long_run_deviation(differences: np.ndarray, pair: Pair, bandwidth: Bandwidth = None) -> np.ndarray:
    """√P times the standard error of the mean. Time is the first axis of `differences`.

    With no `bandwidth` the variance sums autocovariances to lag h − 1, with Bartlett's weights if the plain
    sum is not positive. It is divided by its mean under independence, which is Harvey, Leybourne and
    Newbold's (1997) correction. It is NaN for too few forecasts, or if only rounding varies.
    """
    n, h = len(differences), pair.horizon
    if n < fewest_for(bandwidth, h):
        return np.full(differences.shape[1:], np.nan)
    lags = h - 1 if bandwidth is None else _lags(bandwidth, n, h)
    centred = differences - differences.mean(axis=0)
    squares = np.square(centred).sum(axis=0)
    plain = tapered = squares
    for lag in range(1, lags + 1):
        products = (centred[lag:] * centred[:-lag]).sum(axis=0)
        plain = plain + 2 * products
        tapered = tapered + 2 * (1 - lag / (lags + 1)) * products
    if bandwidth is None:
        variance = np.where(plain > ROUNDING * n * squares, plain, tapered) / (
            n + 1 - 2 * h + h * (h - 1) / n
        )
    else:
        variance = tapered / (n * bartlett_share(lags, n))
    varies = np.abs(centred).max(axis=0) > pair.rounding_of_losses
    return np.sqrt(np.where(varies, variance, np.nan))


def studentised(differences: np.ndarray, pair: Pair, bandwidth: Bandwidth = None) -> np.ndarray:
    """The mean over its standard error. At h = 1 with no bandwidth, this is the ordinary t-statistic."""
    deviation = long_run_deviation(differences, pair, bandwidth)
    return differences.mean(axis=0) * np.sqrt(len(differences)) / deviation
