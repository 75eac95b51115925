"""Liu and Kuo's (2014) measures of an average over regressions: relative risk and model size."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from dgp_library.redrawable import Redrawable
from dgp_library.sample import Outline, Sample, Span
from simlab.forecasting.forecasters.choosing import choose_methods
from simlab.forecasting.forecasters.forecaster import simulated_targets
from simlab.forecasting.forecasters.running import check_methods
from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.model_average import ModelAverage, PlugInAverage
from simlab.results.cube.format import Label
from simlab.studies.analyses.parts.best_model import BestModel, last_row, last_row_loss
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require
from simlab.support.settings import Settings, build, parameters

_BENCHMARK = "best_model"


@dataclass(frozen=True)
class OneForecast(Measure):
    """A method's loss or model size in forecasting the sample's last row."""

    method: Method
    kind: Literal["realized", "conditional", "model_size"]

    @property
    def users_code(self) -> tuple[str, ...]:
        return self.method.users_code

    @property
    def suitable_chunk_size(self) -> int:
        return self.method.suitable_chunk_size or super().suitable_chunk_size

    @property
    def speed_advice(self) -> str:
        return self.method.speed_advice

    @property
    def has_pilot(self) -> bool:
        return isinstance(self.method, BestModel)

    def _method_for(self, outline: Outline) -> Method:
        if isinstance(self.method, BestModel) and isinstance(outline, Redrawable):
            return self.method.located(outline, self.span)
        return self.method

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        n = sample.y.shape[1]
        methods = [measure._method_for(source.outline) for measure in measures]
        forecasts = last_row(sample, source.draws).forecasts(methods)
        values, failures = np.empty((n, len(measures))), {}
        for column, (measure, forecast) in enumerate(zip(measures, forecasts, strict=True)):
            if measure.kind == "model_size":
                values[:, column] = forecast.details["model_size"][0, :n]
            else:
                values[:, column] = last_row_loss(sample, forecast.values[0, :n], measure.kind)
            failures.update({(lane, column): cause for lane, cause in forecast.failures.items()})
        return Outcome({"model_size" if measures[0].kind == "model_size" else "mse": values}, failures)


@dataclass(frozen=True)
class ModelAveraging(Analysis):
    """Risk relative to the best candidate model, or model size, of one forecast a replication.

    The forecast is of the row after `sample_size` observations. `best_model` is the candidate with
    the lowest risk in up to `pilot` further replications. The `conditional` loss has the same mean as
    the `realized` squared error, and far less noise.
    """

    methods: Any = ("liu_kuo",)
    method: dict[str, Any] = field(default_factory=dict)
    sample_size: int = 200
    measure: Literal["relative_risk", "model_size"] = "relative_risk"
    loss: Literal["realized", "conditional"] = "conditional"
    pilot: int = BestModel.pilot
    reading: dict[str, Any] = field(default_factory=dict)

    lists = ("methods",)

    def __post_init__(self) -> None:
        require(100 <= self.pilot <= 10**6, f"pilot must be from 100 to 1,000,000, not {self.pilot}.")

    @cached_property
    def _chosen(self) -> dict[str, Method]:
        # An experiment's shared settings must not stop a user from choosing methods that do not read them.
        shared = {key: value for key, value in self.method.items() if key in parameters(PlugInAverage)}
        others = {key: value for key, value in self.method.items() if key not in shared}
        methods = choose_methods(self.methods, self.reading | shared, others)
        if self.measure == "model_size":
            return methods
        candidates = {key: value for key, value in shared.items() if key in parameters(BestModel)}
        return {_BENCHMARK: build(BestModel, candidates | {"pilot": self.pilot}, "method")} | methods

    def axes(self) -> dict[str, list[Label]]:
        return {"forecaster": list(self._chosen)}

    def measures(self) -> Sequence[Measure]:
        span, kind = Span(self.sample_size + 1, self.sample_size), self.measure
        return [
            OneForecast(span, m, kind if kind == "model_size" else self.loss) for m in self._chosen.values()
        ]

    def check(self, span: Span, outline: Outline) -> None:
        check_methods(self._chosen, simulated_targets(span, outline, 1))
        for name, method in self._chosen.items():
            if self.measure == "model_size":
                require(
                    isinstance(method, ModelAverage), f"'{name}' has no candidate models, so no model size."
                )
            require(not method.sees_outcome, f"'{name}' sees the outcome, so it has no risk to compare.")
        require(
            self.measure == "model_size" or isinstance(outline, Redrawable),
            "Relative risk needs dgp=LK1 or LK2. For other generators use analysis=forecast.",
        )

    def flags(self) -> dict[str, tuple[str, list[Label]]]:
        return {"infeasible": ("forecaster", [name for name, m in self._chosen.items() if m.infeasible])}

    def table(self) -> Settings:
        if self.measure == "model_size":
            return {"variable": "model_size", "statistic": "mean", "among": "forecaster", "decimals": 2}
        relative = {
            "statistic": "ratio",
            "benchmark": _BENCHMARK,
            "benchmark_shows": "nothing",
            "decimals": 4,
        }
        note = f"{_BENCHMARK} is the candidate with the lowest risk in a separate pilot simulation."
        return relative | {"variable": "mse", "among": "forecaster", "lower_is_better": True, "notes": [note]}


ANALYSIS = ModelAveraging
