"""Compare forecasting methods by their mean squared error over the first P forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.errors import require
from simlab.forecasters.choosing import choose_methods, named_methods
from simlab.forecasters.registry import check_methods
from simlab.forecasting.method import Method
from simlab.forecasting.problem import Problem
from simlab.forecasting.setup import Scheme, Setup
from simlab.kernels.losses import mean_squared_errors

Loss = Literal["realized", "conditional"]


@dataclass(frozen=True)
class Exercise:
    """What the measures that share a `Problem` have in common."""

    scheme: Scheme = "recursive"
    loss: Loss = "realized"

    def setup(self, span: Span, outline: Outline, count: int) -> Setup:
        k = outline.predictors + 1
        return Setup(k, span.estimation, count, self.scheme, known_break=outline.known_break)


@dataclass(frozen=True)
class MeanSquaredError(Measure):
    method: Method
    P: int
    exercise: Exercise

    @property
    def users_code(self) -> tuple[str, ...]:
        return self.method.users_code

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        grouped: dict[Exercise, dict[Method, list[int]]] = {}
        for column, measure in enumerate(measures):
            grouped.setdefault(measure.exercise, {}).setdefault(measure.method, []).append(column)
        n = sample.y.shape[1]
        mse, failures = np.empty((len(measures), n)), {}
        for exercise, columns_of in grouped.items():
            counts = np.unique([measures[column].P for columns in columns_of.values() for column in columns])
            setup = exercise.setup(measures[0].span, source.outline, int(counts[-1]))
            problem = Problem(sample.y, sample.X, setup, source.draws)
            target, floor = np.ascontiguousarray(problem.actual), None
            if exercise.loss == "conditional":
                target, variance = (_in_lanes(moment, problem) for moment in (sample.mean, sample.variance))
                floor = variance.cumsum(axis=0)[counts - 1] / counts[:, None]
            for columns, forecast in zip(
                columns_of.values(), problem.forecasts(list(columns_of)), strict=True
            ):
                means = mean_squared_errors(target, forecast.values, counts)
                wanted = counts.searchsorted([measures[column].P for column in columns])
                mse[columns] = (means if floor is None else means + floor)[wanted, :n]
                for lane, cause in forecast.failures.items():
                    failures.update({(lane, c): cause for c in columns if not np.isfinite(mse[c, lane])})
        return Outcome({"mse": mse.T}, failures)


def _in_lanes(moment: np.ndarray | None, problem: Problem) -> np.ndarray:
    """The rows being forecast, padded like the problem's own."""
    assert moment is not None
    padded = np.zeros(problem.actual.shape)
    padded[:, : problem.series] = moment[problem.setup.rows[:, 2]]
    return padded


@dataclass(frozen=True)
class ForecastComparison(Analysis):
    """Mean squared errors of forecasting methods.

    Forecasts start `holdout` observations before the end of the sample, and each P evaluates the first
    P of them. With no `holdout`, each P has its own start: the last P observations are forecast.
    The `conditional` loss is (conditional mean − forecast)² + conditional variance.
    """

    methods: Any = ("recursive", "cp")
    method: dict[str, Any] = field(default_factory=dict)
    sample_size: int = 200
    holdout: int | None = None
    P: tuple[int, ...] = (50,)
    scheme: Scheme = "recursive"
    loss: Loss = "realized"
    reading: dict[str, Any] = field(default_factory=dict)

    lists = ("methods", "P")

    def __post_init__(self) -> None:
        require(self.P and min(self.P) >= 1, f"P must be at least 1, not {list(self.P)}.")
        require(len(set(self.P)) == len(self.P), f"P repeats a value: {list(self.P)}.")
        held = max(self.P) if self.holdout is None else self.holdout
        require(
            max(self.P) <= held, f"P={max(self.P)} exceeds holdout={held}. Raise holdout and sample_size."
        )
        name = "P" if self.holdout is None else "holdout"
        require(held < self.sample_size, f"{name}={held} leaves nothing of sample_size={self.sample_size}.")

    @cached_property
    def _chosen(self) -> dict[str, Method]:
        return choose_methods(*named_methods(self.methods), self.reading, self.method)

    @property
    def _exercise(self) -> Exercise:
        return Exercise(self.scheme, self.loss)

    def _span(self, P: int) -> Span:
        return Span(self.sample_size, self.sample_size - (self.holdout or P))

    def axes(self) -> dict[str, list[Any]]:
        return {"forecaster": list(self._chosen), "P": list(self.P)}

    def measures(self) -> Sequence[Measure]:
        methods = self._chosen.values()
        return [
            MeanSquaredError(self._span(P), method, P, self._exercise) for method in methods for P in self.P
        ]

    def check(self, span: Span, outline: Outline) -> None:
        count = max(self.P) if self.holdout else span.size - span.estimation
        check_methods(self._chosen, self._exercise.setup(span, outline, count))
        if self.loss == "conditional":
            require(outline.knows_moments, "loss=conditional needs a generator that gives mean and variance.")
            for name, method in self._chosen.items():
                require(
                    not method.sees_outcome, f"loss=conditional is wrong for '{name}': it sees the outcome."
                )

    def flags(self) -> dict[str, tuple[str, list[Any]]]:
        return {"infeasible": ("forecaster", [name for name, m in self._chosen.items() if m.infeasible])}

    def table(self) -> dict[str, Any]:
        return {"variable": "mse", "statistic": "ratio", "among": "forecaster", "lower_is_better": True}


ANALYSIS = ForecastComparison
