"""`simlab.compare_methods`: the ranking and the next period's forecast that `simlab forecast` prints."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypedDict, Unpack, overload

import numpy as np
import pandas as pd

from simlab.commands.api.forecast import holdout_targets, labelled_forecasts
from simlab.commands.api.forecast_report import ForecastReport, HorizonReports
from simlab.commands.api.ranking import Ranking, RankingOptions, decisive_period, far_forecasts
from simlab.data.readers.periods import format_period
from simlab.data.readers.selection import Selection
from simlab.data.series import Series, checked
from simlab.forecasting.distributions import Predictive, joined
from simlab.forecasting.evaluation.pair import Bandwidth
from simlab.forecasting.evaluation.series import table_criteria
from simlab.forecasting.forecasters.choosing import Choice, choose_forecasters, named_methods
from simlab.forecasting.forecasters.forecaster import Criterion, Density, Forecaster, Multistep, Targets
from simlab.forecasting.forecasters.nesting import is_nested
from simlab.forecasting.forecasters.running import check_on_series, why_no_density, why_unable
from simlab.forecasting.registry import reading_settings
from simlab.kernels.setup import Scheme
from simlab.support.errors import require
from simlab.support.hints import Methods, NamesOrFunctions
from simlab.support.settings import convert, flattened
from simlab.support.waiting import still_working


def _targets(data: Selection, series: Series, holdout: int) -> Targets:
    """A model names a predictor as the user did, and the target's own lags as ar1, ar2, ..."""
    horizon, (target, *predictors) = len(data.future), data.variables
    own_lags = [one.lag - horizon + 1 if replace(one, lag=0) == target else 0 for one in predictors]
    columns = [f"ar{lag}" if lag else one.name for one, lag in zip(predictors, own_lags, strict=True)]
    targets = holdout_targets(series, holdout, horizon)
    return replace(targets, columns=tuple(columns), own_lags=tuple(own_lags))


def _by_horizon(data: Selection | Sequence[Selection]) -> dict[int, Selection]:
    samples = data if isinstance(data, Sequence) else [data]
    require(
        samples and all(isinstance(sample, Selection) for sample in samples),
        "data must come from simlab.read. For arrays, use simlab.forecast.",
    )
    by_horizon = {len(sample.future): sample for sample in samples}
    require(len(by_horizon) == len(samples), "Each horizon must be given once.")
    require(len({sample.y.name for sample in samples}) == 1, "Every horizon must have the same target.")
    return by_horizon


