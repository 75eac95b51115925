"""What a forecast study measures of one forecaster over its first P forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Literal, Self

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Sample
from simlab.forecasting.evaluation.criteria import ChosenTest, Failures, Score
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.forecasters.alignment import simulated_targets
from simlab.forecasting.forecasters.forecaster import Forecaster, Model, Targets
from simlab.forecasting.forecasters.running import run_forecasters
from simlab.forecasting.method import Forecast, Method
from simlab.kernels.lanes import stack
from simlab.kernels.losses import mean_squared_errors
from simlab.kernels.setup import Scheme
from simlab.studies.engine.analysis import Measure, Outcome, Source
from simlab.studies.engine.variables import put

Loss = Literal["realized", "conditional"]
KEPT = ("forecast", "actual")


@dataclass(frozen=True)
class Exercise:
    """All that a method's results depend on, besides the sample and P."""

    scheme: Scheme = "recursive"
    loss: Loss = "realized"
    horizon: int = 1
    model: Model = field(default_factory=Model)
    scores: tuple[Score, ...] = (Score("mse"),)
    tests: tuple[ChosenTest, ...] = ()
    benchmark: Forecaster | None = None  # of the tests. None for the benchmark itself.
    rivals: tuple[Forecaster, ...] = ()  # of a joint test: every forecaster, this one included
    keep_forecasts: bool = False


def _in_lanes(values: np.ndarray | None, targets: Targets) -> np.ndarray:
    """(P, L): the rows being forecast, padded like the forecasts."""
    assert values is not None
    rows = values[targets.first : targets.first + targets.count]
    return stack(rows, np.empty((len(rows), 0, rows.shape[1])))[:, 0]


class _Scorer:
    """Turns the forecasts of a batch at one horizon into its results."""

    def __init__(self, sample: Sample, targets: Targets, outcome: Outcome, width: int, draws: Draws) -> None:
        self._sample, self._targets, self._outcome = sample, targets, outcome
        self._shape = sample.y.shape[1], width
        self._actual, self._draws = _in_lanes(sample.y, targets), draws
        self._joint: dict[tuple[ChosenTest, tuple[Forecaster, ...], int], tuple[np.ndarray, Failures]] = {}

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The conditional means, and the running sums of the conditional variances."""
        mean, variance = (
            _in_lanes(moment, self._targets) for moment in (self._sample.mean, self._sample.variance)
        )
        return mean, variance.cumsum(axis=0)

    def _put(self, name: str, columns: list[int], values: np.ndarray) -> None:
        """`values` are (len(columns), L), with a last axis more for a vector."""
        values = np.moveaxis(values, 1, 0)[: self._shape[0]]
        put(self._outcome.values, name, self._shape, (slice(None), columns), values)
        self._outcome.given.setdefault(name, np.zeros(self._shape[1], int))[columns] = values[0, 0].size

    def _fail(self, failures: Failures, columns: list[int], is_lost: np.ndarray) -> None:
        """`is_lost`, (len(columns), L), spares the results that end before a failure."""
        for lane, cause in failures.items():
            for column in np.compress(is_lost[:, lane], columns) if lane < self._shape[0] else ():
                self._outcome.failures.setdefault((lane, int(column)), cause)

    def _fail_test(self, failures: Failures, column: int, statistics: np.ndarray) -> None:
        """The scores stand, or a rival's failures would select the replications behind them."""
        for lane, cause in failures.items():
            if lane < self._shape[0] and np.isnan(statistics[lane]):
                self._outcome.partial_failures.setdefault((lane, column), cause)

    def _mean_losses(
        self, score: Score, loss: Loss, forecast: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, Failures]:
        """(len(counts), L), for ascending `counts`. Sums run in order, so no mean depends on the others."""
        if score.source != "mse":
            return score.mean_losses(forecast, self._actual, self._targets.horizon, counts)
        if loss == "realized":
            return mean_squared_errors(self._actual, forecast, counts), {}
        mean, variances = self._moments
        return mean_squared_errors(mean, forecast, counts) + variances[counts - 1] / counts[:, np.newaxis], {}

    def score(self, exercise: Exercise, own: Forecast, column_of: Mapping[int, int]) -> None:
        """`column_of` has the measure's column for each P."""
        counts = np.array(sorted(column_of))
        columns = [column_of[count] for count in counts]
        for score in exercise.scores:
            means, failures = self._mean_losses(score, exercise.loss, own.values, counts)
            self._put(score.name, columns, means)
            self._fail(failures | own.failures, columns, ~np.isfinite(means))

    def test(
        self, exercise: Exercise, own: Forecast, rival: Forecast | None, count: int, column: int
    ) -> None:
        for test in exercise.tests:
            if test.is_joint:
                continue
            results = np.full((2, self._actual.shape[1]), np.nan)
            if rival:
                pair = Pair(
                    own.values[:count], rival.values[:count], self._actual[:count], None, exercise.horizon
                )
                results, failures = test.results(pair)
                for lane in np.flatnonzero(~np.isfinite(pair.benchmark).all(axis=0)).tolist():
                    results[:, lane] = np.nan
                    cause = rival.failures.get(lane, "its forecast is NaN or infinite")
                    failures[lane] = f"the benchmark: {cause}"
                self._fail_test(failures, column, results[0])
            for name, values in zip(test.variables, results, strict=True):
                self._put(name, [column], values[np.newaxis])

    def test_jointly(
        self, exercise: Exercise, forecasts: Mapping[Forecaster, Forecast], own: int, count: int, column: int
    ) -> None:
        """`own` is the forecaster's place among the rivals, who all share one run of each test."""
        for test in exercise.tests:
            if not test.is_joint:
                continue
            key = test, exercise.rivals, count
            if key not in self._joint:
                values = [forecasts[rival].values[:count] for rival in exercise.rivals]
                rngs = self._draws.each(f"test {test.name}")
                self._joint[key] = test.joint_results(values, self._actual[:count], exercise.horizon, rngs)
            results, failures = self._joint[key]
            self._fail_test(failures, column, results[0, own])
            for name, values_of_all in zip(test.variables, results, strict=True):
                self._put(name, [column], values_of_all[np.newaxis, own])

    def keep(self, own: Forecast, count: int, column: int) -> None:
        for name, values in zip(KEPT, (own.values, self._actual), strict=True):
            self._put(name, [column], values[:count].T[np.newaxis])


