"""Yin (2015), chapter 3: the approximation to cross-validation. h_i is the full-sample leverage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.split import BREAK_INDEX, BestSplit
from simlab.forecasting.problem import Problem
from simlab.forecasting.scan import Outputs, Scan
from simlab.forecasting.setup import Setup
from simlab.kernels.fit import invert_pivots, leverage, load, pick_fit, predict
from simlab.kernels.lanes import LaneArray, fma, spread, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, window_fit
from simlab.kernels.rules import rule_on_fits
from simlab.methods.parts.break_average import BreakAverage, break_penalty


@rule_on_fits
def _leveraged_squares(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    whole, before, after = local_fit(at.size), local_fit(at.size), local_fit(at.size)
    row, inverse = local_row(at.size), local_row(at.size)
    m, by_regime = given[BREAK_INDEX], settings[0]
    load(whole, at.head_fits[at.t])
    invert_pivots(whole, inverse)
    pick_fit(at.head_fits, m, before)
    window_fit(at, at.t - m, after)
    total = spread(0.0)
    for i in range(at.t):
        observation = at.rows[i]
        fitted = predict(whole, observation, row)
        h = leverage(inverse, row)
        if by_regime:
            fitted = where(m > i, predict(before, observation, row), predict(after, observation, row))
        residual = observation[len(row) - 1] - fitted
        total = fma(h * residual, residual, total)
    out[0] = total


@dataclass(frozen=True)
class _LeveragedSquares(Scan):
    """Σ h_i·e_i², with the break model's residuals or with the stable model's."""

    split: BestSplit
    by_regime: bool

    rule = _leveraged_squares
    outputs = ("sum",)

    def given(self) -> Scan:
        return self.split

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        return [self.by_regime]

    def depth(self, setup: Setup) -> ArrayLike:
        return self.split.depth(setup)


@dataclass(frozen=True)
class Cv(BreakAverage):
    """Heteroskedasticity-robust Mallows average of the stable and the post-break forecast.

    w = 1 − penalty/(2(S₀ − S₁)). `scaled`: the penalty is Σh_i·e_i² + σ̂²(2p̄ − k), with the break
    model's residuals. `unscaled`: it is Σh_i·e_i²/t + 2p̄ − k, with the stable model's, and so
    depends on the units of y.
    """

    form: Literal["scaled", "unscaled"] = "scaled"

    def scans(self) -> Sequence[Scan]:
        return [_LeveragedSquares(self.split, by_regime=self.form == "scaled")]

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        t, k = problem.t, problem.setup.k
        squares, excess = problem.scan(self.scans()[0])["sum"], 2 * break_penalty(k, self.trim) - k
        if self.form == "scaled":
            penalty = squares + split["break_rss"] / (t - 2 * k) * excess
        else:
            penalty = squares / t + excess
        return 1 - penalty / (2 * np.maximum(split["stable_rss"] - split["break_rss"], 0))


METHOD = Cv
