"""Run forecasters on samples, or on one real series. Those with the same model and scheme share one sweep."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from dgp_library.draws import Draws
from simlab.data.series import Series, check_rank
from simlab.forecasting.forecasters.density import (
    FEWEST_ERRORS,
    MOST_ERRORS,
    ResidualScale,
    from_errors,
    from_residuals,
)
from simlab.forecasting.forecasters.forecaster import Alignment, Criterion, Density, Forecaster, Targets
from simlab.forecasting.forecasters.lag_order import chosen_counts
from simlab.forecasting.method import NEVER, Forecast, Method, Problem
from simlab.forecasting.methods.recursive import Recursive
from simlab.kernels.setup import Scheme
from simlab.support.errors import SimlabError


def why_unable(forecaster: Forecaster, targets: Targets) -> str:
    """The reason why it cannot forecast these targets. It is empty if it can."""
    try:
        alignment = Alignment.of(forecaster.model, forecaster.scheme, targets)
        forecaster.method.check(alignment.setup)
        if isinstance(forecaster.model.lags, str):
            forecaster.method.check(alignment.with_lags(0).setup)
    except SimlabError as error:
        return str(error)
    return ""


def check_forecasters(forecasters: Mapping[str, Forecaster], targets: Targets) -> None:
    """Raise `SimlabError`, naming the label, for one that cannot forecast these targets."""
    for label, forecaster in forecasters.items():
        if reason := why_unable(forecaster, targets):
            raise SimlabError(f"Method '{label}' cannot run. {reason}")


def check_methods(methods: Mapping[str, Method], targets: Targets, scheme: Scheme = "recursive") -> None:
    """For methods that all take the whole of X."""
    check_forecasters(
        {label: Forecaster(method, scheme=scheme) for label, method in methods.items()}, targets
    )


def check_on_series(forecasters: Mapping[str, Forecaster], series: Series, targets: Targets) -> None:
    """As `check_forecasters`; and no model may be collinear, unless its method takes predictors singly."""
    check_forecasters(forecasters, targets)
    fitted_whole = [one for one in forecasters.values() if one.method.needs_full_rank]
    for alignment in dict.fromkeys(Alignment.of(one.model, one.scheme, targets) for one in fitted_whole):
        names = [*(series.names[j] for j in alignment.columns), *(f"y's lag {n}" for n in alignment.lags)]
        check_rank(alignment.arrays(*series.as_batch())[1][:, :, 0], names)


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
    return problem.derived(data, replace(setup, first=first, horizon=step, appended=len(problem.data)))


def _iterated_forecast(problem: Problem, own_lags: Sequence[int], method: Method) -> Forecast:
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
    # The last step's distribution would take the earlier steps for known.
    return replace(forecast, failures=failures, distribution=None)


def _forecasts(problem: Problem, alignment: Alignment, methods: Sequence[Method]) -> list[Forecast]:
    if alignment.is_iterated:
        return [_iterated_forecast(problem, alignment.own_lags, method) for method in methods]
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
        regressors_and_y = np.array([*range(len(shorter.names)), -1])
        data = problem.data[:, regressors_and_y[:, np.newaxis], series]
        forecasts = _forecasts(problem.derived(data, shorter.setup, series), shorter, methods)
        origins, columns = np.nonzero(chosen[:, series] == count)
        for result, forecast in zip(results, forecasts, strict=True):
            result.put((origins, series[columns]), forecast.at((origins, columns)))
            for name, values in forecast.details.items():
                detail = result.details.setdefault(name, np.full(chosen.shape, np.nan))
                detail[origins, series[columns]] = values[origins, columns]
            for column in forecast.failures.keys() & set(columns.tolist()):
                result.failures[int(series[column])] = forecast.failures[column]
    return results


def _dates(breaks: Sequence[Sequence[int]], offset: int) -> np.ndarray | None:
    """As `Problem.breaks`, for samples without their first `offset` rows. `past.breaks[0]` always exists."""
    if not breaks:
        return None
    dates = np.array(list(zip_longest(*breaks, fillvalue=NEVER)) or [(NEVER,) * len(breaks)], int)
    return np.where(dates == NEVER, NEVER, np.maximum(dates - offset, 0))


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
    groups: dict[Alignment, dict[Criterion | None, list[Forecaster]]] = {}
    for forecaster in dict.fromkeys(forecasters):
        model = forecaster.model
        criterion = model.lags if isinstance(model.lags, str) else None
        alignment = Alignment.of(model, forecaster.scheme, targets)
        groups.setdefault(alignment, {}).setdefault(criterion, []).append(forecaster)
    results: dict[Forecaster, Forecast] = {}
    for alignment, by_criterion in groups.items():
        problem = Problem(*alignment.arrays(y, X), alignment.setup, draws, _dates(breaks, alignment.offset))
        for criterion, members in by_criterion.items():
            methods = [member.method for member in members]
            if criterion:
                forecasts = _with_chosen_lags(problem, alignment, methods, criterion)
            else:
                forecasts = _forecasts(problem, alignment, methods)
            results.update(zip(members, forecasts, strict=True))
    return results


@lru_cache(maxsize=1024)
def first_forecast_of_noise(forecaster: Forecaster, targets: Targets) -> Forecast | None:
    """It shows, before any work, whether a method can run and what it returns. None if it fails."""
    noise = np.random.default_rng(0).uniform(1, 2, (targets.first + 1, len(targets.columns) + 1, 1))
    one, breaks = replace(targets, count=1), [[targets.first // 2]]
    try:
        forecast = run_forecasters([forecaster], noise[:, -1], noise[:, :-1], one, None, breaks)[forecaster]
    except SimlabError:
        return None
    return forecast if np.isfinite(forecast.values[0, 0]) else None


def _earlier(forecaster: Forecaster, targets: Targets, count: int) -> tuple[Forecaster, Targets]:
    """For the `count` rows before the targets, each forecast from all that was known then."""
    return replace(forecaster, scheme="recursive"), replace(targets, first=targets.first - count, count=count)


@lru_cache(maxsize=1024)
def _rows_before(forecaster: Forecaster, targets: Targets) -> int:
    """How many rows before the targets it forecasts for its first errors: as far back as it can run."""
    # A user's method does not say what it needs, so it is tried, unless it cannot take noise at all.
    is_tried = forecaster.method.users_code and first_forecast_of_noise(forecaster, targets)

    def is_too_far(count: int) -> bool:
        earlier = _earlier(forecaster, targets, count)
        return bool(why_unable(*earlier) or (is_tried and not first_forecast_of_noise(*earlier)))

    most = MOST_ERRORS + targets.horizon - 1
    return bisect_left(range(1, most), True, key=is_too_far) if is_too_far(most) else most


def _density(forecaster: Forecaster, targets: Targets) -> Density:
    """That of a forecaster that returns only a point. Raises `SimlabError` if it cannot have it."""
    is_iterated = Alignment.of(forecaster.model, forecaster.scheme, targets).is_iterated
    is_exact = isinstance(forecaster.method, Recursive) and not is_iterated
    density = forecaster.density or ("residuals" if is_exact else "errors")
    if density == "residuals" and is_iterated:
        raise SimlabError("density=residuals is for a direct forecast. Choose errors or ewma.")
    if density != "residuals":
        known = max(_rows_before(forecaster, targets) - targets.horizon + 1, 0)
        if known < FEWEST_ERRORS:
            advice = "Start the forecasts later" + ("" if is_iterated else ", or choose residuals")
            raise SimlabError(
                f"density={density} needs {FEWEST_ERRORS} of its errors before the first forecast, and it "
                f"can make {known}. {advice}."
            )
    return density


def why_no_density(forecaster: Forecaster, targets: Targets) -> str:
    """The reason why one that can forecast these targets has no distribution. It is empty if it has."""
    try:
        _density(forecaster, targets)
    except SimlabError as error:
        tried = first_forecast_of_noise(forecaster, targets)
        return str(error) if tried and not tried.distribution else ""
    return ""


def add_distributions(
    made: Mapping[Forecaster, Forecast],
    y: np.ndarray,
    X: np.ndarray,
    targets: Targets,
    draws: Draws | None = None,
    breaks: Sequence[Sequence[int]] = (),
) -> None:
    """Give a distribution to those results of `run_forecasters`, on the same arguments, that have none."""
    # By their targets, and by the forecaster that each serves: the further forecasters that have to run.
    further: dict[Targets, dict[Forecaster, Forecaster]] = {}
    for forecaster, forecast in made.items():
        if forecast.distribution or np.isnan(forecast.values).all():
            continue
        if _density(forecaster, targets) == "residuals":
            other, its_targets = Forecaster(ResidualScale(), forecaster.model, forecaster.scheme), targets
        else:
            other, its_targets = _earlier(forecaster, targets, _rows_before(forecaster, targets))
        further.setdefault(its_targets, {})[forecaster] = other
    for its_targets, others in further.items():
        found = run_forecasters(others.values(), y, X, its_targets, draws, breaks)
        for forecaster, other in others.items():
            forecast, before = made[forecaster], found[other]
            if isinstance(other.method, ResidualScale):
                forecast.distribution = from_residuals(forecast.values, before)
                continue
            errors = np.vstack([before.values, forecast.values])
            errors[:, : y.shape[1]] -= y[its_targets.first : targets.first + targets.count]
            errors[:, y.shape[1] :] = errors[:, list(before.failures)] = np.nan
            is_ewma = forecaster.density == "ewma"
            forecast.distribution = from_errors(forecast.values, errors, targets.horizon, is_ewma)
            for column, cause in before.failures.items():
                forecast.failures.setdefault(column, f"on the earlier rows that its density needs: {cause}")


def _without_rounding(values: np.ndarray, y: np.ndarray, targets: Targets) -> np.ndarray:
    """Where y stands still, a forecast that differs from its level by rounding alone is that level.

    The rounding is in proportion to earlier values, which a later comparison of forecasts cannot see.
    """
    last = targets.first + np.arange(targets.count) - targets.horizon
    rounding = 1e-14 * np.maximum.accumulate(np.abs(y))[last]
    is_at_level = (y[last] == y[last - 1]) & (np.abs(values - y[last]) <= rounding)
    return np.where(is_at_level, y[last], values)


def forecast_series(
    y: np.ndarray,
    X: np.ndarray,
    targets: Targets,
    forecasters: Mapping[str, Forecaster],
    with_distribution: Collection[str] = (),
) -> dict[str, Forecast]:
    """Each one's forecasts of y, (T,), from X, (T, p). Results are (P,), and breaks count from y's start.

    Those `with_distribution` have one even if they return only a point.
    """
    batch = y[:, np.newaxis], X[:, :, np.newaxis], targets
    found = run_forecasters(forecasters.values(), *batch)
    with np.errstate(all="ignore"):
        add_distributions(
            {forecasters[label]: found[forecasters[label]] for label in with_distribution}, *batch
        )
    results = {}
    for label, forecaster in forecasters.items():
        forecast = found[forecaster]
        if forecast.failures:
            raise SimlabError(f"Method '{label}' failed: {forecast.failures[0]}")
        details = {name: values[:, 0] for name, values in forecast.details.items()}
        if "break_index" in details:
            alignment = Alignment.of(forecaster.model, forecaster.scheme, targets)
            details["break_index"] = details["break_index"] + alignment.offset + alignment.setup.rows[:, 0]
        values = _without_rounding(forecast.values[:, 0], y, targets)
        distribution = forecast.distribution and forecast.distribution[:, 0]
        if distribution:
            distribution.mean[:] = values
        results[label] = Forecast(values, details, {}, distribution)
    return results
