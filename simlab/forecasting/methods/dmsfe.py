"""Stock and Watson's discounted mean squared forecast error weights; Yin (2015), section 2.2.2."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.kernels.scan import Outputs
from simlab.support.errors import require


@dataclass(frozen=True)
class Dmsfe(BreakAverage):
    """The stable and the post-break forecast, weighted inversely to their past squared errors.

    Until an error has been seen, w = ½. With `look_ahead` the sums include the error being forecast.
    """

    theta: float = 1.0
    look_ahead: bool = False

    uses_other_origins = True

    def __post_init__(self) -> None:
        require(0 < self.theta <= 1, f"theta must be above 0 and at most 1, not {self.theta}.")

    @property
    def sees_outcome(self) -> bool:
        return self.look_ahead

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        delay = 0 if self.look_ahead else problem.setup.horizon
        errors = np.stack([problem.actual - split[model] for model in ("stable", "post_break")], axis=1)
        sums = np.zeros((len(errors) + delay, *errors.shape[1:]))
        sums[delay:] = np.square(errors)
        for p in range(1, len(errors)):
            sums[p] += self.theta * sums[p - 1]
        stable, post_break = sums[: len(errors), 0], sums[: len(errors), 1]
        return np.where(stable + post_break == 0, 0.5, stable / (stable + post_break))


METHOD = Dmsfe
