"""Yin (2015), chapter 3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.problem import Problem
from simlab.forecasting.scan import Outputs
from simlab.methods.parts.break_average import BreakAverage


@dataclass(frozen=True)
class Break(BreakAverage):
    """OLS since the estimated break."""

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        return np.ones_like(split["f"])


METHOD = Break
