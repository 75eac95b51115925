"""Yin (2019), equations 12 and 13."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.forecasting.methods.parts.two_stage import TwoStage
from simlab.kernels.scan import Outputs


@dataclass(frozen=True)
class _ScaledSic(BreakAverage):
    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        t, k = problem.t, problem.setup.k
        ratio = split["break_rss"] / split["stable_rss"] * (t - k) / (t - 2 * k)
        return 1 / (1 + np.sqrt(ratio * t ** (k / t)))


@dataclass(frozen=True)
class TwoStageScaledSic(TwoStage, _ScaledSic):
    """`two_stage_sic` with each criterion divided by t, which keeps the weights near ½.

    w = 1/(1 + exp(½[ln(s₁²/s₀²) + k·ln(t)/t])), with s₁² = S₁/(t − 2k) and s₀² = S₀/(t − k).
    """

    first_stage = _ScaledSic


METHOD = TwoStageScaledSic
