"""What a forecast study measures of one forecaster over its first P forecasts."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, groupby, product
from typing import Literal, Self

import numpy as np

from dgp_library.draws import BLOCK
from dgp_library.sample import Sample
from simlab.forecasting.distributions import NotInDistribution
from simlab.forecasting.evaluation.criteria import (
    AccuracyCriterion,
    ChosenTest,
    CriterionValues,
    ForecastBlock,
    Rivals,
    Score,
)
from simlab.forecasting.forecasters.forecaster import Density, Forecaster, Model, Targets, simulated_targets
from simlab.forecasting.forecasters.running import add_distributions, run_forecasters
from simlab.forecasting.method import Method
from simlab.kernels.lanes import stack
from simlab.kernels.losses import mean_squared_errors
from simlab.kernels.setup import Scheme
from simlab.studies.engine.analysis import Measure, Outcome, Source
from simlab.studies.engine.identity import key_of
from simlab.studies.engine.shard import put

Loss = Literal["realized", "conditional"]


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
    density: Density | None = None

    @property
    def criteria(self) -> tuple[AccuracyCriterion, ...]:
        return *self.scores, *self.tests

    @property
    def variables(self) -> list[str]:
        return [name for criterion in self.criteria for name in criterion.variables]

    @cached_property
    def needs_distribution(self) -> bool:
        return any(criterion.needs_distribution for criterion in self.criteria)

    def without_density(self) -> "Exercise":
        rivals = sorted({replace(rival, density=None) for rival in self.rivals}, key=key_of)
        benchmark = self.benchmark and replace(self.benchmark, density=None)
        return replace(self, density=None, benchmark=benchmark, rivals=tuple(rivals))

    @property
    def kept(self) -> tuple[str, ...]:
        """The variables that have a value at each origin."""
        return ("forecast", "actual", *["pit"] * self.needs_distribution) if self.keep_forecasts else ()


def _in_lanes(values: np.ndarray | None, targets: Targets) -> np.ndarray:
    """(P, L): the rows being forecast, padded like the forecasts."""
    assert values is not None
    rows = values[targets.first : targets.first + targets.count]
    return stack(rows, np.empty((len(rows), 0, rows.shape[1])))[:, 0]


class _Batch:
    """Evaluates the forecasts of a batch at one horizon, and writes the results into its `outcome`."""

    def __init__(self, sample: Sample, targets: Targets, outcome: Outcome, width: int) -> None:
        self._sample, self._targets, self._outcome = sample, targets, outcome
        self._replications, self._width = sample.y.shape[1], width
        self.actual = _in_lanes(sample.y, targets)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The conditional means, and the running sums of the conditional variances."""
        mean, variance = (
            _in_lanes(moment, self._targets) for moment in (self._sample.mean, self._sample.variance)
        )
        return mean, variance.cumsum(axis=0)

    def _mse(self, loss: Loss, forecast: np.ndarray, counts: np.ndarray) -> CriterionValues:
        """The score that nearly every study has, by a kernel. Only it has a conditional form."""
        if loss == "realized":
            means = mean_squared_errors(self.actual, forecast, counts)
        else:
            mean, variances = self._moments
            means = (
                mean_squared_errors(mean, forecast, counts) + variances[counts - 1] / counts[:, np.newaxis]
            )
        return CriterionValues(means[np.newaxis], [{}] * len(counts))

    def _put(self, name: str, columns: list[int], values: np.ndarray) -> None:
        """`values` are (len(columns), L), with a last axis more for a vector."""
        values, shape = np.moveaxis(values, 1, 0)[: self._replications], (self._replications, self._width)
        put(self._outcome.values, name, shape, (slice(None), columns), values)
        self._outcome.given.setdefault(name, np.zeros(self._width, int))[columns] = values[0, 0].size

    def _record(
        self,
        criterion: AccuracyCriterion,
        result: CriterionValues,
        columns: list[int],
        causes: Mapping[int, str],
    ) -> None:
        """A score or test that fails loses only its own results, or it would select the others' samples."""
        for row, failures in enumerate(result.failures):
            for replication, cause in failures.items():
                if replication < self._replications and np.isnan(result.values[0, row, replication]):
                    self._outcome.partial_failures.setdefault((replication, columns[row]), cause)
        if isinstance(criterion, Score):  # A test may be undefined, but a score may not.
            for row, replication in np.argwhere(
                ~np.isfinite(result.values[0, :, : self._replications])
            ).tolist():
                result.values[0, row, replication] = np.nan
                cause = causes.get(replication, f"{criterion.name} is NaN or infinite")
                self._outcome.partial_failures.setdefault((replication, columns[row]), cause)
        for name, values in zip(criterion.variables, result.values, strict=True):
            self._put(name, columns, values)

    def evaluate(self, exercise: Exercise, forecasts: ForecastBlock, column_of: Mapping[int, int]) -> None:
        """`column_of` has the measure's column for each P."""
        made, counts = forecasts.forecast, sorted(column_of)
        columns = [column_of[count] for count in counts]
        is_lost = ~np.isfinite(made.values[:, : self._replications])
        for replication in np.flatnonzero(is_lost.any(axis=0)).tolist():
            origin = is_lost[:, replication].argmax()
            cause = made.failures.get(replication, f"{exercise.scores[0].name} is NaN or infinite")
            self._outcome.failures.update({(replication, column_of[P]): cause for P in counts if origin < P})
        for criterion in exercise.criteria:
            if criterion.source == "mse":
                result = self._mse(exercise.loss, made.values, np.array(counts))
            else:
                result = criterion.evaluate(forecasts, counts)
            self._record(criterion, result, columns, made.failures if criterion.needs_distribution else {})
        paths = {"forecast": made.values, "actual": self.actual}
        if "pit" in exercise.kept:
            paths["pit"] = np.full(self.actual.shape, np.nan)
            with suppress(NotInDistribution):  # Quantiles give none.
                paths["pit"] = made.distribution.cdf(self.actual) if made.distribution else paths["pit"]
        for count, name in product(counts, exercise.kept):
            self._put(name, [column_of[count]], paths[name][:count].T[np.newaxis])


