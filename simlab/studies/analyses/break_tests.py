"""How often tests for one break reject: their size, and their power."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.breaks.by_name import make_test
from simlab.breaks.hac import HAC
from simlab.breaks.interface import Samples, Test
from simlab.breaks.pvalues.bootstrap import Bootstrap, check_draws, run_test
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.studies.engine.identity import plain
from simlab.support.errors import require
from simlab.support.settings import Settings

_UNDEFINED = "at some candidate date the residuals have no variance, or a robust covariance does not exist"

# The releases stored each test as one of the F family, with a `functional` and perhaps an `other` name.
_RELEASED_KEYS = {
    "SupF": {},
    "AveF": {"functional": "ave"},
    "ExpF": {"functional": "exp"},
    "UDmax": {"other": "udmax"},
    "Sequential": {"other": "sequential_1"},
    "Variance": {"other": "variance", "resample": "sieve"},
    "Autocorrelation": {"other": "autocorrelation"},
    "Heteroskedasticity": {"other": "heteroskedasticity"},
}


@dataclass(frozen=True)
class Rejection(Measure):
    test: Test
    bootstrap: Bootstrap | None  # None for the test's own p-value
    level: float

    @property
    def draws(self) -> int:
        """Behind the p-value; 0 if it is asymptotic."""
        return self.bootstrap.draws if self.bootstrap else getattr(self.test, "bootstrap_draws", 0)

    @property
    def suitable_chunk_size(self) -> int:
        if self.bootstrap:
            return 256 if self.test.cost == "low" else 32
        return 32 if self.test.cost == "high" else super().suitable_chunk_size

    @property
    def released_key(self) -> Settings | None:
        """The fields under which the releases stored it, if they had its test."""
        parameters = plain(self.test)
        names = _RELEASED_KEYS.get(parameters.pop("class"))
        if names is None or (self.bootstrap and "other" in names):
            return None
        candidates = {"class": "Candidates", "trim": parameters.pop("trim", 0.15)}
        if covariance := parameters.pop("covariance", None):
            candidates["covariance"] = HAC() if covariance == "HAC" else covariance
        key = {"class": "Rejection", "span": self.span, "functional": "sup", "candidates": candidates}
        key |= {"draws": self.draws, "level": self.level, **names}
        if self.bootstrap and self.bootstrap.name != "fixed":
            key["resample"] = self.bootstrap.name
        if "breaks" in parameters:
            key["other"] = f"sequential_{parameters.pop('breaks')}"
        parameters.pop("bootstrap_draws", None)
        return key | parameters  # Any that are left have been added since.

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        samples = Samples(sample.y, sample.X)
        names = source.outline.columns
        results = [run_test(each.test.for_columns(names), samples, each.bootstrap) for each in measures]
        statistics = np.column_stack([result.statistic for result in results])
        pvalues = np.column_stack([result.pvalue for result in results])
        undefined = np.isnan(pvalues)
        reject = np.where(undefined, np.nan, pvalues <= [measure.level for measure in measures])
        failures = {
            (r, column): str(results[column].failures.get(r, _UNDEFINED))
            for r, column in np.argwhere(undefined).tolist()
        }
        return Outcome({"reject": reject, "pvalue": pvalues, "test_statistic": statistics}, failures)


@dataclass(frozen=True)
class BreakTests(Analysis):
    """Size and power of tests for a break in every coefficient of the generator's model.

    A test is sup_f, ave_f or exp_f. In place of f, wald is robust to heteroskedasticity by `covariance`,
    lm by White's covariance from the residuals of the model with no break, and hac to autocorrelation too.
    The ending _bootstrap or _sieve takes the p-value from `bootstrap_draws` of that bootstrap.
    Bai and Perron's tests are udmax, sequential_1 and sequential_2, each also with the ending _hac.
    The tests of the residuals are variance, autocorrelation and heteroskedasticity.
    The tests see the whole sample, so a generator's break fractions are shares of `sample_size`.
    """

    tests: tuple[str, ...] = ("sup_f",)
    sample_size: int = 200
    trim: float = 0.15
    level: float = 0.05
    covariance: Literal["HC0", "HC3"] = "HC3"
    bootstrap_draws: int = 199

    lists = ("tests",)

    def __post_init__(self) -> None:
        measures = [self._measure(name) for name in self.tests or ("",)]
        require(len(set(self.tests)) == len(self.tests), f"tests repeats a name: {', '.join(self.tests)}.")
        require(self.sample_size >= 3, f"sample_size must be at least 3, not {self.sample_size}.")
        require(0 < self.level < 1, f"level must lie between 0 and 1, not {self.level}.")
        if any(measure.draws for measure in measures) or self.bootstrap_draws < 1:
            # With fewer, even the smallest p-value would exceed the level.
            check_draws(
                self.bootstrap_draws, "bootstrap_draws", max(int(np.ceil(1 / self.level - 1e-9)) - 1, 1)
            )

    def axes(self) -> dict[str, list[Label]]:
        return {"test": list(self.tests)}

    def _measure(self, name: str) -> Rejection:
        test, bootstrap = make_test(name, self.trim, self.bootstrap_draws, self.covariance)
        return Rejection(Span(self.sample_size, self.sample_size), test, bootstrap, self.level)

    def measures(self) -> Sequence[Rejection]:
        return [self._measure(name) for name in self.tests]

    def check(self, span: Span, outline: Outline) -> None:
        for measure in self.measures():
            measure.test.for_columns(outline.columns).check(span.size, outline.predictors + 1)
            if measure.bootstrap:
                measure.bootstrap.check(span.size)

    def table(self) -> Settings:
        return {"variable": "reject", "statistic": "mean", "among": "test", "columns": ["test"]}


ANALYSIS = BreakTests
