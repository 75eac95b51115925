"""Run forecasters on samples. Those with the same model and scheme share one sweep."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dgp_library.draws import Draws
from simlab.forecasting.forecasters.alignment import Alignment
from simlab.forecasting.forecasters.forecaster import Criterion, Forecaster, Targets
from simlab.forecasting.forecasters.iteration import iterated_forecast
from simlab.forecasting.forecasters.lag_order import chosen_counts
from simlab.forecasting.method import Forecast, Method
from simlab.forecasting.problem import Problem
from simlab.kernels.setup import Scheme
from simlab.support.errors import SimlabError


def check_forecasters(forecasters: Mapping[str, Forecaster], targets: Targets) -> None:
    """Raise `SimlabError`, naming the label, for one that cannot forecast these targets."""
    for label, forecaster in forecasters.items():
        try:
            alignment = Alignment.of(forecaster.model, forecaster.scheme, targets)
            forecaster.method.check(alignment.setup)
            if isinstance(forecaster.model.lags, str):
                forecaster.method.check(alignment.with_lags(0).setup)
        except SimlabError as error:
            raise SimlabError(f"Method '{label}' cannot run. {error}") from None


def check_methods(methods: Mapping[str, Method], targets: Targets, scheme: Scheme = "recursive") -> None:
    """For methods that all take the whole of X."""
    check_forecasters(
        {label: Forecaster(method, scheme=scheme) for label, method in methods.items()}, targets
    )


def _forecasts(problem: Problem, alignment: Alignment, methods: Sequence[Method]) -> list[Forecast]:
    if alignment.is_iterated:
        return [iterated_forecast(problem, alignment.own_lags, method) for method in methods]
    return problem.forecasts(methods)


def _with_chosen_lags(
    problem: Problem, alignment: Alignment, methods: Sequence[Method], criterion: Criterion
) -> list[Forecast]:
    """At each origin, each method's forecast with the lags that the criterion chooses there."""
    chosen = chosen_counts(problem, len(alignment.lags), criterion)
    orders = np.array([0, *alignment.lags], float)[chosen]
    results = [Forecast(np.full(chosen.shape, np.nan), {"lags": orders}) for _ in methods]
    # Only the sweep is sure to give a series the same bits among any neighbours.
    is_separable = all(method.scans() for method in methods)
    for count in np.unique(chosen[:, : problem.series]):
        series = np.arange(problem.series)
        if is_separable:
            series = series[(chosen[:, series] == count).any(axis=0)]
        shorter = alignment.with_lags(count)
        y, X = problem.data[:, -1, series], problem.data[:, : len(shorter.names), series]
        forecasts = _forecasts(Problem(y, X, shorter.setup, problem.draws), shorter, methods)
        origins, columns = np.nonzero(chosen[:, series] == count)
        for result, forecast in zip(results, forecasts, strict=True):
            result.values[origins, series[columns]] = forecast.values[origins, columns]
            for name, values in forecast.details.items():
                detail = result.details.setdefault(name, np.full(chosen.shape, np.nan))
                detail[origins, series[columns]] = values[origins, columns]
            result.failures.update({int(series[column]): why for column, why in forecast.failures.items()})
    return results


def run_forecasters(
    forecasters: Iterable[Forecaster],
    y: np.ndarray,
    X: np.ndarray,
    targets: Targets,
    draws: Draws | None = None,
    breaks: Sequence[Sequence[int]] = (),
) -> dict[Forecaster, Forecast]:
    """Each one's forecasts of y, (T, n), from X, (T, p, n). They are (P, L), of which n columns count.

    A simulation also gives its `draws`, and each series' true `breaks`.
    """
    alignments: dict[tuple[object, ...], Alignment] = {}
    groups: dict[Alignment, dict[Criterion | None, list[Forecaster]]] = {}
    for forecaster in dict.fromkeys(forecasters):
        model, scheme = forecaster.model, forecaster.scheme
        if (model, scheme) not in alignments:
            alignments[model, scheme] = Alignment.of(model, scheme, targets)
        criterion = model.lags if isinstance(model.lags, str) else None
        groups.setdefault(alignments[model, scheme], {}).setdefault(criterion, []).append(forecaster)
    results: dict[Forecaster, Forecast] = {}
    for alignment, by_criterion in groups.items():
        problem = Problem(*alignment.arrays(y, X), alignment.setup, draws)
        for criterion, members in by_criterion.items():
            methods = [member.method.told(breaks, alignment.offset) for member in members]
            if criterion:
                forecasts = _with_chosen_lags(problem, alignment, methods, criterion)
            else:
                forecasts = _forecasts(problem, alignment, methods)
            results.update(zip(members, forecasts, strict=True))
    return results
