"""Mean absolute error."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.evaluation.scores import PointScore


@dataclass(frozen=True)
class AbsoluteError(PointScore):
    def __call__(self, forecast: np.ndarray, actual: np.ndarray) -> np.ndarray:
        return np.abs(actual - forecast)


SCORE = AbsoluteError
