"""Koo and Seo's (2013) likelihood ratio for a break date, its limit law, and `simlab.break_date_set`.

The statistic is LR(m) = t^(2/3)·(ln S₁(m) − ln S₁(m̂)).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import airy, roots_legendre

from dgp_library.sample import share_of
from simlab.breaks.dates.split import BestSplit
from simlab.data.readers.periods import format_period
from simlab.data.series import checked
from simlab.kernels.expanding import ols_paths
from simlab.kernels.lanes import stack
from simlab.kernels.setup import Setup
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed
from simlab.support.settings import convert

# Sums of squares this close, relatively, are equal but for rounding, and enter a set together.
TIED = 1e-11
_REACH = 24  # Both integrands of `limit_cdf` are below 1e-20 beyond this.
_MOST_SHOWN = 8


def limit_cdf(x: float) -> float:
    """P(M ≤ x), for M = max(B(g) − g²/2) over the whole line: their Corollary 1 and Table 1.

    M is the larger of two independent one-sided maxima. Each exceeds x with the probability

        ∫_z^∞ Ai(u) du + 2·Re[r·∫_0^∞ Ai(ru)·Ai(z + iu)/Ai(iu) du],  z = 2^(1/3)·x,  r = e^(−iπ/6),

    an Airy-function form due to Groeneboom and Temme.
    """
    nodes, weights = roots_legendre(96)
    u, z, turn = (nodes + 1) * _REACH / 2, np.cbrt(2) * max(x, 0), np.exp(-1j * np.pi / 6)
    oscillating = turn * airy(turn * u)[0] * airy(z + 1j * u)[0] / airy(1j * u)[0]
    one_side = _REACH / 2 * weights @ (airy(z + u)[0] + 2 * oscillating.real)
    return float((1 - one_side) ** 2)


@cache
def limit_quantile(level: float) -> float:
    return float(brentq(lambda x: limit_cdf(x) - level, 0, 12))


def quantile_rank(t: ArrayLike, dates: ArrayLike) -> np.ndarray:
    """How many of `dates` values lie at or below their 4t^(−1/3) quantile (R's and NumPy's default)."""
    return share_of(np.subtract(dates, 1) * np.minimum(4 / np.cbrt(t), 1), 1) + 1


def check_coverage(level: float) -> None:
    require(0.5 <= level <= 0.9999, f"level is the coverage, from 0.5 to 0.9999, not {level}.")


def candidates(t: int, k: int, trim: float) -> np.ndarray:
    """The break indices ⌊trim·t⌋..t − ⌊trim·t⌋, if both regimes can be fitted at each."""
    split, setup = BestSplit(trim=trim), Setup(k, t, 1)
    split.check(setup)
    edge = int(split.edge(setup)[0])
    return np.arange(edge, t - edge + 1)


@dataclass(frozen=True)
class Profile:
    """One series' fit at every candidate date."""

    dates: np.ndarray
    rss: np.ndarray  # S₁ at each of `dates`
    best: int  # m̂
    residuals: np.ndarray  # (2, t): of every observation, under each regime's coefficients at m̂

    @property
    def t(self) -> int:
        return self.residuals.shape[1]

    @property
    def ratios(self) -> np.ndarray:
        """LR at each of `dates`."""
        return self.t ** (2 / 3) * np.log(self.rss / self.rss.min())

    def within(self, c: float) -> np.ndarray:
        """The dates with LR ≤ c."""
        return self.dates[self.ratios <= c + TIED * self.t ** (2 / 3)]

    def _long_run_variance(self) -> float:
        """ω², by Newey–West on u = e₁² − e₂² within t^(2/3) of the date.

        Each side is first cleared of a constant and of (x′δ)². A true jump adds ±(x′δ)² to u, and would
        otherwise widen the set the more, the plainer it is.
        """
        reach, sides = round(self.t ** (2 / 3)), []
        for side in slice(max(self.best - reach, 0), self.best), slice(self.best, self.best + reach):
            first, second = self.residuals[:, side]
            u, jump = first**2 - second**2, (first - second) ** 2
            known = np.column_stack([np.ones(len(u)), jump / (jump.max() or 1)])
            sides.append(u - known @ np.linalg.lstsq(known, u, rcond=1e-6)[0])
        u = np.concatenate(sides)
        lags = int(4 * (len(u) / 100) ** (2 / 9))
        # Bartlett's weights are those of the squares of moving sums.
        return float(np.sum(np.convolve(u, np.ones(lags + 1)) ** 2) / ((lags + 1) * len(u)))

    def _curvature(self) -> float:
        """φ, the second derivative of S₁/t in m/t, from a parabola fitted within t^(5/6) of the date.

        Within the paper's t^(2/3), the noise in S₁ is as large as its curvature however large t is.
        """
        near = np.abs(self.dates - self.best) <= self.t ** (5 / 6)
        if near.sum() < 3:
            return 0.0
        excess = (self.rss[near] - self.rss.min()) / self.t
        return float(2 * np.polyfit((self.dates[near] - self.best) / self.t, excess, 2)[0])

    def critical_value(self, level: float) -> float:
        """c for a set that covers the best approximating date with probability `level`.

        Under smooth change ξ·LR tends to max(B(g) − g²/2), with ξ = (S₁/t)·(φ/ω⁴)^(1/3). (Corollary 1
        prints S₁/t as a divisor, which would give ξ the units of 1/y⁴.) At a true jump, t^(1/3)·LR has
        the quantile −2·ln(1 − √level) under homoskedasticity (Hansen 2000). The larger c serves both.
        """
        curvature = self._curvature()
        if curvature <= 0:
            return np.inf
        variance = self.rss.min() / self.t
        inverse_xi = np.cbrt((self._long_run_variance() / variance**2) ** 2 * variance / curvature)
        at_jump = -2 * np.log(1 - np.sqrt(level)) / np.cbrt(self.t)
        return float(max(limit_quantile(level) * inverse_xi, at_jump))


def profiles(y: np.ndarray, X: np.ndarray, trim: float) -> list[Profile]:
    """One for each series of y, (t, n), and X, (t, k − 1, n), from a pass in each direction."""
    t, dates = len(y), candidates(len(y), X.shape[1] + 1, trim)
    before, head_pivots = ols_paths(stack(y, X))[:2]
    after, tail_pivots = ols_paths(stack(y[::-1], X[::-1]))[:2]
    rss = head_pivots[dates - 1, -1] + tail_pivots[t - dates - 1, -1]
    found = []
    for i in range(y.shape[1]):
        best = int(dates[rss[:, i].argmin()])
        residuals = [
            y[:, i] - beta[0] - sum(X[:, j, i] * slope for j, slope in enumerate(beta[1:]))
            for beta in (before[best - 1, :, i], after[t - best - 1, :, i])
        ]
        found.append(Profile(dates, rss[:, i].copy(), best, np.array(residuals)))
    return found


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
