"""How often tests for a break reject: their size, and their power."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from dgp_library.draws import BLOCK
from dgp_library.sample import Outline, Sample, Span
from simlab.breaks.hac import HAC
from simlab.breaks.interface import Samples, Test
from simlab.breaks.pvalues.bootstrap import Bootstrap, check_draws, run_test, warp_statistics
from simlab.breaks.tests.parts.trimmed import Trimmed
from simlab.results.cube.format import WARP_LEVEL, WARP_STATISTIC, Label
from simlab.studies.analyses.parts.chosen_tests import ChosenBreakTest, choose_test, labelled_tests
from simlab.studies.analyses.parts.user_test import UserTest
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.studies.engine.identity import plain
from simlab.support.errors import require
from simlab.support.settings import Settings

_UNDEFINED = "at some candidate date the residuals have no variance, or a robust covariance does not exist"
_DEGENERATE = "the test is undefined, as it is when the residuals have no variance"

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
    is_warp: bool = False  # If so it has one draw's statistic, and summaries find the cell's critical value.

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the test {self.test.title}",) if self.test.is_users else ()

    @property
    def speed_advice(self) -> str:
        return self.test.speed_advice if isinstance(self.test, UserTest) else ""

    @property
    def suitable_chunk_size(self) -> int:
        if self.bootstrap and not self.is_warp:
            return 2 * BLOCK if self.test.cost == "low" else 32
        return 32 if self.test.cost == "high" else 8 * BLOCK

    @property
    def released_key(self) -> Settings | None:
        """The fields under which the releases stored it, if they had its test."""
        parameters = plain(self.test)
        names = _RELEASED_KEYS.get(parameters.pop("class"))
        if names is None or self.is_warp or (self.bootstrap and "other" in names):
            return None
        candidates = {"class": "Candidates", "trim": parameters.pop("trim", 0.15)}
        if covariance := parameters.pop("covariance", None):
            candidates["covariance"] = HAC() if covariance == "HAC" else covariance
        key = {"class": "Rejection", "span": self.span, "functional": "sup", "candidates": candidates}
        key |= {"draws": ChosenBreakTest(self.test, self.bootstrap).draws, "level": self.level, **names}
        if self.bootstrap and self.bootstrap.name != "fixed":
            key["resample"] = self.bootstrap.name
        if "breaks" in parameters:
            key["other"] = f"sequential_{parameters.pop('breaks')}"
        parameters.pop("bootstrap_draws", None)
        return key | parameters  # Any that are left have been added since.

    def _outcome(self, samples: Samples, source: Source) -> Outcome:
        test = self.test.for_columns(source.outline.columns)
        result = test.without_pvalue(samples) if self.is_warp else run_test(test, samples, self.bootstrap)
        reject = np.where(np.isnan(result.pvalue), np.nan, result.pvalue <= self.level)
        values = {"reject": reject, "pvalue": result.pvalue, "test_statistic": result.statistic}
        if self.is_warp and self.bootstrap:
            values[WARP_STATISTIC] = warp_statistics(test, samples, self.bootstrap, source.draws)
            values[WARP_LEVEL] = np.full(samples.n, self.level)
        causes = {r: str(error) for r, error in result.failures.items()}
        if not test.is_users:
            undefined = np.flatnonzero(np.isnan(result.statistic if self.is_warp else result.pvalue)).tolist()
            causes = (
                dict.fromkeys(undefined, _UNDEFINED if isinstance(test, Trimmed) else _DEGENERATE) | causes
            )
        failures = {(r, 0): cause for r, cause in causes.items()}
        return Outcome({name: column[:, None] for name, column in values.items()}, failures)

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        samples = Samples(sample.y, sample.X, replications=source.draws)
        outcome = Outcome.side_by_side([measure._outcome(samples, source) for measure in measures])
        return replace(outcome, may_be_undefined=("reject", "pvalue"))  # A user's test may have none.


@dataclass(frozen=True)
class BreakTests(Analysis):
    """Size and power of tests for a break in every coefficient of the generator's model.

    A test is sup_f, ave_f or exp_f. In place of f, wald is robust to heteroskedasticity by `covariance`,
    lm by White's covariance from the residuals of the model with no break, and hac to autocorrelation too.
    The ending _bootstrap or _sieve takes the p-value from `bootstrap_draws` of that bootstrap.
    Bai and Perron's tests are udmax, sequential_1 and sequential_2, each also with the ending _hac.
    The tests of the residuals are variance, autocorrelation and heteroskedasticity.
    A test of your own is file.py:function. Under a label, a test may be a group of settings: `test`,
    `resample`, `bootstrap` (the number of draws, or warp), and the test's own parameters.
    The tests see the whole sample, so a generator's break fractions are shares of `sample_size`.
    """

    tests: Any = ("sup_f",)
    sample_size: int = 200
    trim: float = 0.15
    level: float = 0.05
    covariance: Literal["HC0", "HC3"] = "HC3"
    bootstrap_draws: int = 199

    lists = ("tests",)

    def __post_init__(self) -> None:
        require(self.sample_size >= 3, f"sample_size must be at least 3, not {self.sample_size}.")
        require(0 < self.level < 1, f"level must lie between 0 and 1, not {self.level}.")
        # With fewer draws, the least p-value would exceed the level.
        fewest = max(int(np.ceil(1 / self.level - 1e-9)) - 1, 1)
        if self.bootstrap_draws < 1:
            check_draws(self.bootstrap_draws, "bootstrap_draws", fewest)
        for label, chosen in self._chosen.items():
            if chosen.draws and not chosen.is_warp:
                is_shared = chosen.draws == self.bootstrap_draws
                key = "bootstrap_draws" if is_shared else f"At level={self.level:g}, tests.{label}.bootstrap"
                check_draws(chosen.draws, key, fewest)

    @cached_property
    def _chosen(self) -> dict[str, ChosenBreakTest]:
        shared = {"trim": self.trim, "bootstrap_draws": self.bootstrap_draws}
        return {
            label: choose_test(settings, shared, f"tests.{label}", self.covariance)
            for label, settings in labelled_tests(self.tests).items()
        }

    @cached_property
    def _caveats(self) -> dict[str, str]:
        """By label, what `check` has found to warn of."""
        return {}

    def axes(self) -> dict[str, list[Label]]:
        return {"test": list(self._chosen)}

    def measures(self) -> Sequence[Rejection]:
        span = Span(self.sample_size, self.sample_size)
        return [
            Rejection(span, one.test, one.bootstrap, self.level, one.is_warp) for one in self._chosen.values()
        ]

    def check(self, span: Span, outline: Outline) -> None:
        for label, chosen in self._chosen.items():
            fitted = chosen.fitted_to(span.size, outline.columns)
            if label not in self._caveats:
                self._caveats[label] = fitted.caveat(label, span.size, outline.predictors + 1)

    def warnings(self) -> list[str]:
        return list(filter(None, self._caveats.values()))

    def table(self) -> Settings:
        return {"variable": "reject", "statistic": "mean", "among": "test", "columns": ["test"]}


ANALYSIS = BreakTests
