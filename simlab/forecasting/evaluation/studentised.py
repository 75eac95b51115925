"""The t-statistic of a series of loss differences."""

from typing import Literal

import numpy as np

from simlab.forecasting.evaluation.pair import ROUNDING, Pair
from simlab.support.errors import require

# The lags of a long-run variance. None is h − 1 with equal weights. Any other has Bartlett's weights.
Bandwidth = int | Literal["auto"] | None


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
