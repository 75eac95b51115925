"""Each forecaster's MSE from each date to the end."""

import numpy as np

from simlab.results.plots.estimates import by_date
from simlab.results.plots.figure import Figure
from simlab.results.plots.view import View


def _remaining_mse(loss: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.cumsum(loss[::-1])[::-1] / np.arange(len(loss), 0, -1)


def describe(view: View) -> Figure:
    return by_date(view, _remaining_mse, "MSE from this date to the end")
