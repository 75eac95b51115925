"""Rank the forecasts of one series, and say in words what the ranking shows."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from simlab.data.readers.fields import listed
from simlab.data.readers.periods import format_period
from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.accuracy import (
    DRAWS,
    ConfidenceSet,
    FluctuationResult,
    check_set_settings,
    fluctuation_of,
    model_confidence_set,
    scored_pair,
)
from simlab.forecasting.evaluation.accuracy_tests.fluctuation import Fluctuation
from simlab.forecasting.evaluation.accuracy_tests.mcs import ConfidenceSetTest
from simlab.forecasting.evaluation.criteria import (
    SQUARED_ERROR,
    AccuracyCriterion,
    ChosenTest,
    Score,
    variable_names,
)
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.scores import OfInterval
from simlab.forecasting.evaluation.series import (
    accuracy_table,
    errors_needed,
    evaluate_series,
    half_widths,
    paired_columns,
    two_sided_dm,
)
from simlab.forecasting.evaluation.serving import check_distributions
from simlab.forecasting.forecasters.forecaster import Forecaster, Targets
from simlab.support.errors import require
from simlab.support.settings import convert

_TEST_SIZE = 0.05
_FAR = 0.5  # beyond the data by this share of their range
_MOST_NAMED = 6


class RankingOptions:
    """The user's choices for the comparison, as `compare_methods` describes them, checked."""

    def __init__(
        self,
        criteria: Sequence[AccuracyCriterion],
        confidence: float,
        interval: float | None,
        seed: int,
        has_density: bool,
        has_draws: bool,
    ) -> None:
        self.confidence, self.seed, self.has_density = confidence, seed, has_density
        self.interval = OfInterval.coverage if has_density and interval is None else interval
        self.needs_distribution = has_density or any(one.needs_distribution for one in criteria)
        built_in = {one.source: one for one in criteria if isinstance(one, ChosenTest) and one.built_in}
        self.dm, self.fluctuation = built_in["dm"], built_in.get("fluctuation")
        self.window = getattr(self.fluctuation and self.fluctuation.built_in, "window", Fluctuation.window)
        self.mcs = built_in.get("mcs", ChosenTest("mcs"))
        self.has_draws = has_draws  # whether the user set those of `mcs`, whose default is meant for a study
        # The report always has the confidence set, and gives it and the fluctuation test their own headings.
        self.criteria = [one for one in criteria if one.source != "mcs"]
        users = [one for one in criteria if one.users_code]
        variable_names(users, taken=("mcs_pvalue", "fluctuation", "fluctuation_pvalue"))
        self.dm.fewest(1)
        check_set_settings(confidence, seed, "confidence")
        if interval is not None:
            level = convert(float, interval, "interval")
            require(0 < level < 1, f"interval is a coverage between 0 and 1, such as 0.9, not {level:g}.")

    def check(self, forecasters: Mapping[str, Forecaster], targets: Targets) -> None:
        """Refuse what these forecasters' distributions, or the horizon, cannot serve."""
        criteria = [*self.criteria, self.mcs]
        for test in criteria:
            if isinstance(test, ChosenTest):
                test.fewest(targets.horizon)
        if self.has_density:
            criteria.append(Score("covered").given({"covered": {"coverage": self.interval}}))
        if self.needs_distribution:
            check_distributions(forecasters, targets, criteria)

    @property
    def meanings(self) -> list[str]:
        """Lines for the legend, on all that is not judged by points and their squared errors."""
        told = [
            one
            for one in (*self.criteria, self.mcs)
            if one.needs_distribution or (isinstance(one, ChosenTest) and one.loss != SQUARED_ERROR)
        ]
        return [f"{one.name}: {one.description}." for one in told]


