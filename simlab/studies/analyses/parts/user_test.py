"""A user's break test: `f(sample)` on a block of samples, `f(y, X)` on one, or a subclass of `Test`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from numba.core.errors import NumbaError

from dgp_library.draws import Draws
from simlab.breaks.interface import Cost, Result, Samples, Test
from simlab.breaks.pvalues.bootstrap import rng_from_signs
from simlab.forecasting.forecasters.user_method import cannot_compile
from simlab.forecasting.past.formula import Formula
from simlab.forecasting.past.running import results_on_samples
from simlab.support.errors import SimlabError, require
from simlab.support.plugins import FAILURES, Plugin, describe_failure
from simlab.support.plugins.watching import run_as
from simlab.support.settings import build

_INPUTS = ("y", "X")
_ROUNDING = 1e-9
_BAD_PVALUE = "its p-value is NaN, or not between 0 and 1. A test returns (statistic, p-value), in that order"


def is_test_class(plugin: Plugin) -> bool:
    return isinstance(plugin.target, type) and issubclass(plugin.target, Test)


def _as_numbers(result: object) -> list[float]:
    parts = result if isinstance(result, tuple) else (result,)
    if len(parts) > 2 or any(part is None or np.size(part) != 1 for part in parts):
        raise ValueError("the test must return one number, or a pair: the statistic and its p-value")
    return [np.asarray(part, float).item() for part in parts]


def _with_pvalue(test: Test, sample: Samples) -> tuple[np.ndarray, np.ndarray]:
    result = test.run(sample)
    return result.statistic, result.pvalue


@dataclass(frozen=True)
class UserTest(Test):
    """It returns the statistics, or those and their p-values. If it gives no p-value, that is NaN."""

    plugin: Plugin
    seed: int = 0  # behind its `rng`, outside a study's replications
    columns: tuple[str, ...] = ()  # X's, for a class

    is_users = True

    def __post_init__(self) -> None:
        if is_test_class(self.plugin):
            build(self.plugin.target, self.plugin.arguments, "")
            return
        is_function = not (hasattr(self.plugin.target, "fit") or isinstance(self.plugin.target, type))
        require(is_function, f"{self.title} is no test. Write a function of `sample`, or of (y, X).")
        self.plugin.check_call(["sample"] if self.plugin.takes_sample else _INPUTS)

    @property
    def title(self) -> str:
        return self.plugin.name

    @cached_property
    def is_on_blocks(self) -> bool:
        return self.plugin.takes_sample or is_test_class(self.plugin)

    @property
    def cost(self) -> Cost:
        return "low" if self.is_on_blocks else "medium"

    @property
    def speed_advice(self) -> str:
        if self.is_on_blocks or self.plugin.is_compiled:
            return ""
        return f"As a function of `sample` it would take many at once. {self.plugin.speed_advice}"

    def instance(self) -> Test:
        test: Test = build(self.plugin.target, self.plugin.arguments, "")
        return test.for_columns(self.columns)

    def for_columns(self, names: Sequence[str]) -> Self:
        return replace(self, columns=tuple(names))

    def check(self, t: int, k: int) -> None:
        if is_test_class(self.plugin):
            self.instance().check(t, k)

    def _formula(self, wants_pvalue: bool) -> Formula:
        if not is_test_class(self.plugin):
            return Formula.of(self.plugin, "test")
        test, kind = self.instance(), self.plugin.target
        has_pvalue = kind.pvalue is not Test.pvalue or kind.run is not Test.run
        function = partial(_with_pvalue, test) if wants_pvalue and has_pvalue else test.statistic
        return Formula(self.title, function, {}, role="test")

    def _one_by_one(self, sample: Samples, seed: int) -> tuple[dict[str, np.ndarray], dict[int, str]]:
        function, failures = self.plugin.target, {}
        found, count = np.full((2, sample.n), np.nan), 1
        keywords = self.plugin.arguments_by_replication(
            _INPUTS, sample.replications or Draws(seed, 0, sample.n)
        )
        for r, given in enumerate(keywords):
            try:
                numbers = _as_numbers(
                    function(sample.data[:, -1, r].copy(), sample.data[:, :-1, r].copy(), **given)
                )
                found[: len(numbers), r], count = numbers, max(count, len(numbers))
            except NumbaError as error:
                raise cannot_compile(self.plugin, error) from None
            except FAILURES as error:
                failures[r] = describe_failure(error)
        return dict(zip(("statistic", "pvalue"), found[:count], strict=False)), failures

    def _result(self, sample: Samples, wants_pvalue: bool) -> Result:
        seed, blank = self.seed, np.full(sample.n, np.nan)
        if sample.replications is None and self.plugin.asks_for("rng", ["sample"]):
            first = sample.data[:, -1, 0]  # so that the draws from each sample have their own
            seed += int(rng_from_signs(first - first.mean()).integers(2**62))
        if self.is_on_blocks:
            found, causes = results_on_samples(self._formula(wants_pvalue), sample, seed)
        else:
            work = partial(self._one_by_one, sample, seed)
            found, causes = run_as(f"the test {self.title}", work, self.plugin.is_compiled)
        statistic, pvalue = np.array(found.get("statistic", blank), float), blank
        if wants_pvalue and "pvalue" in found:
            is_bad = np.isfinite(statistic) & ~(abs(found["pvalue"] - 0.5) <= 0.5 + _ROUNDING)
            causes |= dict.fromkeys(np.flatnonzero(is_bad).tolist(), _BAD_PVALUE)
            pvalue = np.clip(found["pvalue"], 0.0, 1.0)
        return Result(statistic, pvalue, {r: SimlabError(cause) for r, cause in causes.items()})

    def run(self, sample: Samples) -> Result:
        return self._result(sample, wants_pvalue=True)

    def without_pvalue(self, sample: Samples) -> Result:
        return self._result(sample, wants_pvalue=False)

    def statistic(self, sample: Samples) -> np.ndarray:
        return self.without_pvalue(sample).statistic