@dataclass(frozen=True, eq=False)
class _Comparison:
    """One horizon, checked and ready to run."""

    data: Selection
    series: Series
    targets: Targets
    forecasters: Mapping[str, Forecaster]
    left_out: Mapping[str, str]  # why each default method that cannot run was dropped
    options: RankingOptions

    @classmethod
    def of(
        cls,
        data: Selection,
        holdout: int,
        forecasters: Mapping[str, Forecaster],
        optional: Collection[str],
        options: RankingOptions,
    ) -> Self:
        series = checked(data.y, data.X, full_rank=False, horizon=len(data.future) or None)
        targets = _targets(data, series, holdout)
        reasons = {label: why_unable(forecasters[label], targets) for label in optional}
        for label in optional if options.needs_distribution else ():
            reasons[label] = reasons[label] or why_no_density(forecasters[label], targets)
        left_out = {label: reason for label, reason in reasons.items() if reason}
        able = {label: one for label, one in forecasters.items() if label not in left_out}
        check_on_series(able, series, targets)
        options.check(able, targets)
        return cls(data, series, targets, able, left_out, options)

    def _forecasts(self) -> tuple[pd.DataFrame, dict[str, Predictive]]:
        """With any distributions by label, which have one for each of the rows."""
        data, first, labels = self.data, self.targets.first, list(self.forecasters)
        future, distributed = data.X_future.to_numpy(), labels * self.options.needs_distribution
        found = labelled_forecasts(self.series, self.targets, self.forecasters, future, False, distributed)
        past = pd.DataFrame(found.values, data.frame.index[first:], labels)
        past.insert(0, "actual", self.series.y[first:])
        outlook = pd.DataFrame([found["outlook"].values], data.future.index[-1:], labels)
        distributions = {}
        for label in distributed:
            column = found.sel(forecaster=label)
            distributions[label] = joined(
                [*column["distribution"].values, column["outlook_distribution"].item()]
            )
        return pd.concat([past, outlook]), distributions

    def _remarks(self) -> Iterator[str]:
        for label, reason in self.left_out.items():
            yield f"Left out {label}. {reason}"
        future = self.data.X_future
        unknown = ", ".join(future.columns[future.isna().any()])
        if unknown:
            yield f"No forecast for {format_period(future.index[-1])}: {unknown} is not known by then."

    def report(self, benchmark: str, settings: str) -> ForecastReport:
        forecasts, distributions = self._forecasts()
        forecasters, horizon, options = self.forecasters, self.targets.horizon, self.options
        ranking = Ranking(forecasts.iloc[:-1], benchmark, horizon, options, distributions)
        columns, base = self.targets.columns, forecasters[benchmark]
        scores = ranking.scores(
            [label for label, one in forecasters.items() if is_nested(base, one, columns)]
        )
        feasible = [label for label, one in forecasters.items() if not one.infeasible]
        confidence_set, verdict = ranking.confidence_set(feasible)
        scores["mcs_pvalue"] = confidence_set.pvalues if confidence_set else np.nan
        intervals, on_intervals = ranking.intervals(forecasts)
        far = far_forecasts(forecasts.iloc[:, 1:], self.data.y)
        return ForecastReport(
            forecasts=forecasts,
            scores=scores,
            confidence_set=confidence_set,
            verdict=verdict,
            warnings=[*decisive_period(ranking.errors[feasible] ** 2), *far],
            remarks=[*self._remarks(), *ranking.on_tests(scores), *on_intervals],
            interval=options.interval,
            intervals=intervals,
            fluctuations=ranking.fluctuations(scores),
            target=str(self.data.y.name),
            benchmark=benchmark,
            horizon=horizon,
            infeasible=[label for label in forecasters if label not in feasible],
            settings=settings,
            distributions=distributions,
            window=options.window,
            has_density=options.has_density,
            meanings=options.meanings,
        )


class _ComparisonKeywords(TypedDict, total=False):
    """Those of `compare_methods`, for its overloads."""

    holdout: int | None
    benchmark: str | None
    scheme: Scheme
    lags: int | Criterion
    max_lags: int | None
    multistep: Multistep
    reading: str
    parameters: Mapping[str, object] | None
    scores: NamesOrFunctions
    tests: NamesOrFunctions
    bandwidth: Bandwidth
    confidence: float
    interval: float | None
    seed: int
    density: Density | None
    score: Mapping[str, object] | None
    test: Mapping[str, object] | None


