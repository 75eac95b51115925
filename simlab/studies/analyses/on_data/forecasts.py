"""Out-of-sample forecasts of a real series, against a benchmark's."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from dgp_library.sample import Sample, Span, share_of
from simlab.data.readers.periods import format_span, locate, months_of, mostly_inside
from simlab.data.readers.sources import FileSample
from simlab.data.series import checked
from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.accuracy import r2_os
from simlab.forecasting.evaluation.criteria import ChosenTest
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.portfolio import Investor
from simlab.forecasting.evaluation.series import evaluate_series
from simlab.forecasting.evaluation.serving import check_distributions
from simlab.forecasting.forecasters.choosing import Choice, check_parameters, make_forecaster
from simlab.forecasting.forecasters.forecaster import (
    Criterion,
    Density,
    Forecaster,
    Multistep,
    Targets,
    own_lags_of,
)
from simlab.forecasting.forecasters.running import check_on_series, forecast_series
from simlab.forecasting.method import Forecast, Method
from simlab.kernels.setup import Scheme
from simlab.studies.analyses.on_data import (
    DataContext,
    DataExercise,
    DataMeasure,
    Date,
    OneStatistic,
    first_days,
)
from simlab.studies.engine.analysis import Outcome, Source
from simlab.studies.engine.identity import key_of
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Settings

StatisticName = Literal[
    "r2_os", "mse", "rmsfe", "rmsfe_ratio", "clark_west_pvalue", "cer_gain", "sharpe_gain"
]
_ECONOMIC = ("cer_gain", "sharpe_gain")
_CHOICES = ("methods", "forecaster", "benchmark")


@dataclass(frozen=True)
class _Run:
    """One forecaster on one sample. A benchmark may have other predictors than its rival."""

    sample: FileSample
    targets: Targets
    name: str
    key: str  # of the forecaster
    forecaster: Forecaster = field(compare=False)

    @property
    def dates(self) -> pd.Index:
        return self.sample.y.index[self.targets.first :]

    @property
    def identity(self) -> Method | Forecaster:
        """The method alone if that says it all, as in the keys of the first release."""
        is_plain = self.forecaster == Forecaster(self.forecaster.method)
        return self.forecaster.method if is_plain else self.forecaster


def _forecasts(runs: Sequence[_Run], with_distributions: bool = False) -> dict[_Run, Forecast]:
    """Each distinct run once. The methods that share a sample share its window sweep."""
    groups: dict[tuple[FileSample, Targets], dict[str, _Run]] = {}
    for run in dict.fromkeys(runs):
        group = groups.setdefault((run.sample, run.targets), {})
        group[f"{run.name} ({len(group)})" if run.name in group else run.name] = run
    found = {}
    for (sample, targets), group in groups.items():
        forecasters = {label: run.forecaster for label, run in group.items()}
        y, X = sample.y.to_numpy(), sample.X.to_numpy(float)
        results = forecast_series(y, X, targets, forecasters, forecasters if with_distributions else ())
        for label, run in group.items():
            found[run] = results[label]
            missing = run.dates[~np.isfinite(found[run].values)]
            if len(missing):
                raise SimlabError(
                    f"{', '.join(sample.sources)}: '{run.name}' has no forecast for {missing[0]}."
                )
    return found


@dataclass(frozen=True)
class AgainstBenchmark(DataMeasure):
    exercise: "Forecasts" = field(compare=False)
    runs: tuple[_Run, _Run] = field(compare=False)  # the forecaster's and the benchmark's
    dates: pd.Index = field(compare=False)  # those evaluated

    @property
    def users_code(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(code for run in self.runs for code in run.forecaster.method.users_code))

    def _outcome(self, forecasts: Mapping[_Run, Forecast]) -> Outcome:
        run, benchmark = self.runs
        columns = {"actual": run.sample.y}
        for name, one in (("forecast", run), ("benchmark", benchmark)):
            columns[name] = pd.Series(forecasts[one].values, one.dates)
        paths = pd.DataFrame({name: values.reindex(self.dates) for name, values in columns.items()})
        value = self.exercise.scale * self.exercise.statistic_of(paths, run.sample)
        vectors = {name: paths[name].to_numpy() for name in columns} | {
            "date": np.array(first_days(self.dates))
        }
        return Outcome({"value": np.full((1, 1), value)} | {k: v[None, None] for k, v in vectors.items()})

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        forecasts = _forecasts([run for measure in measures for run in measure.runs])
        outcome = Outcome.side_by_side([measure._outcome(forecasts) for measure in measures])
        return replace(outcome, may_be_undefined={"value"})

    @classmethod
    def distributions(cls, measures: Sequence[Self]) -> Iterator[list[Predictive | None]]:
        """For each measure, its forecaster's and its benchmark's at its dates. They are made afresh."""
        forecasts = _forecasts([run for measure in measures for run in measure.runs], with_distributions=True)
        for measure in measures:
            made = [
                (forecasts[run].distribution, run.dates.get_indexer(measure.dates)) for run in measure.runs
            ]
            yield [distribution and distribution[rows] for distribution, rows in made]


@dataclass(frozen=True)
class Forecasts(DataExercise):
    """Forecasts begin at `first_forecast`; else they are the last `P`; else they begin after the share
    `estimation_share` of the sample. Those `during` some spans count, or with `outside` the others.
    As in a simulation, a `horizon` of h takes the predictors a further h − 1 periods back.
    """

    forecaster: str = "recursive"
    benchmark: str = "historical_mean"
    method: Settings = field(default_factory=dict)
    first_forecast: Date = None
    P: int | None = None
    estimation_share: float = 0.5
    during: tuple[str, ...] = ()
    outside: bool = False
    statistic: StatisticName = "r2_os"
    scale: float = 1.0
    investor: Investor = field(default_factory=Investor)
    horizon: int = 1
    # For each forecaster that has none of its own:
    scheme: Scheme = "recursive"
    lags: int | Criterion = 0
    max_lags: int | None = None
    multistep: Multistep = "direct"
    density: Density | None = None  # the distribution round a point forecast: residuals, errors or ewma

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.P is None or self.P > 0, f"P must be at least 1, not {self.P}.")
        require(self.P is None or self.first_forecast is None, "Set P or first_forecast; the other to null.")
        require(0 < self.estimation_share < 1, "estimation_share must lie between 0 and 1.")
        require(self.during or not self.outside, "outside needs the spans in during.")
        require(not self.during or self.statistic not in _ECONOMIC, "A portfolio is held at every date.")
        require(self.horizon >= 1, f"horizon must be at least 1, not {self.horizon}.")
        require(self.horizon == 1 or self.statistic not in _ECONOMIC, "A portfolio needs horizon=1.")
        for span in self.during:
            months_of(span)

    @classmethod
    def check_all(
        cls, cells: Sequence[Self], choices: Mapping[str, Choice], changed: Collection[str]
    ) -> None:
        names = list(dict.fromkeys(name for one in cells for name in (one.forecaster, one.benchmark)))
        # The experiment's own settings may be for methods that the user has left out.
        users_only = "method" not in changed and any(key in changed for key in _CHOICES)
        users = {key.split(".")[1] for key in changed if key.startswith("method.")}
        for settings in {repr(one.method): one.method for one in cells}.values():
            if users_only:
                settings = {key: value for key, value in settings.items() if key in users}
            check_parameters(settings, {name: choices.get(name, Choice(name)) for name in names})

    def _first_date(self, sample: FileSample) -> pd.Period:
        dates = sample.y.index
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
            f"{', '.join(sample.sources)}: the sample, {format_span(dates)}, leaves "
            f"{'no forecast' if first > 0 else 'nothing to estimate on'} with {asked}.",
        )
        return dates[first]

    @property
    def unused_settings(self) -> dict[str, str]:
        reasons = {"multistep": "It matters only beyond horizon=1"} if self.horizon == 1 else {}
        if self.P is not None or self.first_forecast is not None:
            reasons["estimation_share"] = "P or first_forecast says where the forecasts begin"
        if self.statistic not in _ECONOMIC:
            reasons["investor"] = f"It matters only for the statistics {' and '.join(_ECONOMIC)}"
        return reasons

    def _forecaster(self, name: str, context: DataContext) -> Forecaster:
        choice = context.choices.get(name, Choice(name))
        shared = {key: getattr(self, key) for key in ("scheme", "lags", "max_lags", "multistep", "density")}
        return make_forecaster(name, choice, context.reading, self.method, shared)

    def forecasters(self, rival: Self, context: DataContext) -> list[Forecaster]:
        return [self._forecaster(self.forecaster, context), rival._forecaster(self.benchmark, context)]

    def _run(self, name: str, sample: FileSample, first: pd.Period, context: DataContext) -> _Run:
        forecaster = self._forecaster(name, context)
        known = int(sample.y.index.searchsorted(first))
        try:
            series = checked(sample.y, sample.X, full_rank=False)
            own_lags = own_lags_of(series.y, series.X)
            targets = Targets(known, len(sample.y) - known, self.horizon, self.predictors, own_lags)
            check_on_series({name: forecaster}, series, targets)
            if any(criterion.needs_distribution for criterion in context.criteria):
                check_distributions({name: forecaster}, targets, context.criteria)
        except SimlabError as error:
            where = f"{', '.join(sample.sources)}, {format_span(sample.y.index)}"
            raise SimlabError(f"{where}, '{name}' for {self.target}: {error}") from None
        return _Run(sample, targets, name, key_of(forecaster), forecaster)

    def analysis(self, rival: Self, context: DataContext) -> OneStatistic:
        extra = (self.investor.risk_free,) if self.statistic in _ECONOMIC else ()
        sample, benchmark_sample = self.sample(context, *extra), rival.sample(context, *extra)
        first = rival._first_date(benchmark_sample)
        runs = (
            self._run(self.forecaster, sample, first, context),
            rival._run(self.benchmark, benchmark_sample, first, context),
        )
        dates = sample.y[first:].index.intersection(benchmark_sample.y.index)
        if self.during:
            dates = dates[mostly_inside(dates, self.during) != self.outside]
        side = "outside" if self.outside else "during"
        require(
            len(dates),
            f"No forecast from {first} to {sample.y.index[-1]} is {side} {', '.join(self.during)}.",
        )
        notes = [
            f"{r.name} is infeasible: it uses the value being forecast."
            for r in runs
            if r.forecaster.infeasible
        ]
        if self.lag == 0 and self.predictors:
            notes.append("With lag=0 a predictor can be of the period forecast, and so not known in advance.")
        identity = replace(self, series={}, method={}), [run.identity for run in runs]
        key = key_of(identity, [sample.digest, benchmark_sample.digest])
        measure = AgainstBenchmark(Span(len(sample.y), runs[0].targets.first), key, self, runs, dates)
        return OneStatistic(measure, (sample, benchmark_sample), dates, notes, has_paths=True)

    def statistic_of(self, paths: pd.DataFrame, sample: FileSample) -> float:
        if self.statistic in _ECONOMIC:
            gains = self.investor.gains(paths, sample.y, sample.extra.iloc[:, 0], self.frequency)
            return gains[self.statistic]
        forecast, benchmark, actual = (paths[name].to_numpy() for name in ("forecast", "benchmark", "actual"))
        if self.statistic == "clark_west_pvalue":
            pair = Pair(forecast, benchmark, actual, None, self.horizon)
            return evaluate_series([ChosenTest("cw")], [pair])[0]["cw_pvalue"]
        r2, mse = r2_os(forecast, benchmark, actual), float(np.mean((actual - forecast) ** 2))
        return {"r2_os": r2, "mse": mse, "rmsfe": mse**0.5, "rmsfe_ratio": (1 - r2) ** 0.5}[self.statistic]


KIND = Forecasts
