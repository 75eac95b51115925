"""Yin (2015), chapter 3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.kernels.scan import Outputs


@dataclass(frozen=True)
class Break(BreakAverage):
    """OLS since the estimated break."""

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        return np.ones_like(split["f"])


METHOD = Break
