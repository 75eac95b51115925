"""Least squares on the stretches of a sample that a break would separate.

`data` is (T, k, L), as `stack` lays it out. The kernels here and in the modules that build on this
one are compiled once for all k: a break test is quick, and a compilation is not.
"""

import numpy as np

from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_row, clear
from simlab.kernels.lanes import LaneArray, empty, packed, spread
from simlab.kernels.local import local_fit, local_row


@inline
def add_sample_row(fit: LaneArray, data: LaneArray, i: int, group: int, row: LaneArray) -> None:
    load_row(data, i, group, row)
    add_row(fit, row, spread(1.0), 1.0 / (fit[0] + 1.0))


@kernel
def _running_rss(size: int, data: LaneArray, first: int, step: int, out: LaneArray) -> None:
    fit, row = local_fit(size), local_row(size)
    for group in range(data.shape[2]):
        clear(fit)
        out[0, group] = 0.0
        for count in range(1, len(out)):
            add_sample_row(fit, data, first + step * (count - 1), group, row)
            out[count, group] = fit[len(fit) - 1]


def _rss(data: np.ndarray, first: int, step: int) -> np.ndarray:
    out = empty(len(data) + 1, data.shape[2])
    _running_rss(data.shape[1] + 1, packed(data), first, step, packed(out))
    return out


def head_rss(data: np.ndarray) -> np.ndarray:
    """(T + 1, L): the residual sum of squares of observations 1..m, for m = 0..T."""
    return _rss(data, 0, 1)


def tail_rss(data: np.ndarray) -> np.ndarray:
    """(T + 1, L): the residual sum of squares of observations m + 1..T, for m = 0..T."""
    return _rss(data, len(data) - 1, -1)[::-1]


def rounding_rss(y: np.ndarray) -> np.ndarray:
    """A residual sum of squares no greater than this is an exact fit of `y`, (T, ...), but for rounding."""
    return len(y) * (1e-13 * np.abs(y).max(axis=0)) ** 2
