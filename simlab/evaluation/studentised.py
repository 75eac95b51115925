"""The t-statistic of a series of loss differences."""

import numpy as np

from simlab.evaluation.pair import ROUNDING, Pair


def studentised(differences: np.ndarray, pair: Pair) -> np.ndarray:
    """The mean over its standard error, with Harvey, Leybourne and Newbold's (1997) correction.

    Time is the first axis of `differences`. The variance sums autocovariances to lag h − 1, with Bartlett's
    weights if the plain sum is not positive. At h = 1 this is the ordinary t-statistic. It is NaN if there
    are no more forecasts than h, or if the differences vary by rounding alone.
    """
    n, h = len(differences), pair.horizon
    mean = differences.mean(axis=0)
    if n <= h:
        return np.full_like(mean, np.nan)
    centred = differences - mean
    squares = np.square(centred).sum(axis=0)
    plain = tapered = squares
    for lag in range(1, h):
        products = (centred[lag:] * centred[:-lag]).sum(axis=0)
        plain = plain + 2 * products
        tapered = tapered + 2 * (1 - lag / h) * products
    variance = np.where(plain > ROUNDING * n * squares, plain, tapered) / n
    varies = np.abs(centred).max(axis=0) > pair.rounding_of_losses
    return mean * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / np.where(varies, variance, np.nan))
