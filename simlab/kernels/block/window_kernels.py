"""The compiled least squares behind `past.windows` and `past.heads`.

`data` is (groups, T, k): for each eight replications, the k − 1 regressors and then y. Every output has
the groups last, so that NumPy sees replications along the last axis. Fits are as in `simlab.kernels.fit`.
"""

import numpy as np

from simlab.kernels.block.sized_kernel import SizedKernel
from simlab.kernels.compiler import inline
from simlab.kernels.fit import (
    add_observation,
    add_row,
    clear,
    has_full_rank,
    predict,
)
from simlab.kernels.lanes import LaneArray, spread
from simlab.kernels.local import local_fit, local_row


@inline
def _load_all(source: LaneArray, row: LaneArray) -> None:
    for j in range(1, len(row)):
        row[j] = source[j - 1]


@SizedKernel
def fit_windows(
    size: int,
    data: LaneArray,
    stop: int,
    target: int,
    shares: np.ndarray,
    forecast: LaneArray,
    rss: LaneArray,
) -> None:
    """Fill row r of `forecast` and `rss`, (t + 1, groups), from the r rows before `stop`, for 0 < r < t.

    `shares[r]` is 1/r. An empty `rss` is left alone.
    """
    fit, row, ahead = local_fit(size), local_row(size), local_row(size)
    t, with_rss = len(forecast) - 1, len(rss) > 0
    for group in range(len(data)):
        rows = data[group]
        clear(fit)
        _load_all(rows[target], ahead)
        done = 0
        while done + 1 < t and not has_full_rank(fit, row):
            done += 1
            _load_all(rows[stop - done], row)
            add_row(fit, row, spread(1.0), spread(shares[done]), False)
            if with_rss:
                rss[done, group] = fit[len(fit) - 1]
            forecast[done, group] = predict(fit, ahead, row)
        for window in range(done + 1, t):
            r = np.uintp(window)
            _load_all(rows[np.uintp(stop - window)], row)
            add_row(fit, row, spread(1.0), spread(shares[r]), True)
            if with_rss:
                rss[r, group] = fit[len(fit) - 1]
            forecast[r, group] = predict(fit, ahead, row)


@SizedKernel
def fit_heads(
    size: int, data: LaneArray, start: int, horizon: int, forecast: LaneArray, rss: LaneArray
) -> None:
    """Fill row m > 0 of `forecast` and `rss`, (t + 1, groups), from the m rows from `start` on.

    The forecast is of the row `horizon` after their last, and NaN if the data end before it.
    """
    fit, row = local_fit(size), local_row(size)
    for group in range(len(data)):
        rows = data[group]
        clear(fit)
        for m in range(1, len(rss)):
            _load_all(rows[start + m - 1], row)
            add_observation(fit, row, m, row)
            rss[m, group] = fit[len(fit) - 1]
            forecast[m, group] = np.nan
            if start + m - 1 + horizon < len(rows):
                _load_all(rows[start + m - 1 + horizon], row)
                forecast[m, group] = predict(fit, row, row)
