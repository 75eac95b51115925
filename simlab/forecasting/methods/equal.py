"""Yin (2015), chapter 3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.kernels.scan import Outputs


@dataclass(frozen=True)
class Equal(BreakAverage):
    """The mean of the stable and the post-break forecast."""

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        return np.full_like(split["f"], 0.5)


METHOD = Equal