@dataclass(frozen=True, eq=False)
class Ranking:
    """`past` has `actual` and a column for each method, and a row for each forecast that has an outcome."""

    past: pd.DataFrame
    benchmark: str
    horizon: int
    options: RankingOptions
    distributions: Mapping[str, Predictive]  # of every method or of none, the period to come included

    @cached_property
    def _pairs(self) -> dict[Hashable, Pair]:
        pairs = paired_columns(self.past, self.benchmark, None, self.horizon)
        for name, distribution in self.distributions.items():
            benchmarks = self.distributions[self.benchmark]
            pairs[name] = replace(
                pairs[name], distribution=distribution[:-1], benchmark_distribution=benchmarks[:-1]
            )
        return pairs

    @property
    def errors(self) -> pd.DataFrame:
        """Zero for a method that is exact but for rounding."""
        errors = {name: pair.errors(pair.forecast) for name, pair in self._pairs.items()}
        return pd.DataFrame(errors, self.past.index)

    def scores(self, nesting: Collection[str]) -> pd.DataFrame:
        """From the least MSE up. Clark–West is kept only for the methods `nesting` the benchmark."""
        scores = accuracy_table(self._pairs, self.options.criteria)
        scores.loc[~scores.index.isin(nesting), ["cw", "cw_pvalue"]] = np.nan
        return scores.sort_values("mse", kind="stable")

    def on_tests(self, scores: pd.DataFrame) -> Iterator[str]:
        """Why some p-values are missing, and which should not be trusted."""
        count, benchmark = len(self.past), self.benchmark
        if scores.at[benchmark, "mse"] == 0:
            yield f"{benchmark} makes no errors beyond rounding, so there is no ratio or R² against it."
        rivals = scores.drop(benchmark)
        if rivals.empty:
            return
        fewest = {}
        for test in self.options.criteria:
            if isinstance(test, ChosenTest) and test.built_in and test.name != "cw":
                fewest["DM" if test.name == "dm" else test.name] = test.fewest(self.horizon)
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
        dm = self.options.dm
        wider = replace(two_sided_dm("auto"), loss=dm.loss)
        for name in (
            rivals.index[rivals["dm_pvalue"] <= _TEST_SIZE] if dm.built_in == two_sided_dm().built_in else ()
        ):
            pvalue = evaluate_series([wider], [self._pairs[name]])[0]["dm_pvalue"]
            if pvalue > 2 * _TEST_SIZE:
                doubted.append(f"{name} ({pvalue:.3f})")
        if doubted:
            yield f"Allowing for more autocorrelation (bandwidth auto) raises DM p for {', '.join(doubted)}."

    def fluctuations(self, scores: pd.DataFrame) -> dict[str, FluctuationResult]:
        """The whole of each fluctuation test in the `scores`."""
        test = self.options.fluctuation
        if test is None:
            return {}
        assert isinstance(test.built_in, Fluctuation)
        tested = scores["fluctuation_pvalue"].dropna().index
        return {
            name: fluctuation_of(scored_pair(self._pairs[name], test.loss), test.built_in, _TEST_SIZE)
            for name in tested
        }

    def confidence_set(self, feasible: Sequence[str]) -> tuple[ConfidenceSet | None, str]:
        """The set and the verdict; or None and the reason."""
        options, test = self.options, self.options.mcs.built_in
        assert isinstance(test, ConfidenceSetTest)
        each = {name: scored_pair(self._pairs[name], options.mcs.loss).losses[0] for name in feasible}
        losses, needed = pd.DataFrame(each, self.past.index), test.fewest(self.horizon)
        if len(feasible) < 2:
            return None, "No confidence set: it needs two feasible methods to compare."
        if np.allclose(losses, losses.iloc[:, :1], rtol=1e-9, atol=0):
            return None, "No confidence set: the methods' errors are identical, so nothing tells them apart."
        if len(losses) < needed:
            return None, (
                f"No confidence set: it needs {needed} forecasts at this horizon, and has {len(losses)}. "
                "So few cannot tell the methods apart."
            )
        draws = test.draws if options.has_draws else DRAWS
        found = model_confidence_set(
            losses, options.confidence, options.seed, horizon=self.horizon, block=test.block, draws=draws
        )
        return found, _verdict(found)

    def intervals(self, forecasts: pd.DataFrame) -> tuple[pd.DataFrame | None, list[str]]:
        """Columns (end, method) for each row of `forecasts`, the period to come included; and any remark."""
        level, count = self.options.interval, len(self.past)
        if level is None:
            return None, []
        if self.options.has_density:
            ends = {name: distribution.interval(level) for name, distribution in self.distributions.items()}
            lower, upper = (
                pd.DataFrame({name: both[end] for name, both in ends.items()}, forecasts.index)
                for end in (0, 1)
            )
            return pd.concat({"lower": lower, "upper": upper}, axis=1), []
        if count < errors_needed(level):
            return None, [
                f"No {100 * level:g}% intervals: they need {errors_needed(level)} past errors, not {count}."
            ]
        widths = {
            name: half_widths(past.to_numpy(), level, self.horizon) for name, past in self.errors.items()
        }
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


def far_forecasts(forecasts: pd.DataFrame, y: pd.Series) -> Iterator[str]:
    """`forecasts` has a column for each method, and its last row is the period to come."""
    low, high = y.min(), y.max()
    margin = max(_FAR * (high - low), 1e-9 * max(abs(low), abs(high)))
    beyond = np.maximum(low - forecasts, forecasts - high)
    is_far = beyond > margin
    outside = f"far outside the data, which run from {low:.4g} to {high:.4g}"

    coming = forecasts.iloc[-1][is_far.iloc[-1]]
    if len(coming):
        named = listed([f"{name} ({value:.4g})" for name, value in coming.items()], most=_MOST_NAMED)
        yield f"Warning: some forecasts for {format_period(forecasts.index[-1])} lie {outside}: {named}."
    earlier = []
    for name in forecasts.columns[is_far.iloc[:-1].any()]:
        date = beyond[name].iloc[:-1].idxmax()
        earlier.append(f"{name} ({forecasts.at[date, name]:.4g} for {format_period(date)})")
    if earlier:
        yield f"Warning: some past forecasts lay {outside}: {listed(earlier, most=_MOST_NAMED)}."


def decisive_period(losses: pd.DataFrame) -> Iterator[str]:
    """Whether one period carries the ranking by these squared errors, which have a column for each method.

    It must hold more of some method's losses than normal errors are likely to put in one of P periods.
    Without it, either the order changes, or over half the gap between the best and the worst is gone.
    """
    totals = losses.sum()
    gap = totals.max() - totals.min()
    if len(losses) < 3 or not gap > 1e-9 * totals.max():
        return
    shares = (losses / totals).fillna(0)
    date = shares.max(axis=1).idxmax()
    if shares.loc[date].max() <= max(0.25, 12 / (len(losses) + 10)):
        return
    others = losses.drop(date).sum()
    ranked, reranked = (sums.sort_values(kind="stable").index for sums in (totals, others))
    if ranked[0] != reranked[0]:
        change = f"{reranked[0]} comes first, not {ranked[0]}"
    elif not ranked.equals(reranked):
        change = f"the order is {listed(list(map(str, reranked)), most=_MOST_NAMED)}"
    elif others.max() - others.min() < gap / 2:
        change = "most of the gap between the best and the worst is gone"
    else:
        return
    name = shares.loc[date].idxmax()
    yield (
        f"Warning: one observation carries the ranking. {format_period(date)} alone makes "
        f"{shares.at[date, name]:.0%} of the squared errors of {name}. Without it, {change}."
    )
