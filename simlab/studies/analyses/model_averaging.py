"""Liu and Kuo's (2014) measures of an average over regressions: relative risk and model size."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, Self

import numpy as np

from dgp_library.draws import Draws
from dgp_library.redrawable import Redrawable
from dgp_library.sample import Outline, Sample, Span
from simlab.forecasting.forecasters.choosing import choose_methods
from simlab.forecasting.forecasters.forecaster import simulated_targets
from simlab.forecasting.forecasters.running import check_methods
from simlab.forecasting.method import Method, Problem
from simlab.forecasting.methods.parts.model_average import (
    CandidateFits,
    CriterionAverage,
    ModelAverage,
    PlugInAverage,
    candidate_fits,
)
from simlab.kernels.setup import Setup
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require
from simlab.support.settings import Settings, build, parameters

_BENCHMARK = "best_model"
# Beyond any seed that a study may have, so the pilot is independent of the replications.
_PILOT_SEED = 2**63
_PILOT_CHUNK = 256
# The pilot may stop after this many chunks, once no rival can have a risk lower by this share.
_FEWEST_CHUNKS, _NEGLIGIBLE = 16, 1e-3


def last_row(sample: Sample, draws: Draws) -> Problem:
    """The problem of forecasting a sample's last row from all the others."""
    return Problem(sample.y, sample.X, Setup(sample.X.shape[1] + 1, len(sample.y) - 1, 1), draws)


def last_row_loss(
    sample: Sample, forecasts: np.ndarray, loss: Literal["realized", "conditional"]
) -> np.ndarray:
    """The squared errors of `forecasts`, (..., n), or their expectations given the past."""
    if loss == "realized":
        return (sample.y[-1] - forecasts) ** 2
    assert sample.mean is not None and sample.variance is not None
    return (sample.mean[-1] - forecasts) ** 2 + sample.variance[-1]


@dataclass(frozen=True)
class BestModel(CriterionAverage):
    """All the weight on one candidate, which `located` finds from at most `pilot` samples of its own.

    Liu and Kuo take the lowest mean loss over the study's own replications. That has the same limit,
    but would make a replication's result depend on the others.
    """

    pilot: int = 32768
    position: int = 0

    infeasible = True
    needs_variance = False

    def located(self, outline: Redrawable, span: Span) -> "BestModel":
        return replace(self, position=_lowest_risk(self, outline, span))

    def weights(self, fits: CandidateFits) -> np.ndarray:
        weights = np.zeros(fits.sizes.shape)
        weights[self.position] = 1
        return weights


def _is_settled(totals: np.ndarray) -> bool:
    """Whether, within three paired standard errors, no rival beats the leader. `totals` is (chunks, M)."""
    leader = totals[:, totals.sum(axis=0).argmin(), None]
    gains = leader - totals
    most = gains.mean(axis=0) + 3 * gains.std(axis=0, ddof=1) / np.sqrt(len(totals))
    return bool(most.max() <= _NEGLIGIBLE * leader.mean())


@lru_cache(maxsize=4096)
def _lowest_risk(benchmark: BestModel, outline: Redrawable, span: Span) -> int:
    """Heavy-tailed losses need many times the samples that normal ones do, so the pilot runs as needed."""
    models = benchmark.models(outline.predictors + 1)
    totals = []
    for start in range(0, benchmark.pilot, _PILOT_CHUNK):
        draws = Draws(_PILOT_SEED, start, min(start + _PILOT_CHUNK, benchmark.pilot))
        sample = outline.generator.sample(span, draws)
        blocks = candidate_fits(last_row(sample, draws), models)
        forecasts = np.hstack(
            [fits.by_origin(fits.full_forecast + fits.extra_forecast)[:, 0] for fits in blocks]
        )
        totals.append(last_row_loss(sample, forecasts, "conditional").sum(axis=1))
        if len(totals) >= _FEWEST_CHUNKS and _is_settled(np.array(totals)):
            break
    return int(np.sum(totals, axis=0).argmin())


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