@overload
def compare_methods(
    data: Selection, methods: Methods | None = None, **keywords: Unpack[_ComparisonKeywords]
) -> ForecastReport: ...
@overload
def compare_methods(
    data: Sequence[Selection], methods: Methods | None = None, **keywords: Unpack[_ComparisonKeywords]
) -> HorizonReports: ...
def compare_methods(
    data: Selection | Sequence[Selection],
    methods: Methods | None = None,
    *,
    holdout: int | None = None,
    benchmark: str | None = None,
    scheme: Scheme = "recursive",
    lags: int | Criterion = 0,
    max_lags: int | None = None,
    multistep: Multistep = "direct",
    reading: str = "corrected",
    parameters: Mapping[str, object] | None = None,
    scores: NamesOrFunctions = (),
    tests: NamesOrFunctions = (),
    bandwidth: Bandwidth = None,
    confidence: float = 0.9,
    interval: float | None = None,
    seed: int = 0,
    density: Density | None = None,
    score: Mapping[str, object] | None = None,
    test: Mapping[str, object] | None = None,
) -> ForecastReport | HorizonReports:
    """Rank methods out of sample on data from `simlab.read`, at its horizon, and forecast beyond them.

    Args:
        data: A result of `simlab.read`, or a list with one for each horizon.
        methods: As for `forecast`. By default, those of the set `usual` for which the sample is long enough.
        holdout: The number of forecasts to compare. By default, a quarter of the shortest sample's rows.
        benchmark: By default `recursive` if it is run, and else the first method.
        scheme, lags, max_lags, multistep, reading, parameters: As for `forecast`.
        scores, tests, score, test: As for `evaluate`.
        bandwidth: That of the Diebold–Mariano tests, as for `simlab.evaluation.diebold_mariano`.
        confidence, seed: The coverage of the model confidence set, and the seed of its bootstrap.
        interval: The coverage of intervals round the forecasts, such as 0.9. By default there are none.
        density: "residuals", "errors" or "ewma", as for `forecast`. The intervals then come from the
            distributions, and cover 0.9 by default. Without it they come from the ranks of all past errors.

    Returns:
        A report with `forecasts`, `scores`, `outlook`, `confidence_set`, `verdict`, `warnings` and
        `intervals`, and the methods `to_csv` and `plot`. For a list, a dict of those by horizon, which has
        the same two methods.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> data = simlab.read(file, "growth", "spread", lags=1)
        >>> found = simlab.compare_methods(data, ["recursive", "rolling_40"], holdout=40)
        >>> found.outlook.index.tolist()
        ['recursive', 'rolling_40']
    """
    samples = _by_horizon(data)
    choices = named_methods(methods or "usual")
    if benchmark and benchmark not in choices:
        choices = {benchmark: Choice(benchmark)} | choices
    for taken in ("actual", "horizon") if len(samples) > 1 else ("actual",):
        require(taken not in choices, f"A method cannot be named '{taken}'.")
    shared = {
        "scheme": scheme,
        "lags": lags,
        "max_lags": max_lags,
        "multistep": multistep,
        "density": density,
    }
    forecasters = choose_forecasters(choices, reading_settings(reading), dict(parameters or {}), shared)
    benchmark = benchmark or ("recursive" if "recursive" in forecasters else next(iter(forecasters)))
    has_density = any(one.density for one in forecasters.values())
    criteria = table_criteria(scores, tests, score, test, convert(Bandwidth, bandwidth, "bandwidth"))
    has_draws = "mcs.draws" in flattened(dict(test or {}))
    options = RankingOptions(criteria, confidence, interval, seed, has_density, has_draws)

    if holdout is None:
        holdout = max(min(len(sample.y) for sample in samples.values()) // 4, 1)
    optional = [] if methods else [label for label in forecasters if label != benchmark]
    comparisons = [
        _Comparison.of(sample, holdout, forecasters, optional, options) for sample in samples.values()
    ]
    settings = f"Reading: {reading}. Scheme: {scheme}."
    if lags:
        settings += f" Lags: {lags}{f', up to {max_lags}' * isinstance(lags, str)}. Multistep: {multistep}."
    if density:
        settings += f" Density: {density}, for each method that has none of its own."
    if bandwidth is not None:
        settings += f" Bandwidth: {bandwidth}."
    reports = HorizonReports()

    def task() -> str:
        done = f", {len(reports)} of {len(samples)} horizons done" * (len(samples) > 1)
        return f"Comparing {len(forecasters)} methods over {holdout:,} forecasts{done}"

    with still_working(task):
        for horizon, comparison in zip(samples, comparisons, strict=True):
            reports[horizon] = comparison.report(benchmark, settings)
    return reports.popitem()[1] if isinstance(data, Selection) else reports
