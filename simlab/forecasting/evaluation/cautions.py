"""What a reader should know before trusting a ranking of forecasts, or one of them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simlab.data.readers.periods import format_period

_FAR = 0.5  # beyond the data by this share of their range
_MOST_NAMED = 6


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def far_forecasts(forecasts: pd.DataFrame, y: pd.Series) -> Iterator[str]:
    """`forecasts` has a column for each method, and its last row is the period to come."""
    low, high = y.min(), y.max()
    margin = max(_FAR * (high - low), 1e-9 * max(abs(low), abs(high)))
    beyond = np.maximum(low - forecasts, forecasts - high)
    is_far = beyond > margin
    outside = f"far outside the data, which run from {low:.4g} to {high:.4g}"

    coming = forecasts.iloc[-1][is_far.iloc[-1]]
    if len(coming):
        named = _listed([f"{name} ({value:.4g})" for name, value in coming.items()])
        yield f"Warning: some forecasts for {format_period(forecasts.index[-1])} lie {outside}: {named}."
    earlier = []
    for name in forecasts.columns[is_far.iloc[:-1].any()]:
        date = beyond[name].iloc[:-1].idxmax()
        earlier.append(f"{name} ({forecasts.at[date, name]:.4g} for {format_period(date)})")
    if earlier:
        yield f"Warning: some past forecasts lay {outside}: {_listed(earlier)}."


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
        change = f"the order is {_listed(list(map(str, reranked)))}"
    elif others.max() - others.min() < gap / 2:
        change = "most of the gap between the best and the worst is gone"
    else:
        return
    name = shares.loc[date].idxmax()
    yield (
        f"Warning: one observation carries the ranking. {format_period(date)} alone makes "
        f"{shares.at[date, name]:.0%} of the squared errors of {name}. Without it, {change}."
    )
