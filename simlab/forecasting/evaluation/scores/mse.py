"""Mean squared error."""

import numpy as np


def squared_error(forecast: np.ndarray, actual: np.ndarray) -> np.ndarray:
    return np.square(actual - forecast)


SCORE = squared_error
