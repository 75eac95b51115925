"""Iterated forecasts: a one-step autoregression, fed its own forecasts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simlab.forecasting.method import Forecast, Method
from simlab.forecasting.problem import Problem


def _at_step(problem: Problem, own_lags: Sequence[int], earlier: list[np.ndarray]) -> Problem:
    """The same origins, one step beyond the `earlier` forecasts, which stand in for the lags not yet seen."""
    setup, step = problem.setup, len(earlier) + 1
    first = setup.first - setup.horizon + step
    data = problem.data[:, :, : problem.series]
    following = data[first : first + setup.count].copy()
    for column, lag in enumerate(own_lags):
        if lag < step:
            following[:, column] = earlier[-lag][:, : problem.series]
    data = np.concatenate([data, following])
    setup = replace(setup, first=first, horizon=step, appended=len(problem.data))
    return Problem(data[:, -1], data[:, :-1], setup, problem.draws)


def iterated_forecast(problem: Problem, own_lags: Sequence[int], method: Method) -> Forecast:
    """`problem` regresses y on its `own_lags`, one step ahead, though its horizon is longer.

    The method runs once for each step, on the same rows. For least squares that is ŷ(h) = a + Σ b_j·ŷ(h − j),
    with ŷ(j) the known y for j ≤ 0.
    """
    steps: list[np.ndarray] = []
    failures: dict[int, str] = {}
    for _ in range(problem.setup.horizon):
        (forecast,) = _at_step(problem, own_lags, steps).forecasts([method])
        steps.append(forecast.values)
        failures = forecast.failures | failures
    return replace(forecast, failures=failures)
