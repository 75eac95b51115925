"""`simlab.break_date_set`: Koo and Seo's (2013) likelihood-ratio confidence set for a break date."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from simlab.breaks.dates.likelihood_ratio import check_coverage, profiles, quantile_rank
from simlab.data.readers.periods import format_period
from simlab.data.series import checked
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed
from simlab.support.settings import convert

_MOST_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class BreakDateSet(Displayed):
    """An index is the number of observations in the first regime; a date labels the last of them."""

    break_index: int  # the best split
    indices: tuple[int, ...]  # the set, which may have gaps
    critical_value: float  # c
    level: float | None  # None if c was given
    ratios: pd.Series  # LR by candidate index
    nobs: int
    _labels: pd.Index | None = None

    @property
    def break_date(self) -> Any:
        """None unless the rows have labels."""
        return None if self._labels is None else self._labels[self.break_index - 1]

    @property
    def dates(self) -> pd.Index | None:
        return None if self._labels is None else self._labels[np.subtract(self.indices, 1)]

    @property
    def intervals(self) -> tuple[tuple[int, int], ...]:
        """The first and last index of each unbroken run."""
        runs = np.split(self.indices, np.flatnonzero(np.diff(self.indices) > 1) + 1)
        return tuple((int(run[0]), int(run[-1])) for run in runs)

    def _run(self, first: int, last: int) -> str:
        ends = dict.fromkeys([first, last])
        text = " to ".join(map(str, ends))
        if self._labels is None:
            return text
        return f"{text} ({' to '.join(format_period(self._labels[end - 1]) for end in ends)})"

    def __repr__(self) -> str:
        runs, candidates = self.intervals, self.ratios.index
        level = "" if self.level is None else f"{100 * self.level:g}% "
        lines = [
            f"Likelihood-ratio {level}confidence set for a break date ({self.nobs} observations)",
            f"Best split: after observation {self._run(self.break_index, self.break_index)}",
            f"LR <= {self.critical_value:.3g} at {len(self.indices)} of {len(candidates)} candidates:",
            *(f"  {self._run(*run)}" for run in runs[:_MOST_SHOWN]),
        ]
        if len(runs) > _MOST_SHOWN:
            lines.append(
                f"  and {len(runs) - _MOST_SHOWN} more runs, up to {self._run(runs[-1][1], runs[-1][1])}"
            )
        if len(self.indices) == len(candidates):
            lines.append("No candidate is ruled out.")
        elif self.indices[0] == candidates[0] or self.indices[-1] == candidates[-1]:
            lines.append("The set reaches the trimmed edge, and may go on beyond it.")
        return "\n".join(lines)


def break_date_set(
    y: Data,
    X: Data | None = None,
    level: float | None = None,
    *,
    c: float | Literal["quantile"] | None = None,
    trim: float = 0.05,
) -> BreakDateSet:
    """The dates m with LR(m) = t^(2/3)·(ln S₁(m) − ln S₁(m̂)) ≤ c (Koo and Seo 2013).

    The one-break model need only approximate the truth, which may change smoothly.

    Args:
        y, X, trim: As for `sup_f`.
        level: c is estimated so that the set covers the best approximating date with this probability, in
            large samples. It is 0.95 by default.
        c: In place of `level`, as `ave_lr` has it: a number, or "quantile" for the 4t^(−1/3) quantile of LR.

    Returns:
        The set as `indices`, `intervals` and `dates`; the best split as `break_index` and `break_date`; c as
        `critical_value`; and LR at each candidate as `ratios`.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> 50 in simlab.break_date_set(y, level=0.9).indices
        True
    """
    series, trim = checked(y, X), convert(float, trim, "trim")
    require(level is None or c is None, "Give level or c, not both.")
    if c is None:
        level = 0.95 if level is None else convert(float, level, "level")
        check_coverage(level)
    else:
        c = c if isinstance(c, str) else convert(float, c, "c")
        valid = c == "quantile" if isinstance(c, str) else c >= 0
        require(valid, f"c must be 'quantile' or a number from 0 up, not {c!r}.")

    (profile,) = profiles(*series.as_batch(), trim)
    varies = profile.rss.min() > 1e-24 * np.sum(np.square(series.y))
    require(varies, "The model with one break fits y exactly, so there is no variance to measure against.")
    if level is not None:
        critical = profile.critical_value(level)
    elif isinstance(c, float):
        critical = c
    else:
        critical = np.sort(profile.ratios)[quantile_rank(profile.t, len(profile.dates)) - 1]
    ratios = pd.Series(profile.ratios, pd.Index(profile.dates, name="break_index"), name="lr")
    indices = tuple(profile.within(critical).tolist())
    return BreakDateSet(profile.best, indices, float(critical), level, ratios, profile.t, series.index)
