"""A line for each forecaster along the dates of a study on real data."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.dates import AutoDateLocator

from simlab.errors import require
from simlab.plots.arrangement import arrange
from simlab.plots.sheet import Sheet
from simlab.plots.style import line_style
from simlab.plots.view import View

# From the squared errors of a forecaster and of the benchmark, (P,), to the line's heights, (P,).
Heights = Callable[[np.ndarray, np.ndarray], np.ndarray]


def draw_by_date(view: View, sheet: Sheet, heights: Heights, y_label: str) -> None:
    require("date" in view.cube.dims, "This kind needs forecasts of real data. Use the kind dots.")
    cube, names = view.cube[["value", "actual", "forecast", "benchmark"]].load(), view.shown
    if not view.among:
        cube, names = cube.expand_dims(forecaster=["forecast"]), ["forecast"]
    layout = arrange(view, cube[["value"]], ["forecaster"])
    groups = view.spec.groups or {"": tuple(names)}
    panels = list(itertools.product(zip(layout.places, layout.captions, strict=True), groups))
    captions = [", ".join(filter(None, [caption, group])) for (_, caption), group in panels]
    across = len(groups) if len(groups) > 1 else layout.across
    axes = sheet.open(captions, across, (3.6, 2.8), (False, len(groups) > 1))
    legend: dict[str, Artist] = {}
    for ax, ((place, _), group) in zip(axes, panels, strict=True):
        for name in (name for name in groups[group] if name in names):
            cell = cube.drop_vars("value").isel(place).sel(forecaster=name).dropna("date")
            own, rival = (((cell["actual"] - cell[side]) ** 2).values for side in ("forecast", "benchmark"))
            shown = slice(math.ceil(view.spec.share * len(own)))
            style = line_style(names.index(name))
            style["marker"] = ""
            (legend[name],) = ax.plot(cell["date"].values[shown], heights(own, rival)[shown], **style)
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=7))
    sheet.scale()
    entries = [(line, view.name(name)) for name, line in legend.items()]
    sheet.close(layout.title, "", y_label, entries, [*view.data_notes(), *layout.notes], view.warnings())
