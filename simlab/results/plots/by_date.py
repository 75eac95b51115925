"""A line for each forecaster along the dates of a study on real data."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.results.plots.arrangement import arrange, emphasis
from simlab.results.plots.figure import Axis, Figure, Line, Mark, Panel
from simlab.results.plots.series import time_axis
from simlab.results.plots.view import View
from simlab.support.errors import require

# From the squared errors of a forecaster and of the benchmark, (P,), to the line's heights, (P,).
Heights = Callable[[np.ndarray, np.ndarray], np.ndarray]


def by_date(view: View, heights: Heights, y_label: str, guides: Sequence[Mark] = ()) -> Figure:
    require("date" in view.cube.dims, "This kind needs forecasts of real data. Use the kind dots.")
    cube, names = view.cube[["value", "actual", "forecast", "benchmark"]].load(), view.shown
    if not view.among:
        cube, names = cube.expand_dims(forecaster=["forecast"]), ["forecast"]
    layout = arrange(view, cube[["value"]], ["forecaster"])
    groups, dates = view.spec.groups or {"": tuple(names)}, cube["date"].values
    losses = (cube[["forecast", "benchmark"]] - cube["actual"]) ** 2
    # Each panel counts alike, whatever its units.
    relative = losses["forecast"].mean("date") / losses["forecast"].mean(["date", "forecaster"])
    coloured = emphasis(
        view, view.among, {name: relative.sel(forecaster=name).values for name in names}, True
    )
    panels = []
    for (caption, place), group in itertools.product(layout.panels, groups):
        marks: list[Mark] = []
        for name in (name for name in groups[group] if name in names):
            cell = losses.isel(place).sel(forecaster=name)
            loss, benchmarks = cell["forecast"].values, cell["benchmark"].values
            known = ~np.isnan(loss + benchmarks)
            shown = slice(math.ceil(view.spec.share * known.sum()))
            look = coloured.look(name, view.name(name))
            look["style"] = replace(look["style"], marker="")
            marks.append(
                Line(dates[known][shown], heights(loss[known], benchmarks[known])[shown], (), **look)
            )
        panels.append(Panel(", ".join(filter(None, [caption, group])), [*marks, *guides]))
    return Figure(
        panels,
        replace(time_axis(pd.DatetimeIndex(dates)), label="", shared=False),
        Axis(y_label, shared=len(groups) > 1),
        layout.title,
        coloured.added_to([*view.data_notes(), *layout.notes]),
        view.warnings(),
        across=len(groups) if len(groups) > 1 else layout.across,
        panel_size=(3.6, 2.8) if len(panels) > 1 else None,
    )
