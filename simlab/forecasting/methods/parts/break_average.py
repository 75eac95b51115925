"""Yin's (2015) averages: w·(post-break forecast) + (1 − w)·(full-sample forecast).

His replication files find the break date once, by Brent's bounded minimiser. The search runs on the
step function f ↦ S₁(⌊f·t⌋) over [trim, 1 − trim], at the first origin only, and often stops at a local
minimum. The algorithm is Brent (1973, chapter 5), with every branch taken lane by lane.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BestSplit, describe_split, split_rss
from simlab.breaks.pvalues import sup_f_limit
from simlab.forecasting.method import Forecast, Method, Problem
from simlab.kernels.compiler import inline
from simlab.kernels.fit import add_row, fit_length, load, pick, predict
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, floor, maximum, minimum, spread, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule, rule_on_fits
from simlab.kernels.scan import Outputs, Scan
from simlab.kernels.setup import Setup

_GOLDEN = (3 - 5**0.5) / 2
_RELATIVE = 2.2e-16**0.5
_ABSOLUTE = float(np.finfo(float).eps) ** 0.25 / 3
_MOST_STEPS = 500
_FIT = len(BestSplit.outputs)  # where the post-break fit lies in `out`
# Hansen (2009, "Averaging estimators for regressions with a possible structural break"), k = 1..20.
_TABULATED_TRIM = 0.15
_TABULATED = (
    2.49, 4.05, 5.47, 6.80, 8.09, 9.36, 10.6, 11.8, 13.0, 14.2,
    15.4, 16.6, 17.8, 18.9, 20.0, 21.2, 22.4, 23.5, 24.6, 25.8,
)  # fmt: skip


@inline
def _date(fraction: Lanes, t: int) -> Lanes:
    return floor(fraction * t + 1e-9)


@inline
def _search(at: Origin, trim: float) -> Lanes:
    low, high = spread(trim), spread(1 - trim)
    # x is the best point so far, w the second best, v the one before w.
    x = w = v = low + _GOLDEN * (high - low)
    fx = fw = fv = split_rss(at, _date(x, at.t))
    step = earlier_step = spread(0.0)
    found = x
    searching = low < high
    for _ in range(_MOST_STEPS):
        middle, tolerance = 0.5 * (low + high), _RELATIVE * abs(x) + _ABSOLUTE
        found = where(searching, x, found)
        searching = searching & (abs(x - middle) > 2 * tolerance - 0.5 * (high - low))
        if not any_lane(searching):
            break

        r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
        p, q = (x - v) * q - (x - w) * r, 2 * (q - r)
        p, q = where(q > 0, -p, p), abs(q)
        shrinking = (abs(earlier_step) > tolerance) & (abs(p) < abs(0.5 * q * earlier_step))
        parabolic = shrinking & (p > q * (low - x)) & (p < q * (high - x))
        at_edge = (x + p / q - low < 2 * tolerance) | (high - (x + p / q) < 2 * tolerance)
        vertex = where(at_edge, where(x > middle, -tolerance, tolerance), p / q)
        earlier_step = where(parabolic, step, where(x >= middle, low - x, high - x))
        step = where(parabolic, vertex, _GOLDEN * earlier_step)
        u = x + where(step < 0, minimum(step, -tolerance), maximum(step, tolerance))
        fu = split_rss(at, _date(u, at.t))

        best = fu <= fx
        second = ~best & ((fu <= fw) | (w == x))
        third = ~best & ~second & ((fu <= fv) | (v == x) | (v == w))
        low = where(best, where(u >= x, x, low), where(u < x, u, low))
        high = where(best, where(u >= x, high, x), where(u < x, high, u))
        v, fv = where(best | second, w, where(third, u, v)), where(best | second, fw, where(third, fu, fv))
        w, fw = where(best, x, where(second, u, w)), where(best, fx, where(second, fu, fw))
        x, fx = where(best, u, x), where(best, fu, fx)
    return _date(found, at.t)


@rule
def _first_date(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    is_first, trim, edge, dropped = settings[0], settings[1], settings[2], settings[3]
    m = _search(at, trim) if is_first else out[0] - dropped
    out[0] = maximum(m, edge)


@rule_on_fits
def _grow_post_break(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    fit, row = local_fit(at.size), local_row(at.size)
    m, seen = given[0], int(settings[0])
    for j in range(len(fit) if seen else 0):
        fit[j] = out[_FIT + j]
    for i in range(seen, at.t):
        after = m <= i
        if any_lane(after):
            # In the other lanes the fit is still empty, and a row of no weight leaves it so.
            load(row, at.rows[i])
            add_row(fit, row, where(after, 1.0, 0.0), where(after, 1 / (fit[0] + 1), 0.0))
    for j in range(len(fit)):
        out[_FIT + j] = fit[j]
    rss = pick(at.head_rss, m) + fit[len(fit) - 1]
    describe_split(at, m, rss, predict(fit, at.next_row, row), out)


@dataclass(frozen=True)
class _BrentDate(Scan):
    split: BestSplit

    rule = _first_date
    outputs = ()

    def private(self, setup: Setup) -> int:
        return 1

    def settings(self, setup: Setup) -> list[ArrayLike]:
        dropped = np.diff(setup.rows[:, 0], prepend=0)
        return [np.arange(setup.count) == 0, self.split.trim, self.split.edge(setup), dropped]

    def depth(self, setup: Setup) -> ArrayLike:
        return (np.arange(setup.count) == 0) * (setup.t - self.split.edge(setup))


@dataclass(frozen=True)
class BrentSplit(BestSplit):
    """The date stays put; in a rolling sample, until it meets the trimmed edge.

    So only the first origin needs the sweep. The post-break fit passes from each origin to the next.
    """

    rule = _grow_post_break

    def edge(self, setup: Setup) -> np.ndarray:
        return np.full(setup.count, super().edge(setup)[0])

    def given(self) -> Scan:
        return _BrentDate(self)

    def private(self, setup: Setup) -> int:
        return fit_length(setup.k)

    def settings(self, setup: Setup) -> list[ArrayLike]:
        """How many rows the fit has seen: none, if the sample has lost its first."""
        return [np.r_[0, setup.t[:-1] * (np.diff(setup.rows[:, 0]) == 0)]]

    def depth(self, setup: Setup) -> ArrayLike:
        return 0


def break_penalty(k: int, trim: float) -> float:
    """Hansen's p̄: as he tabulates it, else (E[sup-F] + k)/2."""
    if trim == _TABULATED_TRIM and k <= len(_TABULATED):
        return _TABULATED[k - 1]
    return (sup_f_limit.expectation(k, trim) + k) / 2


@dataclass(frozen=True)
class BreakAverage(Method):
    trim: float = 0.15
    break_date: Literal["each_origin", "brent_once"] = "each_origin"

    @property
    def split(self) -> BestSplit:
        return (BestSplit if self.break_date == "each_origin" else BrentSplit)(trim=self.trim)

    @property
    def uses_other_origins(self) -> bool:
        return self.break_date == "brent_once"

    def scans(self) -> list[Scan]:
        return [self.split]

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        """(P, L): w, before it is held within [0, 1]."""
        raise NotImplementedError

    def forecast(self, problem: Problem) -> Forecast:
        split = problem.scan(self.split)
        # fmax turns the 0/0 of a perfect fit into 0.
        weight = np.minimum(np.fmax(self.weight(problem, split), 0), 1)
        values = weight * split["post_break"] + (1 - weight) * split["stable"]
        return Forecast(values, {"weight": weight, "break_index": split["break_index"]})
