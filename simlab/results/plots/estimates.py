"""What several kinds of figure share: the guides and lines of estimates, and lines along real dates."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from simlab.results.plots.arrangement import arrange, emphasis
from simlab.results.plots.figure import DASHED, GUIDE, Axis, Direction, Figure, Guide, Line, Mark, Panel
from simlab.results.plots.series import time_axis
from simlab.results.plots.view import View
from simlab.results.reports.spec import is_pvalue
from simlab.results.reports.statistics import find_statistic
from simlab.support.errors import require

_REFERENCE = replace(GUIDE, dashes=DASHED)
# From the squared errors of a forecaster and of the benchmark, (P,), to the line's heights, (P,).
Heights = Callable[[np.ndarray, np.ndarray], np.ndarray]


def without_benchmark(view: View, summary: xr.Dataset) -> xr.Dataset:
    """A benchmark compared with itself says nothing."""
    others = [name for name in view.shown if name != view.table.benchmark]
    tested = [name for name in view.shown if name != view.table.tested_against]
    paired_tests = set(view.table.tests) - {"mcs"}
    if tested and all(name.removesuffix("_pvalue") in paired_tests for name in summary["variable"].values):
        return summary.sel({view.among: tested})
    is_paired = all(statistic.paired for statistic in view.table.statistics)
    return summary.sel({view.among: others}) if others and is_paired else summary


def references(view: View, axis: Direction) -> list[Guide]:
    return [Guide(axis, value, style=_REFERENCE, label=f"{value:g}") for value in view.spec.reference]


def guides(view: View, panel: xr.Dataset, axis: Direction) -> list[Guide]:
    """Rules at a benchmark that is not drawn, and at the user's values or else a flawless estimator's."""
    names, rules = np.ravel(panel["statistic"]).tolist(), references(view, axis)
    if not rules:
        values = [view.table.nominal.get(name) for name in np.ravel(panel["variable"]) if names == ["mean"]]
        if view.table.judges_estimators:
            values = [find_statistic(name, view.table.level).nominal for name in names]
        rules = [
            Guide(axis, value, style=_REFERENCE, label="nominal") for value in values if value is not None
        ]
    level = 1.0 if all(name.endswith("ratio") for name in names) else 0.0 if names == ["difference"] else None
    if level is None or not view.among or view.table.benchmark in np.ravel(panel[view.among]):
        return rules
    return [Guide(axis, level, label=view.entry(view.among, view.table.benchmark)), *rules]


def by_line(summary: xr.Dataset, name: str, lines: str | None) -> np.ndarray:
    """A variable of a summary or of one panel, with a row for each line: one, if `lines` is None."""
    values = summary.variables[name]
    if lines is None:
        return values.values.reshape(1, -1)
    return values.transpose(lines, ...).values.reshape(values.sizes[lines], -1)


def in_one_unit(summary: xr.Dataset, *within_panel: str | None) -> bool:
    """Whether every panel shows the same statistics of the same variables, and so can share a scale."""
    if all(is_pvalue(name) for name in summary["variable"].values) and summary.sizes["statistic"] == 1:
        return True
    return all(summary.sizes[dim] == 1 or dim in within_panel for dim in ("variable", "statistic"))


def check_drawable(values: np.ndarray, log: bool = False) -> list[str]:
    """Refuse an empty figure, and warn of values that a log axis cannot show."""
    require(
        np.isfinite(values).any(),
        "There is nothing to plot: every chosen result failed, is undefined or was not run.",
    )
    hidden = int((values <= 0).sum()) if log else 0
    require(hidden < np.isfinite(values).sum(), "A log axis needs positive values, and there are none.")
    return [f"Warning: {hidden:,} values are not positive, and the log axis omits them."] if hidden else []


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
