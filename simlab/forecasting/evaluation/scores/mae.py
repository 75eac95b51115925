"""Mean absolute error."""

import numpy as np


def absolute_error(forecast: np.ndarray, actual: np.ndarray) -> np.ndarray:
    return np.abs(actual - forecast)


SCORE = absolute_error
