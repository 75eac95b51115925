"""The benchmark's cumulative squared errors less each forecaster's: a rising line beats the benchmark."""

import numpy as np

from simlab.results.plots.estimates import by_date
from simlab.results.plots.figure import Figure, Guide
from simlab.results.plots.view import View


def describe(view: View) -> Figure:
    label = "Cumulative squared error: benchmark less method"
    return by_date(view, lambda loss, benchmarks: np.cumsum(benchmarks - loss), label, [Guide("y", 0)])
