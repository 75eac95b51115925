"""Rank the forecasts of one series, and say in words what the ranking shows."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.forecasting.evaluation.accuracy import UndefinedTest, diebold_mariano
from simlab.forecasting.evaluation.accuracy_tests.dm import DieboldMariano
from simlab.forecasting.evaluation.accuracy_tests.mcs import ConfidenceSetTest
from simlab.forecasting.evaluation.confidence_set import (
    ConfidenceSet,
    check_set_settings,
    model_confidence_set,
)
from simlab.forecasting.evaluation.criteria import ChosenTest, Score
from simlab.forecasting.evaluation.fluctuation import FluctuationResult, fluctuation_test
from simlab.forecasting.evaluation.intervals import errors_needed, half_widths
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.studentised import Bandwidth
from simlab.forecasting.evaluation.table import evaluate
from simlab.support.errors import require
from simlab.support.hints import NamesOrFunctions
from simlab.support.settings import convert

_TEST_SIZE = 0.05


@dataclass(frozen=True)
class Judging:
    """The user's choices for the comparison, as `compare_methods` describes them."""

    scores: NamesOrFunctions
    tests: NamesOrFunctions
    bandwidth: Bandwidth
    confidence: float
    interval: float | None
    seed: int

    def check(self) -> None:
        Score.several(self.scores)
        ChosenTest.several(self.tests)
        DieboldMariano(self.bandwidth).fewest(1)
        check_set_settings(self.confidence, self.seed, "confidence")
        if self.interval is not None:
            level = convert(float, self.interval, "interval")
            require(0 < level < 1, f"interval is a coverage between 0 and 1, such as 0.9, not {level:g}.")


@dataclass(frozen=True, eq=False)
class Ranking:
    """`past` has `actual` and a column for each method, and a row for each forecast that has an outcome."""

    past: pd.DataFrame
    benchmark: str
    horizon: int
    judging: Judging

    @property
    def errors(self) -> pd.DataFrame:
        """Zero for a method that is exact but for rounding."""
        forecasts, actual = self.past.to_numpy()[:, 1:], self.past.to_numpy()[:, :1]
        errors = Pair(forecasts, forecasts, actual, None, self.horizon).errors(forecasts)
        return pd.DataFrame(errors, self.past.index, self.past.columns[1:])

    def _dm(self, name: str, bandwidth: Bandwidth) -> tuple[float, float]:
        series = (self.past[column].to_numpy() for column in (name, self.benchmark, "actual"))
        try:
            test = diebold_mariano(*series, horizon=self.horizon, bandwidth=bandwidth)
        except UndefinedTest:
            return np.nan, np.nan
        return test.statistic, test.pvalue

    def scores(self, nesting: Collection[str]) -> pd.DataFrame:
        """From the least MSE up. Clark–West is kept only for the methods `nesting` the benchmark."""
        judging = self.judging
        tests = [test.source for test in ChosenTest.several(judging.tests) if test.source != "mcs"]
        scores = evaluate(self.past, self.benchmark, horizon=self.horizon, scores=judging.scores, tests=tests)
        scores.loc[~scores.index.isin(nesting), ["cw", "cw_pvalue"]] = np.nan
        if judging.bandwidth is not None:
            scores[["dm", "dm_pvalue"]] = [self._dm(name, judging.bandwidth) for name in scores.index]
        return scores.sort_values("mse", kind="stable")

    def on_tests(self, scores: pd.DataFrame) -> Iterator[str]:
        """Why some p-values are missing, and which should not be trusted."""
        count, benchmark = len(self.past), self.benchmark
        if scores.at[benchmark, "mse"] == 0:
            yield f"{benchmark} makes no errors beyond rounding, so there is no ratio or R² against it."
        rivals = scores.drop(benchmark)
        if rivals.empty:
            return
        fewest = {"DM": DieboldMariano(self.judging.bandwidth).fewest(self.horizon)}
        for test in ChosenTest.several(self.judging.tests):
            if test.built_in and test.name not in ("dm", "cw", "mcs"):
                fewest[test.name] = test.fewest(self.horizon)
        for name, needed in fewest.items():
            if count < needed:
                yield f"No {name} test: it needs {needed} forecasts at this horizon, and has {count}."
        untested = rivals.index[rivals["dm_pvalue"].isna()]
        if count >= fewest["DM"] and len(untested):
            yield (
                f"No test of {', '.join(untested)}: the losses are those of {benchmark}, "
                "or differ from them by a constant."
            )
        doubted = []
        for name in rivals.index[rivals["dm_pvalue"] <= _TEST_SIZE] if self.judging.bandwidth is None else ():
            _, pvalue = self._dm(name, "auto")
            if pvalue > 2 * _TEST_SIZE:
                doubted.append(f"{name} ({pvalue:.3f})")
        if doubted:
            yield f"Allowing for more autocorrelation (bandwidth auto) raises DM p for {', '.join(doubted)}."

    def fluctuations(self, scores: pd.DataFrame) -> dict[str, FluctuationResult]:
        """The whole of each fluctuation test in the `scores`."""
        if "fluctuation_pvalue" not in scores:
            return {}
        past, tested = self.past, scores["fluctuation_pvalue"].dropna().index
        rival, actual = past[self.benchmark], past["actual"]
        return {name: fluctuation_test(past[name], rival, actual, horizon=self.horizon) for name in tested}

    def confidence_set(self, feasible: Sequence[str]) -> tuple[ConfidenceSet | None, str]:
        """The set and the verdict; or None and the reason."""
        losses, judging = self.errors[list(feasible)] ** 2, self.judging
        needed = ConfidenceSetTest().fewest(self.horizon)
        if len(feasible) < 2:
            return None, "No confidence set: it needs two feasible methods to compare."
        if np.allclose(losses, losses.iloc[:, :1], rtol=1e-9, atol=0):
            return None, "No confidence set: the methods' errors are identical, so nothing tells them apart."
        if len(losses) < needed:
            return None, (
                f"No confidence set: it needs {needed} forecasts at this horizon, and has {len(losses)}. "
                "So few cannot tell the methods apart."
            )
        found = model_confidence_set(losses, judging.confidence, judging.seed, horizon=self.horizon)
        return found, _verdict(found)

    def intervals(self, forecasts: pd.DataFrame) -> tuple[pd.DataFrame | None, list[str]]:
        """Columns (end, method) for each row of `forecasts`, the period to come included; and any remark."""
        level, count = self.judging.interval, len(self.past)
        if level is None:
            return None, []
        if count < errors_needed(level):
            return None, [
                f"No {100 * level:g}% intervals: they need {errors_needed(level)} past errors, not {count}."
            ]
        widths = {name: half_widths(own.to_numpy(), level, self.horizon) for name, own in self.errors.items()}
        half, centre = pd.DataFrame(widths, forecasts.index), forecasts.iloc[:, 1:]
        return pd.concat({"lower": centre - half, "upper": centre + half}, axis=1), []


def _verdict(found: ConfidenceSet) -> str:
    included, name = list(map(str, found.included)), f"{100 * found.level:g}% confidence set"
    if not found.excluded:
        return (
            f"The data cannot tell these {len(included)} methods apart: all are in the {name}. "
            f"{included[0]} comes first, but that may be luck."
        )
    if len(included) == 1:
        return f"{included[0]} is the best of these methods: it alone is in the {name}."
    return (
        f"The data rule out {', '.join(map(str, found.excluded))}, "
        f"but cannot tell apart the {len(included)} methods in the {name}."
    )
