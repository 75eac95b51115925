"""A line for each forecaster along the dates of a study on real data."""

import itertools
import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from simlab.support.errors import require
from simlab.results.plots.arrangement import arrange
from simlab.results.plots.emphasis import GREY, emphasis
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import line_style
from simlab.results.plots.time_axis import set_time_ticks
from simlab.results.plots.view import View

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
    axes = sheet.open(captions, across, (3.6, 2.8) if len(panels) > 1 else None, (False, len(groups) > 1))
    losses = (cube["actual"] - cube["forecast"]) ** 2
    # Each panel counts alike, whatever its units.
    relative = losses.mean("date") / losses.mean(["date", "forecaster"])
    coloured = emphasis(
        view, view.among, {name: relative.sel(forecaster=name).values for name in names}, True
    )
    legend: dict[str, Artist] = {}
    for ax, ((place, _), group) in zip(axes, panels, strict=True):
        for name in (name for name in groups[group] if name in names):
            cell = cube.drop_vars("value").isel(place).sel(forecaster=name).dropna("date")
            own, rival = (((cell["actual"] - cell[side]) ** 2).values for side in ("forecast", "benchmark"))
            shown = slice(math.ceil(view.spec.share * len(own)))
            style, key = GREY, coloured.others
            if name in coloured.named:
                style, key = line_style(coloured.named.index(name)) | {"marker": ""}, name
            (legend[key],) = ax.plot(cell["date"].values[shown], heights(own, rival)[shown], **style)
        set_time_ticks(ax, pd.DatetimeIndex(cube["date"].values))
    sheet.scale()
    entries = [(legend[key], view.name(key)) for key in (*coloured.named, coloured.others) if key in legend]
    notes = coloured.added_to([*view.data_notes(), *layout.notes])
    sheet.close(layout.title, "", y_label, entries, notes, view.warnings())