@dataclass(frozen=True)
class ForecastMeasure(Measure):
    method: Method
    P: int
    exercise: Exercise

    stored_as = "MeanSquaredError"

    @property
    def users_code(self) -> tuple[str, ...]:
        exercise = self.exercise
        parts: list[Method | AccuracyCriterion] = [self.method, *exercise.criteria]
        parts += [exercise.benchmark.method] if exercise.benchmark else []
        parts += [rival.method for rival in exercise.rivals]
        return tuple(code for part in parts for code in part.users_code)

    @property
    def suitable_chunk_size(self) -> int:
        exercise = self.exercise
        methods = [self.method, *([exercise.benchmark.method] if exercise.benchmark else [])]
        sizes = [method.suitable_chunk_size for method in methods if method.users_code]
        if exercise.needs_distribution:  # A user's draws may be many, and their limit is for one block.
            sizes = [size and min(size, BLOCK) for size in sizes]
        usual = super().suitable_chunk_size
        # A user's score or test is checked once for each block, so it gets at least a whole block of draws.
        return min((size or usual for size in sizes), default=max(usual, BLOCK))

    @property
    def speed_advice(self) -> str:
        return self.method.speed_advice

    @property
    def value_count(self) -> int:
        return len(self.exercise.variables) + len(self.exercise.kept) * self.P

    @property
    def forecaster(self) -> Forecaster:
        return Forecaster(
            self.method, self.exercise.model, self.exercise.scheme, density=self.exercise.density
        )

    def narrowed(self, variables: Sequence[str], beside: Collection[Measure]) -> Iterator[Self]:
        exercise = self.exercise
        by_name = {criterion.name: criterion for criterion in exercise.criteria}
        criteria = [by_name[name] for name in variables if name in by_name]
        scores = tuple(score for score in criteria if isinstance(score, Score))
        tests = [test for test in criteria if isinstance(test, ChosenTest)]
        paired = [test for test in tests if not test.is_joint]
        joint = [test for test in tests if test.is_joint]
        others = {measure.forecaster for measure in beside if isinstance(measure, ForecastMeasure)}
        narrow = replace(
            exercise,
            scores=scores,
            tests=tuple(tests),
            benchmark=exercise.benchmark if any(test.needs_benchmark for test in tests) else None,
            rivals=tuple(rival for rival in exercise.rivals if joint and rival in others),
            keep_forecasts=exercise.keep_forecasts and "forecast" in variables,
        )
        earlier = [narrow] if narrow.needs_distribution else dict.fromkeys([narrow, narrow.without_density()])
        # Version 0.2 stored a joint test's variables last, wherever it stood among the tests.
        for one, place in product(earlier, range(len(paired) + 1 if joint else 1)):
            yield replace(self, exercise=replace(one, tests=(*paired[:place], *joint, *paired[place:])))

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        by_horizon: dict[int, dict[tuple[Method, Exercise], dict[int, int]]] = {}
        for (method, exercise), run in groupby(enumerate(measures), lambda m: (m[1].method, m[1].exercise)):
            column_of = by_horizon.setdefault(exercise.horizon, {}).setdefault((method, exercise), {})
            column_of.update((measure.P, column) for column, measure in run)
        breaks = sample.own_breaks or [sample.breaks] * len(source.draws)
        variables = {
            name for groups in by_horizon.values() for _, one in groups for name in (*one.variables, "pit")
        }
        outcome = Outcome({}, may_be_undefined=variables)  # `_Batch` finds their failures itself.
        for horizon, groups in by_horizon.items():
            count = max(max(column_of) for column_of in groups.values())
            targets = simulated_targets(measures[0].span, source.outline, count, horizon)
            measured = [measures[min(column_of.values())].forecaster for column_of in groups.values()]
            benchmarks = [exercise.benchmark for _, exercise in groups if exercise.benchmark]
            rival_sets = dict.fromkeys(exercise.rivals for _, exercise in groups)
            needed = [*measured, *benchmarks, *chain(*rival_sets)]
            made = run_forecasters(needed, sample.y, sample.X, targets, source.draws, breaks)
            scored = {
                one: made[one]
                for forecaster, (_, exercise) in zip(measured, groups, strict=True)
                for one in (forecaster, exercise.benchmark, *exercise.rivals)
                if one and exercise.needs_distribution
            }
            add_distributions(scored, sample.y, sample.X, targets, source.draws, breaks)
            batch = _Batch(sample, targets, outcome, len(measures))
            rivals = {
                members: Rivals([made[member] for member in members], batch.actual, source.draws.each)
                for members in rival_sets
            }
            for forecaster, ((_, exercise), column_of) in zip(measured, groups.items(), strict=True):
                benchmark = made[exercise.benchmark] if exercise.benchmark else None
                forecasts = ForecastBlock(made[forecaster], batch.actual, horizon, benchmark)
                if exercise.rivals:
                    position = exercise.rivals.index(forecaster)
                    forecasts = replace(forecasts, rivals=rivals[exercise.rivals], position=position)
                batch.evaluate(exercise, forecasts, column_of)
        return outcome
