"""Yin (2015), chapter 3: the approximation to cross-validation. h_i is the full-sample leverage."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_INDEX
from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.best_split import SplitScan
from simlab.forecasting.methods.parts.break_average import BreakAverage, break_penalty
from simlab.kernels.fit import invert_pivots, leverage, load, pick_fit, predict
from simlab.kernels.lanes import LaneArray, fma, spread, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, window_fit
from simlab.kernels.rules import rule_on_fits
from simlab.kernels.scan import Outputs, Scan
from simlab.kernels.setup import Setup


@rule_on_fits
def _of_stable_model(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    whole, row, inverse = local_fit(at.size), local_row(at.size), local_row(at.size)
    load(whole, at.head_fits[at.t])
    invert_pivots(whole, inverse)
    total = spread(0.0)
    for i in range(at.t):
        observation = at.rows[np.uintp(i)]
        residual = observation[len(row) - 1] - predict(whole, observation, row)
        total = fma(leverage(inverse, row) * residual, residual, total)
    out[0] = total


@rule_on_fits
def _of_break_model(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    whole, before, after = local_fit(at.size), local_fit(at.size), local_fit(at.size)
    m, row, inverse = given[BREAK_INDEX], local_row(at.size), local_row(at.size)
    load(whole, at.head_fits[at.t])
    invert_pivots(whole, inverse)
    pick_fit(at.head_fits, m, before)
    window_fit(at, at.t - m, after)
    total = spread(0.0)
    for i in range(at.t):
        observation = at.rows[np.uintp(i)]
        fitted = where(m > i, predict(before, observation, row), predict(after, observation, row))
        residual = observation[len(row) - 1] - fitted
        predict(whole, observation, row)
        total = fma(leverage(inverse, row) * residual, residual, total)
    out[0] = total


@dataclass(frozen=True)
class _StableSquares(Scan):
    """Σ h_i·e_i², with the stable model's residuals."""

    rule = _of_stable_model
    outputs = ("sum",)

    def depth(self, setup: Setup) -> ArrayLike:
        return 0


@dataclass(frozen=True)
class _BreakSquares(SplitScan):
    """The same with the break model's."""

    rule = _of_break_model
    outputs = ("sum",)

    def depth(self, setup: Setup) -> ArrayLike:
        return setup.t - self.split.edge(setup)


@dataclass(frozen=True)
class Cv(BreakAverage):
    """Heteroskedasticity-robust Mallows average of the stable and the post-break forecast.

    w = 1 − penalty/(2(S₀ − S₁)). `scaled`: the penalty is Σh_i·e_i² + σ̂²(2p̄ − k), with the break
    model's residuals. `unscaled`: it is Σh_i·e_i²/t + 2p̄ − k, with the stable model's, and so
    depends on the units of y.
    """

    form: Literal["scaled", "unscaled"] = "scaled"

    def scans(self) -> list[Scan]:
        return [self.split, _BreakSquares(self.split) if self.form == "scaled" else _StableSquares()]

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        t, k = problem.t, problem.setup.k
        squares, excess = problem.scan(self.scans()[-1])["sum"], 2 * break_penalty(k, self.trim) - k
        if self.form == "scaled":
            penalty = squares + split["break_rss"] / (t - 2 * k) * excess
        else:
            penalty = squares / t + excess
        return 1 - penalty / (2 * np.maximum(split["stable_rss"] - split["break_rss"], 0))


METHOD = Cv
