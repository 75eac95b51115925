"""Hansen (2009); Yin (2015), chapter 3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.break_average import BreakAverage, break_penalty
from simlab.kernels.scan import Outputs


@dataclass(frozen=True)
class Cp(BreakAverage):
    """Mallows average of the stable and the post-break forecast: w = 1 − p̄/F."""

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        return 1 - break_penalty(problem.setup.k, self.trim) / split["f"]


METHOD = Cp
