"""How often tests for one break reject: their size, and their power."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, Self, get_args

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.breaks.dates.bai_perron import regimes_by_bic
from simlab.breaks.dates.partition import best_breaks, least_costs
from simlab.breaks.dates.sequential import UDMAX_BREAKS, one_more_test, udmax_test
from simlab.breaks.diagnostics import residual_tests
from simlab.breaks.hac import HAC
from simlab.breaks.pvalues.bootstrap import (
    FixedRegressors,
    Resampling,
    bootstrap_pvalue,
    bootstrap_residuals,
    bootstrap_statistics,
    check_draws,
)
from simlab.breaks.pvalues.sieve import check_sieve, fit_sieve
from simlab.breaks.statistics import Candidates, Covariance, Functional, asymptotic_pvalue, reduced
from simlab.breaks.variance import variance_test
from simlab.data.series import Series
from simlab.kernels.lanes import stack
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import SimlabError, require, require_among
from simlab.support.settings import Settings

# By name: the functional, the statistic at each date, and the source of its p-value.
_ONE_BREAK = {
    f"{functional}_{kind}{suffix}": (functional, kind, suffix)
    for suffix in ("", "_bootstrap", "_sieve")
    for kind in ("f", "wald", "lm", "hac")
    for functional in get_args(Functional)
}
# Bai and Perron's tests, each with the breaks under its null. The ending _hac sets their covariance.
_COUNTS = {"udmax": 0, "sequential_1": 0, "sequential_2": 1}
_OF_RESIDUALS = ("variance", "autocorrelation", "heteroskedasticity")
_TESTS = [*_ONE_BREAK, *_COUNTS, *(f"{name}_hac" for name in _COUNTS), *_OF_RESIDUALS]
_UNDEFINED = "at some candidate date the residuals have no variance, or a robust covariance does not exist"


def _multipliers(residuals: np.ndarray) -> np.random.Generator:
    """Seeded by the residuals' signs, which differ between replications but not with batching or rounding."""
    return np.random.default_rng(np.packbits(residuals > 1e-6 * residuals.std()).tolist())


