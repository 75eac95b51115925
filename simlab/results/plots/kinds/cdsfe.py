"""The benchmark's cumulative squared errors less each forecaster's: a rising line beats the benchmark."""

import numpy as np

from simlab.results.plots.by_date import draw_by_date
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import GUIDE
from simlab.results.plots.view import View


def draw(view: View, sheet: Sheet) -> None:
    label = "Cumulative squared error: benchmark less method"
    draw_by_date(view, sheet, lambda own, rival: np.cumsum(rival - own), label)
    for ax in sheet.axes:
        ax.axhline(0, **GUIDE)
