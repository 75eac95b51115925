"""Each forecaster's MSE from each date to the end."""

import numpy as np

from simlab.results.plots.by_date import draw_by_date
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.view import View


def _remaining_mse(own: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.cumsum(own[::-1])[::-1] / np.arange(len(own), 0, -1)


def draw(view: View, sheet: Sheet) -> None:
    draw_by_date(view, sheet, _remaining_mse, "MSE from this date to the end")
