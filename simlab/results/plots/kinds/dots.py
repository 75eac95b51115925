"""A row for each method, with a dot and a 95% interval: for many methods, or nothing swept."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from simlab.support.errors import require
from simlab.results.plots.arrangement import arrange, free_dims, numeric_dims
from simlab.results.plots.estimates import check_drawable, in_one_unit, references, without_benchmark
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import GUIDE, line_style, literal
from simlab.results.plots.view import View
from simlab.results.reports.comparison import compare
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.statistics import Z_95

_MOST_SERIES = 5
_MOST_ROWS = 200


def _with_printed(view: View, summary: xr.Dataset) -> xr.Dataset:
    """On real data, the printed figures stand beside the dots. A simulation has the kind `printed`."""
    printed = xr.full_like(summary["estimate"], np.nan)
    comparison = compare(view.whole) if view.is_single_sample else None
    for labels, cell in (comparison.by_labels("") if comparison else {}).items():
        if all(label in summary.indexes[dim] for dim, label in labels):
            printed.loc[dict(labels)] = float(cell.printed)
    return summary.assign(printed=printed)


def draw(view: View, sheet: Sheet) -> None:
    spec, summary = view.spec, view.summary()
    require(not spec.x, "Dots run along their `statistic`. Choose the rows with y, and the dots with lines.")
    require(not spec.log_y, "The rows of dots have no scale. Use log_x.")
    notes, warnings = view.remarks(summary)
    summary, level = without_benchmark(view, _with_printed(view, summary))
    free = sorted(free_dims(view, summary), key=lambda d: (d in ("variable", "statistic"), -summary.sizes[d]))
    free.sort(key=lambda dim: dim not in ESTIMATOR_DIMS)
    rivals = view.among if view.among not in (spec.lines, *spec.panels) else None
    rows = spec.y or (rivals if rivals in free or not free else free[0]) or "variable"
    require(summary.sizes.get(rows, 0) <= _MOST_ROWS, f"{rows} has over {_MOST_ROWS} labels. Select some.")
    few = (d for d in numeric_dims(view, summary, rows) + free if summary.sizes[d] <= _MOST_SERIES)
    series = spec.lines or next((d for d in few if d not in (rows, "variable", "statistic")), None)
    layout = arrange(view, summary, [rows], series)
    warnings += check_drawable(summary["estimate"].values, spec.log_x)

    labels, count = summary[rows].values.tolist(), len(layout.lines)
    names = [view.tick(rows, label) for label in labels]
    at, hollow = (
        np.arange(len(labels)),
        np.array([rows == view.among and n in view.infeasible for n in labels]),
    )
    height = max(0.6 + len(labels) * (0.17 + 0.035 * count), 1.8)
    across = len(layout.places) if len(layout.places) <= 4 and height > 3 else layout.across
    alike = in_one_unit(summary, rows, series)
    axes = sheet.open(layout.captions, across, (4.2 if across == 1 else 2.8, height), (alike, True))
    legend: dict[str, Any] = {}
    for ax, place in zip(axes, layout.places, strict=True):
        for row in at[::2]:
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0, zorder=0)
        for number, i in enumerate(layout.lines):
            cell = summary.isel(place | ({series: i} if series else {}))
            value, reach = cell["estimate"].values, Z_95 * cell["se"].values
            y = at + 0.7 * ((number + 0.5) / count - 0.5)
            style: Any = line_style(number) | {"linestyle": "none", "markersize": 4}
            name = view.entry(series, summary[series].values[i].item()) if series else ""
            ax.hlines(y, value - reach, value + reach, color=style["color"], linewidth=1.2)
            ax.plot(value, y, label=literal(name), **style)
            if cell["printed"].notnull().any():
                (legend["printed"],) = ax.plot(cell["printed"].values, y, "|", color="black", markersize=7)
            if hollow.any():
                ax.plot(value[hollow], y[hollow], **style | {"markerfacecolor": "white"})
            if series:
                legend[name] = Line2D([], [], **style)
        if level is not None:
            legend[view.entry(view.among, view.table.benchmark)] = ax.axvline(level, **GUIDE)
        for mark in references(view, summary.isel(place)):
            legend[f"{mark:g}" if spec.reference else "nominal"] = ax.axvline(mark, linestyle="--", **GUIDE)
        ax.set_yticks(at, map(literal, names))
        ax.set_ylim(len(labels) - 0.5, -0.5)
        ax.tick_params(axis="y", length=0)
    sheet.scale()
    meaning = view.meaning(summary)
    sheet.close(
        layout.title,
        meaning,
        "" if rows in (view.among, "variable", "case") else view.name(rows),
        [(handle, name) for name, handle in legend.items()],
        [*view.on_errors("Bars: 95% Monte Carlo intervals."), *notes, *layout.notes],
        warnings,
    )
