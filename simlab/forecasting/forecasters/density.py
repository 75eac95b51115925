"""The distribution round a point forecast, by the forecaster's `density`."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.distributions import Normal, Student
from simlab.forecasting.method import Forecast, Method, Problem
from simlab.kernels.compiler import Size, kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_row, clear, entry, invert_pivots, leverage, predict
from simlab.kernels.lanes import LaneArray, empty, packed, spread
from simlab.kernels.local import local_fit, local_row

MOST_ERRORS, FEWEST_ERRORS = 40, 10
_DECAY = 0.94


@kernel
def _inflated_rss(size: int, data: LaneArray, rows: np.ndarray, out: LaneArray) -> None:
    """out[p] is the residual sum of squares at origin p, times 1 + z′(Z′Z)⁻¹z for its target's z."""
    fit, row, inverse = local_fit(size), local_row(size), local_row(size)
    for group in range(data.shape[2]):
        start, seen = -1, 0
        for p in range(len(rows)):
            if rows[p, 0] != start:
                clear(fit)
                start = seen = rows[p, 0]
            while seen < rows[p, 1]:
                load_row(data, seen, group, row)
                seen += 1
                add_row(fit, row, spread(1.0), spread(1.0 / (seen - start)))
            load_row(data, rows[p, 2], group, row)
            invert_pivots(fit, inverse)
            predict(fit, row, row)
            out[p, group] = fit[entry(size - 1, size - 1)] * (1.0 + leverage(inverse, row))


@dataclass(frozen=True)
class ResidualScale(Method):
    """In place of forecasts, the scale σ̂·√(1 + z′(Z′Z)⁻¹z) of OLS's forecast error, with the detail `df`.

    As a method, it follows a forecaster's model, scheme and chosen lags.
    """

    def forecast(self, problem: Problem) -> Forecast:
        setup, rss = problem.setup, empty(*problem.actual.shape)
        _inflated_rss(Size(setup.k + 1), packed(problem.data), setup.rows, packed(rss))
        df = np.broadcast_to(problem.t - setup.k, rss.shape)
        return Forecast(np.sqrt(rss / df), {"df": df})


def from_residuals(values: np.ndarray, scale: Forecast) -> Student:
    return Student(np.stack([values, scale.values, scale.details["df"]]))


def from_errors(values: np.ndarray, errors: np.ndarray, horizon: int, is_ewma: bool) -> Normal:
    """Round `values`, (P, L), from the last 40 errors that are known at each origin. NaN with under 10.

    `errors` are those of some earlier forecasts, and then of these. One that is NaN does not count.
    """
    count = len(values)
    padded = np.full((count + horizon - 1 + MOST_ERRORS, errors.shape[1]), np.nan)
    padded[-len(errors) :] = errors
    is_known = np.isfinite(padded)
    squares, ones = np.where(is_known, padded, 0) ** 2, is_known.astype(float)
    total, weight = np.zeros(values.shape), np.zeros(values.shape)
    for oldest in range(MOST_ERRORS):
        if is_ewma:
            total *= _DECAY
            weight *= _DECAY
        total += squares[oldest : oldest + count]
        weight += ones[oldest : oldest + count]
    running = np.cumsum(np.vstack([np.zeros_like(ones[:1]), ones]), axis=0)
    known = running[MOST_ERRORS : MOST_ERRORS + count] - running[:count]
    scale = np.sqrt(total / np.where(known >= FEWEST_ERRORS, weight, np.nan))
    return Normal(np.stack([values, scale])) if is_ewma else Student(np.stack([values, scale, known]))
