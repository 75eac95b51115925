"""The window whose forecast is nearest a local linear pilot's, after Inoue, Jin and Rossi (2017)."""

import math
from functools import cache

import numpy as np

from simlab.breaks.pvalues import sup_f_limit
from simlab.forecasting.methods.cv_window import validation_errors
from simlab.forecasting.methods.parts.on_past import on_past
from simlab.forecasting.past import Past
from simlab.support.errors import require

_critical_value = cache(sup_f_limit.critical_value)  # the same at every origin


def _rejects_stability(past: Past, trim: float, level: float) -> np.ndarray:
    require(0 < trim < 0.5, f"trim must lie between 0 and 0.5, not {trim}.")
    require(1e-6 <= level <= 0.5, f"level must lie between 1e-6 and 0.5, not {level}.")
    t, k, edge = past.t, len(past.x_next) + 1, math.floor(trim * past.t + 1e-9)
    require(edge >= k, f"With {t} observations and trim={trim}, a regime has {edge} for {k} coefficients.")
    by_date = past.heads.rss + past.windows.rss[::-1]
    stable, split = past.windows.rss[t], by_date[edge : t - edge + 1].min(axis=0)
    return (t - 2 * k) * (stable - split) > _critical_value(level, k, trim) * split


def _pilot(past: Past, start: np.ndarray) -> np.ndarray:
    """The forecast from regressing y on x and x·(s − t)/t, in rows s ≥ `start`, by Gram–Schmidt."""
    s = np.arange(past.t)[:, None]
    # Measured from x_next, every regressor but the intercept is zero at the target.
    x = np.stack([np.ones_like(past.y), *(past.X - past.x_next).swapaxes(0, 1)])
    columns = np.concatenate([x, x * ((s - past.t) / past.t), past.y[None]]) * (s >= start)
    at_target = np.zeros_like(columns[:, 0])
    at_target[0] = 1
    rounding = 1e-22 * (columns**2).sum(axis=1)
    for j, column in enumerate(columns[:-1]):
        square = (column**2).sum(axis=0)
        for later in range(j + 1, len(columns)):
            slope = np.where(square > rounding[j], (column * columns[later]).sum(axis=0) / square, 0)
            columns[later] -= slope * column
            at_target[later] -= slope * at_target[j]
    return -at_target[-1]


def ijr(
    past: Past, trim: float = 0.15, level: float = 0.05, validation: float = 0.25, min_window: int = 10
) -> np.ndarray:
    """OLS on the window whose forecast is nearest a local linear one if sup-F rejects, else on everything."""
    t, k, scale = past.t, len(past.x_next) + 1, past.t ** (2 / 3)
    shortest, longest = math.ceil(max(1.5 * scale, 20) - 1e-9), math.floor(min(4 * scale, t) + 1e-9)
    require(t >= max(20, 2 * k + 10), f"It needs {max(20, 2 * k + 10)} observations; there are {t}.")
    require(shortest >= k, f"The shortest window is {shortest}, shorter than the model's {k} coefficients.")
    rejects = _rejects_stability(past, trim, level)
    start = validation_errors(past, validation, min_window).argmin(axis=0)
    pilot = _pilot(past, np.minimum(start, t - 2 * k - 10))
    nearest = shortest + np.abs(past.windows.forecast[shortest : longest + 1] - pilot).argmin(axis=0)
    return past.windows.forecast[np.where(rejects, nearest, t), np.arange(len(nearest))]


METHOD = on_past(ijr)