@dataclass(frozen=True)
class Rejection(Measure):
    functional: Functional
    candidates: Candidates
    draws: int  # of the bootstrap; 0 for an asymptotic p-value
    level: float
    resample: Resampling = "fixed"
    other: str = ""  # a test of `_COUNTS` or `_OF_RESIDUALS`, in place of the test for one break

    @property
    def suitable_chunk_size(self) -> int:
        if self.other or isinstance(self.candidates.covariance, HAC):
            return 32
        if not self.draws:
            return super().suitable_chunk_size
        return 256 if self.candidates.covariance == "classical" else 32

    def _pvalues(self, statistics: np.ndarray, sample: Sample, data: np.ndarray) -> np.ndarray:
        if not self.draws:
            return asymptotic_pvalue(statistics, self.functional, data.shape[1], self.candidates.trim)
        pvalues = np.full(len(statistics), np.nan)
        residuals = bootstrap_residuals(data, self.candidates)
        for r in np.flatnonzero(np.isfinite(statistics)):
            own, X = residuals[:, r].copy(), sample.X[:, :, r]
            sieve = fit_sieve(sample.y[:, r].copy(), X.copy()) if self.resample == "sieve" else None
            source = sieve or FixedRegressors(own, X, self.candidates)
            drawn = bootstrap_statistics(
                self.functional, self.candidates, source, self.draws, _multipliers(own)
            )
            pvalues[r] = bootstrap_pvalue(statistics[r], drawn)
        return pvalues

    def _count_test(self, data: np.ndarray, hac: HAC | None) -> tuple[float, float]:
        shortest = self.candidates.edge(len(data))
        cost, _ = least_costs(data, shortest, min(UDMAX_BREAKS, len(data) // shortest - 1))
        if self.other == "udmax":
            return udmax_test(data, shortest, cost, hac)
        breaks = best_breaks(data, shortest, cost, _COUNTS[self.other])
        # Where no regime has room for another break, the test does not reject.
        return one_more_test(data, shortest, breaks, hac) or (0.0, 1.0)

    def _other_test(self, y: np.ndarray, X: np.ndarray) -> tuple[float, float]:
        """The statistic and the p-value on one sample."""
        trim, covariance = self.candidates.trim, self.candidates.covariance
        if self.other in _COUNTS:
            hac = covariance if isinstance(covariance, HAC) else None
            return self._count_test(stack(y[:, None], X[:, :, None]), hac)
        series = Series(y, X, (), None)
        regimes = regimes_by_bic(series, trim)
        if self.other == "variance":
            seed = int(_multipliers(y - y.mean()).integers(2**62))
            test = variance_test(series, regimes, trim, self.draws, seed)
            return test.statistic, test.pvalue
        return residual_tests(regimes)[self.other]

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        data, n = stack(sample.y, sample.X), sample.y.shape[1]
        by_date = cache(lambda candidates: candidates.statistics(data))
        statistics, pvalues = np.full((2, n, len(measures)), np.nan)
        causes = {}
        for column, measure in enumerate(measures):
            if not measure.other:
                statistics[:, column] = reduced(by_date(measure.candidates), measure.functional)[:n]
                pvalues[:, column] = measure._pvalues(statistics[:, column], sample, data)
                continue
            for r in range(n):
                try:
                    y, X = sample.y[:, r].copy(), sample.X[:, :, r].copy()
                    statistics[r, column], pvalues[r, column] = measure._other_test(y, X)
                except SimlabError as error:
                    causes[r, column] = str(error)
        undefined = np.isnan(pvalues)
        reject = np.where(undefined, np.nan, pvalues <= [measure.level for measure in measures])
        failures = {(int(r), int(column)): _UNDEFINED for r, column in np.argwhere(undefined)}
        return Outcome({"reject": reject, "pvalue": pvalues, "test_statistic": statistics}, failures | causes)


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
        for name in self.tests or ("",):
            require_among("test", name, _TESTS)
        require(len(set(self.tests)) == len(self.tests), f"tests repeats a name: {', '.join(self.tests)}.")
        require(self.sample_size >= 3, f"sample_size must be at least 3, not {self.sample_size}.")
        require(0 < self.level < 1, f"level must lie between 0 and 1, not {self.level}.")
        if any(measure.draws for measure in self.measures()) or self.bootstrap_draws < 1:
            # With fewer, even the smallest p-value would exceed the level.
            check_draws(
                self.bootstrap_draws, "bootstrap_draws", max(int(np.ceil(1 / self.level - 1e-9)) - 1, 1)
            )

    def axes(self) -> dict[str, list[Label]]:
        return {"test": list(self.tests)}

    def _measure(self, name: str) -> Rejection:
        span = Span(self.sample_size, self.sample_size)
        if name == "variance":
            return Rejection(
                span, "sup", Candidates(self.trim), self.bootstrap_draws, self.level, "sieve", name
            )
        if name not in _ONE_BREAK:
            candidates = Candidates(self.trim, HAC() if name.endswith("_hac") else "classical")
            return Rejection(span, "sup", candidates, 0, self.level, other=name.removesuffix("_hac"))
        functional, kind, suffix = _ONE_BREAK[name]
        covariances: dict[str, Covariance] = {
            "f": "classical",
            "wald": self.covariance,
            "lm": "restricted",
            "hac": HAC(),
        }
        candidates = Candidates(self.trim, covariances[kind])
        draws = self.bootstrap_draws if suffix else 0
        return Rejection(
            span, functional, candidates, draws, self.level, "sieve" if suffix == "_sieve" else "fixed"
        )

    def measures(self) -> Sequence[Rejection]:
        return [self._measure(name) for name in self.tests]

    def check(self, span: Span, outline: Outline) -> None:
        for measure in self.measures():
            measure.candidates.check(span.size, outline.predictors + 1)
            if measure.resample == "sieve":
                check_sieve(span.size)

    def table(self) -> Settings:
        return {"variable": "reject", "statistic": "mean", "among": "test", "columns": ["test"]}


ANALYSIS = BreakTests