@dataclass(frozen=True)
class ForecastMeasure(Measure):
    method: Method
    P: int
    exercise: Exercise

    stored_as = "MeanSquaredError"

    @property
    def users_code(self) -> tuple[str, ...]:
        exercise = self.exercise
        parts: list[Method | Score | ChosenTest] = [self.method, *exercise.scores, *exercise.tests]
        parts += [exercise.benchmark.method] if exercise.benchmark else []
        parts += [rival.method for rival in exercise.rivals]
        return tuple(code for part in parts for code in part.users_code)

    @property
    def suitable_chunk_size(self) -> int:
        exercise = self.exercise
        methods = [self.method, *([exercise.benchmark.method] if exercise.benchmark else [])]
        sizes = [method.suitable_chunk_size for method in methods if method.users_code]
        usual = super().suitable_chunk_size
        return min((size or usual for size in sizes), default=usual)

    @property
    def speed_advice(self) -> str:
        return self.method.speed_advice

    @property
    def value_count(self) -> int:
        exercise = self.exercise
        return len(exercise.scores) + 2 * len(exercise.tests) + 2 * self.P * exercise.keep_forecasts

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        by_horizon: dict[int, dict[tuple[Method, Exercise], dict[int, int]]] = {}
        for (method, exercise), run in groupby(enumerate(measures), lambda m: (m[1].method, m[1].exercise)):
            column_of = by_horizon.setdefault(exercise.horizon, {}).setdefault((method, exercise), {})
            column_of.update((measure.P, column) for column, measure in run)
        breaks = sample.own_breaks or [sample.breaks] * len(source.draws)
        undefined: set[str] = set()
        outcome = Outcome({}, may_be_undefined=undefined)
        for horizon, groups in by_horizon.items():
            count = max(max(column_of) for column_of in groups.values())
            targets = simulated_targets(measures[0].span, source.outline, count, horizon)
            own = [Forecaster(method, exercise.model, exercise.scheme) for method, exercise in groups]
            benchmarks = [exercise.benchmark for _, exercise in groups if exercise.benchmark]
            rivals = [rival for _, exercise in groups for rival in exercise.rivals]
            needed = [*own, *benchmarks, *rivals]
            forecasts = run_forecasters(needed, sample.y, sample.X, targets, source.draws, breaks)
            scorer = _Scorer(sample, targets, outcome, len(measures), source.draws)
            for forecaster, ((_, exercise), column_of) in zip(own, groups.items(), strict=True):
                forecast = forecasts[forecaster]
                rival = forecasts[exercise.benchmark] if exercise.benchmark else None
                scorer.score(exercise, forecast, column_of)
                undefined.update(name for test in exercise.tests for name in test.variables)
                for P, column in column_of.items() if exercise.tests or exercise.keep_forecasts else ():
                    scorer.test(exercise, forecast, rival, P, column)
                    if exercise.rivals:
                        scorer.test_jointly(exercise, forecasts, exercise.rivals.index(forecaster), P, column)
                    if exercise.keep_forecasts:
                        scorer.keep(forecast, P, column)
        return outcome
