"""A row for each method, with a dot and a 95% interval: for many methods, or nothing swept."""

from dataclasses import replace

import numpy as np
import xarray as xr

from simlab.results.plots.arrangement import arrange, free_dims, numeric_dims
from simlab.results.plots.estimates import by_line, check_drawable, guides, in_one_unit, without_benchmark
from simlab.results.plots.figure import (
    Axis,
    Bars,
    Figure,
    Line,
    Mark,
    Panel,
    Stripe,
    Style,
    row_of_labels,
    series_style,
)
from simlab.results.plots.view import View
from simlab.results.reports.comparison import compare
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.statistics import Z_95
from simlab.support.errors import require

_MOST_SERIES = 5
_MOST_ROWS = 200
_STRIPE = Style("#F2F2F2", layer=0)
_PRINTED = Style(width=0, marker="|", size=7)


def _with_printed(view: View, summary: xr.Dataset) -> xr.Dataset:
    """On real data, the printed figures stand beside the dots. A simulation has the kind `printed`."""
    summary = summary[["estimate", "se"]]
    if not (comparison := view.is_single_sample and compare(view.whole)):
        return summary
    printed = xr.full_like(summary["estimate"], np.nan)
    for labels, cell in comparison.by_labels("").items():
        if all(label in summary.indexes[dim] for dim, label in labels):
            printed.loc[dict(labels)] = float(cell.printed)
    return summary.assign(printed=printed.where(summary["variable"] == "value"))


def _roles(view: View, summary: xr.Dataset) -> tuple[str, str | None]:
    """The dimension of the rows, and that of the colours."""
    spec = view.spec
    free = sorted(free_dims(view, summary), key=lambda d: (d in ("variable", "statistic"), -summary.sizes[d]))
    free.sort(key=lambda dim: dim not in ESTIMATOR_DIMS)
    rivals = view.among if view.among not in (spec.lines, *spec.panels) else None
    rows = spec.y or (rivals if rivals in free or not free else free[0]) or "variable"
    require(summary.sizes.get(rows, 0) <= _MOST_ROWS, f"{rows} has over {_MOST_ROWS} labels. Select some.")
    few = (d for d in numeric_dims(view, summary, rows) + free if summary.sizes[d] <= _MOST_SERIES)
    return rows, spec.lines or next((d for d in few if d not in (rows, "variable", "statistic")), None)


def describe(view: View) -> Figure:
    spec, summary = view.spec, view.summary()
    require(not spec.x, "Dots run along their `statistic`. Choose the rows with y, and the dots with lines.")
    require(not spec.log_y, "The rows of dots have no scale. Use log_x.")
    notes, warnings = view.remarks(summary)
    summary = without_benchmark(view, _with_printed(view, summary))
    rows, series = _roles(view, summary)
    layout = arrange(view, summary, [rows], series)
    warnings += check_drawable(summary["estimate"].values, spec.log_x)

    labels, count = summary[rows].values.tolist(), len(layout.lines)
    names = [view.entry(series, label) for label in summary[series].values.tolist()] if series else [""]
    at, hollow = np.arange(len(labels)), np.isin(labels, view.infeasible if rows == view.among else [])
    panels = []
    for caption, place in layout.panels:
        panel = summary.isel(place)
        estimates, errors = (by_line(panel, name, series) for name in ("estimate", "se"))
        marks: list[Mark] = [Stripe("y", row - 0.5, row + 0.5, style=_STRIPE) for row in at[::2]]
        for number, i in enumerate(layout.lines):
            x, se, name = estimates[i], errors[i], names[i]
            y = at + 0.7 * ((number + 0.5) / count - 0.5)
            dot = replace(series_style(number), width=0, size=4)
            marks.append(
                Bars("x", y, x - Z_95 * se, x + Z_95 * se, style=Style(dot.colour, 1.2), series=name)
            )
            marks.append(Line(x, y, se=se, style=dot, label=name, series=name))
            if "printed" in panel and np.isfinite(printed := by_line(panel, "printed", series)[i]).any():
                marks.append(Line(printed, y, style=_PRINTED, label="printed"))
            if hollow.any():
                marks.append(
                    Line(x[hollow], y[hollow], se=se[hollow], style=replace(dot, hollow=True), series=name)
                )
        marks += guides(view, panel, "x")
        panels.append(Panel(caption, marks))
    y_label = "" if rows in (view.among, "variable", "case") else view.name(rows)
    y_axis = row_of_labels(y_label, [view.tick(rows, label) for label in labels])
    height = max(0.6 + len(labels) * (0.17 + 0.035 * count), 1.8)
    across = len(panels) if len(panels) <= 4 and height > 3 else layout.across
    return Figure(
        panels,
        Axis(view.meaning(summary), shared=in_one_unit(summary, rows, series)),
        replace(y_axis, limits=(len(labels) - 0.5, -0.5)),
        layout.title,
        [*view.on_errors("Bars: 95% Monte Carlo intervals."), *notes, *layout.notes],
        warnings,
        across=across,
        panel_size=(4.2 if across == 1 else 2.8, height),
        values_along="x",
        decimals=view.table.decimals,
    )
