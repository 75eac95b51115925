"""A user's `f(y, X, x_next)` under `@numba.njit`, in a compiled loop that holds no lock."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import groupby

import numba
import numpy as np
from numba.core.errors import NumbaError

from simlab.forecasting.method import Forecast, Problem
from simlab.support.plugins import FAILURES, Plugin, describe_failure

Loop = Callable[..., None]


def _loop(function: Callable[..., float]) -> Loop:
    """Copying the past for every origin would take as long as a simple method, so it gets views.

    They are of arrays filled a row at a time, so that even an index out of bounds finds NaN and not the
    future. A series in which the function has written to them is done again, with `copies`.
    """

    def loop(
        data: np.ndarray,
        rows: np.ndarray,
        out: np.ndarray,
        series: np.ndarray,
        stop: int,
        copies: bool,
        parameters: tuple[object, ...],
    ) -> None:
        while series[0] < stop:
            sample, filled = data[series[0]], 0
            y, X = np.full(len(sample), np.nan), np.full((len(sample), sample.shape[1] - 1), np.nan)
            x_next = np.empty(X.shape[1])
            for p in range(len(rows)):
                start, end, target = rows[p, 0], rows[p, 1], rows[p, 2]
                for i in range(filled, end):
                    y[i] = sample[i, -1]
                    for j in range(len(x_next)):
                        X[i, j] = sample[i, j]
                filled = end
                for j in range(len(x_next)):
                    x_next[j] = sample[target, j]
                past_y, past_X = y[start:end], X[start:end]
                if copies:
                    past_y, past_X = past_y.copy(), past_X.copy()
                out[p, series[0]] = function(past_y, past_X, x_next, *parameters)
            if copies or _is_intact(y[:filled], X, sample):
                series[0] += 1
            else:
                copies = True

    return numba.njit(nogil=True)(loop)


@numba.njit
def _is_intact(y: np.ndarray, X: np.ndarray, sample: np.ndarray) -> bool:
    is_intact = True
    for i in range(len(y)):
        is_intact &= y[i] == sample[i, -1]
        for j in range(X.shape[1]):
            is_intact &= X[i, j] == sample[i, j]
    return is_intact


@lru_cache(maxsize=64)
def _compiled_loop(function: Callable[..., float], signature: tuple[numba.types.Type, ...]) -> Loop | None:
    """None if it cannot be compiled, as when the function returns an array."""
    loop = _loop(function)
    try:
        loop.compile(signature)  # type: ignore[attr-defined]
    except Exception:  # Not all of Numba's refusals are a NumbaError.
        return None
    return loop


def compiled_forecast(
    plugin: Plugin, problem: Problem, keywords: Iterable[Mapping[str, object]]
) -> Forecast | None:
    """`keywords` are those of each series. None if the function must be called from Python after all."""
    assert plugin.signature is not None
    names = list(plugin.signature.parameters)[3:]
    data = np.ascontiguousarray(problem.data[:, :, : problem.series].transpose(2, 0, 1))
    forecast, series = Forecast(np.full(problem.actual.shape, np.nan)), np.zeros(1, int)
    arrays = data, problem.setup.rows, forecast.values, series
    # Series that share their keywords take one call.
    for _, run in groupby(list(keywords), id):
        given, *others = run
        stop = int(series[0]) + 1 + len(others)
        copies = "rng" in given  # whose draws could not be made again
        try:
            parameters = tuple(given[name] for name in names)
            loop = _compiled_loop(
                plugin.target, tuple(map(numba.typeof, (*arrays, stop, copies, parameters)))
            )
        except (KeyError, ValueError, NumbaError):  # *args, or a parameter for which Numba has no type
            return None
        if loop is None:
            return None
        while series[0] < stop:
            try:
                loop(*arrays, stop, copies, parameters)
            except FAILURES as error:
                if copies:  # Otherwise its own writing may be to blame.
                    forecast.failures[int(series[0])] = describe_failure(error)
                    series[0] += 1
                else:
                    forecast.values[:, series[0]] = np.nan
                copies = True
    return forecast
