"""How often tests for one break reject: their size, and their power."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Self, get_args

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.breaks.bootstrap import bootstrap_pvalue, bootstrap_residuals, check_draws
from simlab.breaks.statistics import Candidates, Covariance, Functional, asymptotic_pvalue, reduced
from simlab.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.errors import require, require_among
from simlab.forecasting.problem import stack

# By name: the functional, the statistic at each date, and whether its p-value is bootstrapped.
_TESTS = {
    f"{functional}_{kind}{suffix}": (functional, kind, bool(suffix))
    for suffix in ("", "_bootstrap")
    for kind in ("f", "wald", "lm")
    for functional in get_args(Functional)
}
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

    @property
    def suitable_chunk_size(self) -> int:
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
            pvalues[r] = bootstrap_pvalue(
                statistics[r], self.functional, self.candidates, own, X, self.draws, _multipliers(own)
            )
        return pvalues

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        data, n = stack(sample.y, sample.X), sample.y.shape[1]
        by_date = cache(lambda candidates: candidates.statistics(data))
        statistics, pvalues = np.empty((2, n, len(measures)))
        for column, measure in enumerate(measures):
            statistics[:, column] = reduced(by_date(measure.candidates), measure.functional)[:n]
            pvalues[:, column] = measure._pvalues(statistics[:, column], sample, data)
        undefined = np.isnan(pvalues)
        reject = np.where(undefined, np.nan, pvalues <= [measure.level for measure in measures])
        failures = {(int(r), int(column)): _UNDEFINED for r, column in np.argwhere(undefined)}
        return Outcome({"reject": reject, "pvalue": pvalues, "test_statistic": statistics}, failures)


@dataclass(frozen=True)
class BreakTests(Analysis):
    """Size and power of tests for a break in every coefficient of the generator's model.

    A test is sup_f, ave_f or exp_f. In place of f, wald is robust to heteroskedasticity by `covariance`,
    and lm by White's covariance from the residuals of the model with no break.
    The ending _bootstrap takes the p-value from `bootstrap_draws` of the fixed-regressor bootstrap.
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

    def axes(self) -> dict[str, list[Any]]:
        return {"test": list(self.tests)}

    def measures(self) -> Sequence[Rejection]:
        span, measures = Span(self.sample_size, self.sample_size), []
        covariances: dict[str, Covariance] = {"f": "classical", "wald": self.covariance, "lm": "restricted"}
        for functional, kind, bootstrapped in map(_TESTS.__getitem__, self.tests):
            candidates = Candidates(self.trim, covariances[kind])
            measures.append(
                Rejection(span, functional, candidates, self.bootstrap_draws * bootstrapped, self.level)
            )
        return measures

    def check(self, span: Span, outline: Outline) -> None:
        for measure in self.measures():
            measure.candidates.check(span.size, outline.predictors + 1)

    def table(self) -> dict[str, Any]:
        return {"variable": "reject", "statistic": "mean", "among": "test", "columns": ["test"]}


ANALYSIS = BreakTests
