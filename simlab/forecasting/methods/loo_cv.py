"""The leave-one-out cross-validation that Yin (2015), chapter 3, motivates."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.dates.split import BREAK_INDEX
from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.best_split import SplitScan
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.kernels.compiler import inline
from simlab.kernels.expanding import SATURATED
from simlab.kernels.fit import invert_pivots, leverage, load, pick_fit, predict
from simlab.kernels.lanes import LaneArray, Lanes, spread, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, window_fit
from simlab.kernels.rules import rule_on_fits
from simlab.kernels.scan import Outputs, Scan


@inline
def _left_out(fit: LaneArray, inverse: LaneArray, observation: LaneArray, row: LaneArray) -> Lanes:
    residual = observation[len(row) - 1] - predict(fit, observation, row)
    h = leverage(inverse, row)
    return where(h < SATURATED, residual / (1 - h), np.nan)


@rule_on_fits
def _cross_validate(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    whole, before, after = local_fit(at.size), local_fit(at.size), local_fit(at.size)
    of_whole, of_before, of_after = local_row(at.size), local_row(at.size), local_row(at.size)
    m, row = given[BREAK_INDEX], local_row(at.size)
    load(whole, at.head_fits[at.t])
    pick_fit(at.head_fits, m, before)
    window_fit(at, at.t - m, after)
    invert_pivots(whole, of_whole)
    invert_pivots(before, of_before)
    invert_pivots(after, of_after)
    cross, squares = spread(0.0), spread(0.0)
    for i in range(at.t):
        seen = at.rows[i]
        u = _left_out(whole, of_whole, seen, row)
        gap = u - where(m > i, _left_out(before, of_before, seen, row), _left_out(after, of_after, seen, row))
        defined = abs(gap) < np.inf
        cross += where(defined, u * gap, 0.0)
        squares += where(defined, gap * gap, 0.0)
    out[0] = cross / squares


@dataclass(frozen=True)
class _CrossValidation(SplitScan):
    rule = _cross_validate
    outputs = ("weight",)


@dataclass(frozen=True)
class LooCv(BreakAverage):
    """Average of the stable and the post-break forecast by leave-one-out cross-validation.

    w = Σu(u − v)/Σ(u − v)², with u and v the two models' leave-one-out residuals at the estimated
    date. An observation that either model cannot leave out (leverage 1) does not count.
    """

    def scans(self) -> list[Scan]:
        return [_CrossValidation(self.split)]

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        return problem.scan(self.scans()[0])["weight"]


METHOD = LooCv
