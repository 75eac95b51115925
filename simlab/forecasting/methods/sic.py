"""Yin (2015), chapter 3."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.kernels.scan import Outputs


@dataclass(frozen=True)
class Sic(BreakAverage):
    """Schwarz-weighted average of the stable and the post-break forecast.

    `posterior`: w = 1/(1 + exp(½[t·ln(S₁/S₀) + k·ln t])). `criterion_share`: w = a/(a + b), with
    a = S₁/(t − 2k)·t^(2k/t) and b = S₀/(t − k)·t^(k/t), which favours the worse model.
    """

    form: Literal["posterior", "criterion_share"] = "posterior"

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        t, k = problem.t, problem.setup.k
        ratio = split["break_rss"] / split["stable_rss"]
        if self.form == "posterior":
            return 1 / (1 + np.exp((t * np.log(ratio) + k * np.log(t)) / 2))
        odds = ratio * ((t - k) / (t - 2 * k) * t ** (k / t))
        return odds / (1 + odds)


METHOD = Sic
