"""One-step forecasts from a growing sample, against a benchmark's."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from dgp_library.sample import share_of
from simlab.empirical.exercise import Context, Date, Exercise, Result, Task
from simlab.empirical.investor import Investor
from simlab.empirical.periods import months_of, mostly_inside
from simlab.empirical.sources import Dataset
from simlab.errors import SimlabError, require
from simlab.evaluation import clark_west, r2_os
from simlab.evaluation.accuracy import UndefinedTest
from simlab.forecasting.api import forecast_series
from simlab.forecasting.inputs import checked
from simlab.forecasting.method import Method
from simlab.forecasting.registry import check_methods, check_settings, make_method
from simlab.forecasting.setup import Setup
from simlab.forecasting.user_method import UserMethod
from simlab.methods.historical_mean import HistoricalMean
from simlab.methods.parts.two_stage import TwoStage
from simlab.methods.random_walk import RandomWalk
from simlab.plugins import Plugin
from simlab.readers.periods import format_span, locate
from simlab.studies.identity import key_of

Statistic = Literal["r2_os", "mse", "rmsfe", "rmsfe_ratio", "clark_west_pvalue", "cer_gain", "sharpe_gain"]
_ECONOMIC = ("cer_gain", "sharpe_gain")
_CHOICES = ("methods", "forecaster", "benchmark")
# These never regress on the predictors together, so the predictors may be collinear.
_ONE_AT_A_TIME = (TwoStage, HistoricalMean, RandomWalk)


@dataclass(frozen=True)
class _Run:
    dataset: Dataset
    setup: Setup
    name: str
    method: Method

    @property
    def key(self) -> tuple[Dataset, Setup, str]:
        return self.dataset, self.setup, key_of(self.method)


@dataclass(frozen=True, eq=False)
class _Comparison(Task):
    runs: tuple[_Run, _Run]  # the forecaster's and the benchmark's
    dates: pd.Index  # those evaluated


@dataclass(frozen=True)
class Forecasts(Exercise):
    """Forecasts begin at `first_forecast`; else they are the last `P`; else they begin after the share
    `estimation_share` of the sample. Those `during` some spans count, or with `outside` the others.
    """

    forecaster: str = "recursive"
    benchmark: str = "historical_mean"
    method: dict[str, Any] = field(default_factory=dict)
    first_forecast: Date = None
    P: int | None = None
    estimation_share: float = 0.5
    during: tuple[str, ...] = ()
    outside: bool = False
    statistic: Statistic = "r2_os"
    scale: float = 1.0
    investor: Investor = field(default_factory=Investor)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.P is None or self.P > 0, f"P must be at least 1, not {self.P}.")
        require(self.P is None or self.first_forecast is None, "Set P or first_forecast; the other to null.")
        require(0 < self.estimation_share < 1, "estimation_share must lie between 0 and 1.")
        require(self.during or not self.outside, "outside needs the spans in during.")
        require(not self.during or self.statistic not in _ECONOMIC, "A portfolio is held at every date.")
        for span in self.during:
            months_of(span)

    @staticmethod
    def check_all(
        exercises: Sequence["Forecasts"], plugins: Mapping[str, Plugin], changed: Collection[str]
    ) -> None:
        names = list(dict.fromkeys(name for one in exercises for name in (one.forecaster, one.benchmark)))
        # The experiment's own settings may be for methods that the user has left out.
        users_only = "method" not in changed and any(key in changed for key in _CHOICES)
        users = {key.split(".")[1] for key in changed if key.startswith("method.")}
        for settings in {repr(one.method): one.method for one in exercises}.values():
            if users_only:
                settings = {key: value for key, value in settings.items() if key in users}
            check_settings(settings, names, plugins)

    def _first_date(self, dataset: Dataset) -> pd.Period:
        dates = dataset.y.index
        if self.first_forecast is not None:
            first = locate(str(self.first_forecast), dates, "first_forecast", None)
            asked = f"first_forecast={self.first_forecast}"
        elif self.P is not None:
            first, asked = len(dates) - self.P, f"P={self.P}"
        else:
            first = int(share_of(len(dates), self.estimation_share))
            asked = f"estimation_share={self.estimation_share:g}"
        require(
            0 < first < len(dates),
            f"{', '.join(dataset.sources)}: the sample, {format_span(dates)}, leaves "
            f"{'no forecast' if first > 0 else 'nothing to estimate on'} with {asked}.",
        )
        return dates[first]

    def _run(self, name: str, dataset: Dataset, first: pd.Period, context: Context) -> _Run:
        method: Method
        if name in context.plugins:
            method = UserMethod(context.plugins[name].given(self.method.get(name, {})))
        else:
            method = make_method(name, context.reading, self.method)
        known = int(dataset.y.index.searchsorted(first))
        try:
            y, X = dataset.y, dataset.X
            alone = isinstance(method, _ONE_AT_A_TIME) and X.shape[1] > 1
            for predictors in [X.iloc[:, [j]] for j in range(X.shape[1])] if alone else [X]:
                checked(y, predictors)
            setup = Setup(X.shape[1] + 1, known, len(y) - known)
            check_methods({name: method}, setup)
        except SimlabError as error:
            where = f"{', '.join(dataset.sources)}, {format_span(dataset.y.index)}"
            raise SimlabError(f"{where}, '{name}' for {self.target}: {error}") from None
        return _Run(dataset, setup, name, method)

    def prepare(self, rival: "Forecasts", context: Context) -> Task:
        extra = (self.investor.risk_free,) if self.statistic in _ECONOMIC else ()
        own, shared = (context.sources.dataset(one.design(*extra)) for one in (self, rival))
        first = rival._first_date(shared)
        runs = (
            self._run(self.forecaster, own, first, context),
            rival._run(self.benchmark, shared, first, context),
        )
        dates = own.y[first:].index.intersection(shared.y.index)
        if self.during:
            dates = dates[mostly_inside(dates, self.during) != self.outside]
        side = "outside" if self.outside else "during"
        require(
            len(dates), f"No forecast from {first} to {own.y.index[-1]} is {side} {', '.join(self.during)}."
        )
        identity = replace(self, series={}, method={}), [run.method for run in runs]
        return _Comparison(self, (own, shared), identity, runs, dates)

    def _statistic(self, paths: pd.DataFrame, dataset: Dataset) -> float:
        if self.statistic in _ECONOMIC:
            return self.investor.gains(paths, dataset.y, dataset.extra.iloc[:, 0], self.frequency)[
                self.statistic
            ]
        forecast, benchmark, actual = (paths[name].to_numpy() for name in ("forecast", "benchmark", "actual"))
        if self.statistic == "clark_west_pvalue":
            try:
                return clark_west(forecast, benchmark, actual).pvalue
            except UndefinedTest:
                return np.nan
        r2, mse = r2_os(forecast, benchmark, actual), float(np.mean((actual - forecast) ** 2))
        return {"r2_os": r2, "mse": mse, "rmsfe": mse**0.5, "rmsfe_ratio": (1 - r2) ** 0.5}[self.statistic]

    @staticmethod
    def compute(tasks: Sequence[_Comparison]) -> list[Result]:
        forecasts = _forecasts([run for task in tasks for run in task.runs])
        results = []
        for task in tasks:
            exercise, (own, rival), dates = task.exercise, task.runs, task.dates
            columns = {
                "actual": own.dataset.y,
                "forecast": forecasts[own.key],
                "benchmark": forecasts[rival.key],
            }
            paths = pd.DataFrame({name: values.reindex(dates) for name, values in columns.items()})
            notes = [
                f"{run.name} is infeasible: it uses the value being forecast."
                for run in task.runs
                if run.method.infeasible
            ]
            if exercise.lag == 0 and exercise.predictors:
                notes.append(
                    "With lag=0 a predictor can be of the period forecast, and so not known in advance."
                )
            value = exercise.scale * exercise._statistic(paths, own.dataset)
            results.append(Result(value, dates, paths, tuple(notes)))
        return results


def _forecasts(runs: Sequence[_Run]) -> dict[tuple[Dataset, Setup, str], pd.Series]:
    """Each distinct run once. The methods that share a sample share its window sweep."""
    groups: dict[tuple[Dataset, Setup], dict[str, _Run]] = defaultdict(dict)
    for run in runs:
        groups[run.dataset, run.setup][run.key[2]] = run
    found = {}
    for (dataset, setup), members in groups.items():
        methods: dict[str, Method] = {}
        for run in members.values():
            methods[f"{run.name} ({len(methods)})" if run.name in methods else run.name] = run.method
        results = forecast_series(dataset.y.to_numpy(), dataset.X.to_numpy(float), setup, methods)
        for run, result in zip(members.values(), results.values(), strict=True):
            values = pd.Series(result.values[:, 0], dataset.y.index[setup.first :])
            for date in values.index[~np.isfinite(values)][:1]:
                raise SimlabError(f"{', '.join(dataset.sources)}: '{run.name}' has no forecast for {date}.")
            found[run.key] = values
    return found


KIND = Forecasts
