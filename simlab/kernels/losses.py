"""Mean squared errors over the first so many forecasts, in one pass."""

import numpy as np

from simlab.kernels.compiler import kernel
from simlab.kernels.lanes import LaneArray, empty, fma, packed


@kernel
def _running_means(target: LaneArray, forecast: LaneArray, counts: np.ndarray, out: LaneArray) -> None:
    totals, done = out[len(counts)], 0
    for group in range(len(totals)):
        totals[group] = 0.0
    for i, count in enumerate(counts):
        for p in range(done, count):
            for group in range(len(totals)):
                error = target[p, group] - forecast[p, group]
                totals[group] = fma(error, error, totals[group])
        for group in range(len(totals)):
            out[i, group] = totals[group] / count
        done = count


def mean_squared_errors(target: np.ndarray, forecast: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(len(counts), L), from arrays (P, L) and ascending `counts` of at most P.

    Errors are summed strictly in order, so a mean does not depend on the other `counts`.
    """
    out = empty(len(counts) + 1, target.shape[1])
    if forecast.shape != target.shape:
        raise ValueError(f"forecasts of shape {forecast.shape} do not fit {target.shape}")
    _running_means(packed(target), packed(np.ascontiguousarray(forecast, float)), counts, packed(out))
    return out[:-1]
