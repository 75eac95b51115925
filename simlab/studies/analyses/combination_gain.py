"""Clark and McCracken's (2004) Corollary 3.1 beside its simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.forecasting.forecasters.choosing import choose_methods
from simlab.forecasting.forecasters.forecaster import simulated_targets
from simlab.forecasting.forecasters.running import check_methods
from simlab.forecasting.method import Method, Problem
from simlab.forecasting.methods.combination import Combination
from simlab.forecasting.methods.combination_known import CombinationKnown
from simlab.forecasting.methods.parts.best_split import TrueBreak
from simlab.forecasting.methods.parts.optimal_window import predicted_gain
from simlab.forecasting.methods.recursive import Recursive
from simlab.kernels.setup import Setup
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require
from simlab.support.settings import Settings


@dataclass(frozen=True)
class Gain(Measure):
    method: Method

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        assert sample.mean is not None and sample.variance is not None
        outline = source.outline
        setup = Setup(outline.predictors + 1, measures[0].span.estimation, 1, known_break=outline.known_break)
        problem = Problem(sample.y, sample.X, setup)
        recursive, *combined = problem.forecasts([Recursive(), *(measure.method for measure in measures)])
        t, n, truth = problem.setup.first, problem.series, problem.scan(TrueBreak())
        d, q = truth["break_index"][0, :n] / t, truth["size"][0, :n]
        loss = [(sample.mean[t] - forecast.values[0, :n]) ** 2 for forecast in (recursive, *combined)]
        simulated = (loss[0] - np.array(loss[1:])) * t / (problem.setup.k * sample.variance[t])
        window, weight = (
            np.array([one.details[key][0, :n] for one in combined]) for key in ("window", "weight")
        )
        predicted = predicted_gain(d, q, window / t, weight)
        values = {"simulated": simulated, "predicted": predicted, "window": window, "weight": weight}
        return Outcome({name: array.T for name, array in values.items()})


@dataclass(frozen=True)
class CombinationGain(Analysis):
    """What combining recursive and rolling forecasts gains, in simulation and in theory.

    One forecast is made from `observations` = t observations. `simulated` is the fall in its conditional
    MSE from the recursive forecast's, in units of σ²k/t, and `predicted` is Corollary 3.1's value for
    the `window` and `weight` used. The theory is for large t, a small break and a constant variance.
    """

    methods: Any = ("combination_known",)
    method: dict[str, Any] = field(default_factory=dict)
    observations: int = 500

    lists = ("methods",)

    def __post_init__(self) -> None:
        require(self.observations >= 2, f"observations must be at least 2, not {self.observations}.")

    @cached_property
    def _chosen(self) -> dict[str, Method]:
        chosen = choose_methods(self.methods, {}, self.method)
        for name, method in chosen.items():
            require(
                isinstance(method, Combination | CombinationKnown),
                f"The theory does not cover '{name}'. "
                "Valid choices: combination_N, combination_known, combination_known_N.",
            )
        return chosen

    def axes(self) -> dict[str, list[Label]]:
        return {"forecaster": list(self._chosen)}

    def measures(self) -> Sequence[Measure]:
        span = Span(self.observations + 1, self.observations)
        return [Gain(span, method) for method in self._chosen.values()]

    def check(self, span: Span, outline: Outline) -> None:
        reason = outline.why_no_known_break or "its generator does not give the break's size"
        require(
            outline.knows_moments and outline.known_break,
            "The theory needs a stationary design with a known break, and the true forecasting model. "
            f"This design cannot serve: {reason}.",
        )
        check_methods(self._chosen, simulated_targets(span, outline, 1))

    def table(self) -> Settings:
        variables = ["simulated", "predicted", "window", "weight"]
        return {"variable": variables, "rows": ["forecaster"], "columns": ["variable"]}


ANALYSIS = CombinationGain
