"""The window chosen by cross-validation, after Pesaran and Timmermann (2007).

Rows count from 0, and the last v = ⌈validation·t⌉ validate. C(m) is the sum, over s = t − v to t − 1, of
the squared error of the OLS forecast of y[s] from rows m to s − h, where h is the horizon.
"""

import math

import numpy as np

from simlab.forecasting.methods.parts.on_past import on_past
from simlab.forecasting.past import Past
from simlab.support.errors import require


def first_validating_row(past: Past, validation: float, fewest: int) -> int:
    """t − v, if the forecast of that row has at least `fewest` rows to go on."""
    require(0 < validation < 1, f"validation must lie between 0 and 1, not {validation}.")
    first = past.t - max(math.ceil(validation * past.t - 1e-9), 1)
    known = max(first - past.horizon + 1, 0)
    require(known >= fewest, f"validation={validation} leaves {known} of {past.t} rows; it needs {fewest}.")
    return first


def _accumulate(sums: np.ndarray, term: np.ndarray) -> None:
    """Add `term` to sums[0], and the rounding error to sums[1], so that an outlier leaves no trace later."""
    total, lost = sums[:, : len(term)]
    new = total + term
    taken = new - total
    lost += (total - (new - taken)) + (term - taken)
    total[:] = new


def validation_errors(past: Past, validation: float, min_window: int) -> np.ndarray:
    """C(m) in row m, for each start that leaves every validating forecast `min_window` rows, and k + 1."""
    require(min_window >= 1, f"min_window must be at least 1, not {min_window}.")
    shortest = max(min_window, len(past.x_next) + 2)
    first = first_validating_row(past, validation, shortest)

    def squared_errors(s: int) -> np.ndarray:
        by_start = past.at(s - past.horizon + 1).windows.forecast[shortest:][::-1]
        return (past.y[s] - by_start) ** 2

    # If the sample has grown by a row, the last origin's sums gain that row and lose the oldest.
    sums, summed = past.memory.get("sums", (None, range(0)))
    if summed.stop != past.t - 1 or sums.shape[1] < past.t:
        sums, summed = np.zeros((2, 2 * past.t, past.y.shape[1])), range(first, first)
    for s in range(summed.stop, past.t):
        _accumulate(sums, squared_errors(s))
    for s in range(summed.start, first):
        _accumulate(sums, -squared_errors(s))
    past.memory["sums"] = sums, range(first, past.t)
    starts = first - past.horizon + 2 - shortest
    return np.maximum(sums[0, :starts] + sums[1, :starts], 0)


def cv_window(past: Past, validation: float = 0.25, min_window: int = 10) -> np.ndarray:
    """OLS from the start that would have forecast the latest observations best."""
    start = validation_errors(past, validation, min_window).argmin(axis=0)
    return past.windows.forecast[past.t - start, np.arange(len(start))]


METHOD = on_past(cv_window)
