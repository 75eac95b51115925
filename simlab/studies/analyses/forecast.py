"""Compare forecasters by their losses over the first P forecasts, and test them against a benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from dgp_library.draws import BLOCK
from dgp_library.sample import Outline, Span
from simlab.forecasting.evaluation.criteria import (
    SCORE_NAMES,
    TEST_NAMES,
    ChosenTest,
    Score,
    variable_names,
    with_settings,
)
from simlab.forecasting.evaluation.scores import DistributionScore
from simlab.forecasting.evaluation.serving import check_distributions, idle_densities
from simlab.forecasting.forecasters.choosing import choose_forecasters, named_methods
from simlab.forecasting.forecasters.forecaster import (
    Criterion,
    Density,
    Forecaster,
    Multistep,
    simulated_targets,
)
from simlab.forecasting.forecasters.nesting import is_nested
from simlab.forecasting.forecasters.running import check_forecasters
from simlab.kernels.setup import Scheme
from simlab.results.cube.format import Label
from simlab.studies.analyses.parts.forecast_measure import Exercise, ForecastMeasure, Loss
from simlab.studies.engine.analysis import Analysis, Measure
from simlab.studies.engine.identity import key_of
from simlab.studies.engine.plan import Paths
from simlab.support.errors import require, unknown
from simlab.support.settings import Settings


@dataclass(frozen=True)
class ForecastComparison(Analysis):
    """Losses of forecasting methods, and tests of their accuracy.

    Forecasts start `holdout` observations before the end of the sample, and each P evaluates the first
    P of them. With no `holdout`, each P has its own start: the last P observations are forecast.
    The `conditional` loss replaces a squared error by (conditional mean − forecast)² + conditional variance.
    """

    methods: Any = ("recursive", "cp")
    method: Settings = field(default_factory=dict)
    sample_size: int = 200
    holdout: int | None = None
    P: tuple[int, ...] = (50,)
    horizon: int = 1
    # For each forecaster that has none of its own:
    scheme: Scheme = "recursive"
    lags: int | Criterion = 0
    max_lags: int | None = None
    multistep: Multistep = "direct"
    density: Density | None = None  # the distribution round a point forecast: residuals, errors or ewma

    loss: Loss = "realized"
    scores: Any = ("mse",)
    score: Settings = field(default_factory=dict)
    tests: Any = ()
    test: Settings = field(default_factory=dict)
    benchmark: str | None = None  # the forecaster that the others are tested against; by default, the first
    keep_forecasts: bool = False
    reading: Settings = field(default_factory=dict)

    lists = ("methods", "P", "scores", "tests")

    def __post_init__(self) -> None:
        require(self.P and min(self.P) >= 1, f"P must be at least 1, not {list(self.P)}.")
        require(len(set(self.P)) == len(self.P), f"P repeats a value: {list(self.P)}.")
        require(self.horizon >= 1, f"horizon must be at least 1, not {self.horizon}.")
        held = max(self.P) if self.holdout is None else self.holdout
        require(
            max(self.P) <= held, f"P={max(self.P)} exceeds holdout={held}. Raise holdout and sample_size."
        )
        name = "P" if self.holdout is None else "holdout"
        require(held < self.sample_size, f"{name}={held} leaves nothing of sample_size={self.sample_size}.")

    @cached_property
    def _forecasters(self) -> dict[str, Forecaster]:
        shared = {
            name: getattr(self, name) for name in ("scheme", "lags", "max_lags", "multistep", "density")
        }
        return choose_forecasters(named_methods(self.methods), self.reading, self.method, shared)

    @cached_property
    def _benchmark(self) -> str:
        if self.benchmark is not None and self.benchmark not in self._forecasters:
            raise unknown("benchmark", self.benchmark, self._forecasters)
        return self.benchmark or next(iter(self._forecasters))

    @cached_property
    def _shared(self) -> Exercise:
        """What all forecasters have in common."""
        scores, tests = with_settings(
            Score.several(self.scores), ChosenTest.several(self.tests or ()), self.score, self.test
        )
        require(scores, f"scores is empty. Valid choices: {', '.join(SCORE_NAMES)}, or file.py:function.")
        compares = any(test.needs_benchmark or test.is_joint for test in tests)
        require(
            not compares or len(self._forecasters) > 1, "tests need a second method, beside the benchmark."
        )
        for test in tests:
            fewest = test.fewest(self.horizon)
            require(
                max(self.P) >= fewest,
                f"The test {test.name} at horizon {self.horizon} needs at least {fewest} forecasts. Raise P.",
            )
        # In an order of their own, so that the order of `methods` changes no key.
        rivals = sorted(dict.fromkeys(self._forecasters.values()), key=key_of)
        return Exercise(
            loss=self.loss,
            horizon=self.horizon,
            scores=scores,
            tests=tests,
            rivals=tuple(rivals) if any(test.is_joint for test in tests) else (),
            keep_forecasts=self.keep_forecasts,
        )

    @property
    def _has_benchmark(self) -> bool:
        return any(test.needs_benchmark for test in self._shared.tests)

    def _span(self, P: int) -> Span:
        return Span(self.sample_size, self.sample_size - (self.holdout or P))

    @property
    def unused_settings(self) -> dict[str, str]:
        unused = {"multistep": "It matters only beyond horizon=1"} if self.horizon == 1 else {}
        if not self._shared.needs_distribution:
            unused["density"] = "It matters only to a score or a test of distributions, such as crps"
        return unused

    def axes(self) -> dict[str, list[Label]]:
        return {"forecaster": list(self._forecasters), "P": list(self.P)}

    def variables(self) -> dict[str, int]:
        kept = dict.fromkeys(self._shared.kept, max(self.P))
        return dict.fromkeys(variable_names(self._shared.criteria, taken=kept), 1) | kept

    def paths(self) -> Paths | None:
        if not self.keep_forecasts:
            return None
        return Paths(
            "origin", list(range(max(self.P))), list(self._shared.kept), shared={"actual": "forecaster"}
        )

    def measures(self) -> Sequence[Measure]:
        measures = []
        for label, forecaster in self._forecasters.items():
            is_tested = self._has_benchmark and label != self._benchmark
            benchmark = self._forecasters[self._benchmark] if is_tested else None
            exercise = replace(
                self._shared,
                scheme=forecaster.scheme,
                model=forecaster.model,
                benchmark=benchmark,
                density=forecaster.density,
            )
            measures += [ForecastMeasure(self._span(P), forecaster.method, P, exercise) for P in self.P]
        return measures

    def check(self, span: Span, outline: Outline) -> None:
        count = max(self.P) if self.holdout else span.size - span.estimation
        if self.loss == "conditional":
            require(outline.knows_moments, "loss=conditional needs a generator that gives mean and variance.")
            require(
                self.horizon == 1,
                f"loss=conditional needs the moments of y at horizon {self.horizon}, and generators give "
                "them only one step ahead. Use loss=realized.",
            )
            require(
                Score("mse") in self._shared.scores, "loss=conditional changes only the score mse. Add it."
            )
            for label, forecaster in self._forecasters.items():
                sees_outcome = forecaster.method.sees_outcome
                require(not sees_outcome, f"loss=conditional is wrong for '{label}': it sees the outcome.")
        targets = simulated_targets(span, outline, count, self.horizon)
        check_forecasters(self._forecasters, targets)
        if self._shared.needs_distribution:
            check_distributions(self._forecasters, targets, self._shared.criteria, BLOCK)
            if outline.columns not in self._idle_densities:
                found = idle_densities(self._forecasters, targets, self.density)
                self._idle_densities[outline.columns] = found

    @cached_property
    def _idle_densities(self) -> dict[tuple[str, ...], list[str]]:
        """By the design's predictors, what `check` has found to warn of."""
        return {}

    def warnings(self) -> list[str]:
        if self._shared.needs_distribution:
            return [text for found in self._idle_densities.values() for text in found]
        return [
            f"methods.{label}.density has no effect. {self.unused_settings['density']}."
            for label, forecaster in self._forecasters.items()
            if forecaster.density not in (None, self.density)
        ]

    def flags(self) -> dict[str, tuple[str, list[Label]]]:
        return {
            "infeasible": ("forecaster", [label for label, f in self._forecasters.items() if f.infeasible])
        }

    def _showing(self) -> Settings:
        """The table's settings for scores and tests of distributions."""
        scores = {score.name: score.built_in for score in self._shared.scores}
        tests = [test for test in self._shared.tests if test.loss.needs_distribution]
        settings = {
            "differences": [name for name, score in scores.items() if score.shown_as == "difference"],
            "unranked": [name for name, score in scores.items() if score.shown_as == "level"],
            "nominal": {name: score.nominal for name, score in scores.items() if score.nominal},
            "meanings": {
                name: one.description for name, one in scores.items() if isinstance(one, DistributionScore)
            }
            | {test.name: f"under the loss {test.loss.name}" for test in tests},
        }
        if "pit" in self._shared.kept:
            settings["unranked"] = [*settings["unranked"], "pit"]
        return {key: value for key, value in settings.items() if value}

    def table(self) -> Settings:
        scores, tests = ([one.name for one in some] for some in (self._shared.scores, self._shared.tests))
        table: Settings = {"statistic": "ratio", "among": "forecaster", "lower_is_better": True}
        table["variable"] = scores[0] if len(scores) == 1 else scores
        table |= self._showing()
        if self.benchmark or tests:
            table["benchmark"] = self._benchmark
        if tests:
            table["tests"] = tests
        if shadowed := [
            test.name for test in self._shared.tests if not test.built_in and test.name in TEST_NAMES
        ]:
            table["shadowed_tests"] = shadowed
        if self._has_benchmark:
            table["tested_against"] = self._benchmark
        if any(test.source == "cw" for test in self._shared.tests):
            others = dict(self._forecasters)
            benchmark = others.pop(self._benchmark)
            table["not_nested"] = [label for label, one in others.items() if not is_nested(benchmark, one)]
        return table


ANALYSIS = ForecastComparison
