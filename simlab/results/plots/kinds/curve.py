"""A statistic against one dimension, with 95% bands."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from simlab.results.cube.format import Label
from simlab.support.errors import require
from simlab.results.plots.arrangement import LEGIBLE_LINES, arrange, free_dims, line_dim, numeric_dims
from simlab.results.plots.emphasis import GREY, emphasis
from simlab.results.plots.estimates import check_drawable, in_one_unit, references, without_benchmark
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import GUIDE, line_style, literal
from simlab.results.plots.view import View
from simlab.results.reports.statistics import Z_95

_MOST_MARKERS = 12
_MOST_TICKS = 6
_MOST_IN_A_PANEL = 7
_MOST_SPLIT_PANELS = 12
_COINCIDENT = 0.005  # of the range of the figure's values
_SHARES = ("reject", "size_adjusted", "coverage", "pr_equal", "pr_less")


def _draw_line(ax: Axes, x: np.ndarray, cell: xr.Dataset, style: dict[str, Any], log: bool) -> Line2D:
    order = np.argsort(x, kind="stable")
    x, y, reach = x[order], cell["estimate"].values[order], Z_95 * cell["se"].values[order]
    y = np.where(y > 0, y, np.nan) if log else y
    if "marker" not in style:
        return ax.plot(x, y, **style)[0]
    low = np.where(y > reach, y - reach, y / 10) if log else y - reach
    high = y + reach
    if cell["statistic"].size == 1 and cell["statistic"].item() in _SHARES:
        low, high = np.maximum(low, 0), np.minimum(high, 1)
    ax.fill_between(x, low, high, color=style["color"], alpha=0.18, linewidth=0)
    # A point with no neighbour has no band, and might get no marker.
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        ax.vlines(x[alone], low[alone], high[alone], color=style["color"], linewidth=1)
    marked = alone | (np.arange(len(x)) % math.ceil(len(x) / _MOST_MARKERS) == 0)
    return ax.plot(x, y, markevery=marked.tolist(), **style)[0]


def _draw_slopes(ax: Axes, x: np.ndarray, panel: xr.DataArray, slopes: Sequence[float]) -> dict[str, Line2D]:
    """Each guide starts at the first point of the line whose own slope is nearest."""
    ends = panel.values.reshape(-1, len(x))[:, [x.argmin(), x.argmax()]]
    ends, span, guides = ends[(ends > 0).all(axis=1)], np.array([x.min(), x.max()]), {}
    for number, slope in enumerate(slopes if len(ends) else ()):
        rise = (span / span[0]) ** slope
        start = ends[np.abs(np.log(ends[:, 1] / ends[:, 0] / rise[1])).argmin(), 0]
        dashes = (0, (1 + 4 * number, 2))
        guides[f"slope {slope:.3g}".replace("-", "−")] = ax.plot(span, start * rise, ls=dashes, **GUIDE)[0]
    return guides


def _set_ticks(view: View, ax: Axes, x: xr.DataArray) -> None:
    """At the labels themselves, if they are text or few."""
    spec, labels = view.spec, x.values.tolist()
    if x.dtype.kind in "iu" and not spec.log_x:  # No year or count is 2002.5.
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:.0f}")
    if x.dtype.kind not in "iuf":
        names = [view.tick(str(x.name), label) for label in labels]
        slant: Any = {"rotation": 45, "ha": "right"} if len("".join(names)) > 30 else {}
        ax.set_xticks(range(len(labels)), map(literal, names), **slant)
    elif len(labels) <= _MOST_TICKS + 2 * spec.log_x and not spec.x_limits:
        gaps = np.diff(np.sort(np.log(labels) if spec.log_x else labels))
        if not gaps.size or gaps.min() >= gaps.sum() / 8:
            ax.set_xticks(labels, [f"{value:g}" for value in labels])
            ax.set_xticks([], minor=True)


def _split(view: View, labels: list[Label], places: int) -> Mapping[str, Sequence[Label]]:
    """Many rivals that the user chose get several panels, if there is room."""
    count = math.ceil(len(labels) / _MOST_IN_A_PANEL)
    if count * places > _MOST_SPLIT_PANELS:
        return {"": labels}
    parts = np.array_split(np.arange(len(labels)), count)
    names = (f"{view.name(labels[part[0]])} to {view.name(labels[part[-1]])}" for part in parts)
    return {name: [labels[i] for i in part] for name, part in zip(names, parts, strict=True)}


def _on_hidden_lines(heights: Mapping[str, np.ndarray]) -> list[str]:
    """A note on each set of lines that lie on top of each other, in every panel."""
    reach = _COINCIDENT * np.ma.masked_invalid(list(heights.values())).ptp()
    sets: dict[str, list[str]] = {}
    for name, values in heights.items():
        first = next((other for other in sets if (abs(heights[other] - values) <= reach).all()), name)
        sets.setdefault(first, []).append(name)
    hidden = [names for names in sets.values() if len(names) > 1]
    return [f"The lines of {', '.join(names[:-1])} and {names[-1]} all but coincide." for names in hidden]


def draw_summary(
    view: View, sheet: Sheet, summary: xr.Dataset, x: str, x_label: str, notes: Sequence[str] = ()
) -> None:
    spec, level = view.spec, None
    remarks, warnings = view.remarks(summary)
    if x != view.among:
        summary, level = without_benchmark(view, summary)
    rivals = view.among if view.among not in (x, *spec.panels) else None
    lines = line_dim(view, summary, x) or rivals
    layout = arrange(view, summary, [x], lines)
    numeric = summary[x].dtype.kind in "iuf"
    along = summary[x].values if numeric else np.arange(summary.sizes[x])
    require(not spec.log_x or (numeric and along.min() > 0), f"log_x needs positive values of {x}.")
    warnings += check_drawable(summary["estimate"].values, spec.log_y)

    labels: list[Any] = summary[lines].values[layout.lines].tolist() if lines else [None]
    groups: Mapping[str, Sequence[Any]] = spec.groups or {"": labels}
    heights = {label: summary["estimate"].sel({lines: label} if lines else {}).values for label in labels}
    is_loss = view.table.lower_is_better and all(one.ranks for one in view.table.statistics)
    shown = emphasis(view, lines, heights, is_loss and not view.is_single_sample)
    named = shown.named
    if lines == view.among and len(named) > LEGIBLE_LINES and not spec.groups and sheet.is_own:
        groups = _split(view, labels, len(layout.places))
    remarks = shown.added_to(remarks)
    if len(named) > 1 and len(groups) == 1 and in_one_unit(summary, x, lines):
        remarks += _on_hidden_lines({view.entry(lines, label): heights[label] for label in named})
    numbers = {label: number for number, label in enumerate(label for label in labels if label in named)}
    panels = list(itertools.product(groups, zip(layout.places, layout.captions, strict=True)))
    captions = [", ".join(filter(None, [group, caption])) for group, (_, caption) in panels]
    across = len(layout.places) if len(groups) > 1 and len(layout.places) <= 4 else layout.across
    size = (5.5, 2.7) if len(groups) > 1 and across == 1 else None
    size = (2.8, 3.8) if len(named) > LEGIBLE_LINES and len(groups) == 1 and across > 2 else size
    axes = sheet.open(captions, across, size, (True, in_one_unit(summary, x, lines)))
    drawn, guides = {}, {}
    for ax, (group, (place, _)) in zip(axes, panels, strict=True):
        panel = summary.isel(place).transpose(..., x)
        for i, label in zip(layout.lines, labels, strict=True):
            if label not in groups[group]:
                continue
            cell = panel.isel({lines: i} if lines else {})
            name = {"label": literal(view.entry(lines, label) if lines else "")}
            if label in numbers:
                style = line_style(numbers[label], lines == view.among and label in view.infeasible)
                drawn[label] = _draw_line(ax, along, cell, style | name, spec.log_y)
            else:
                guides[shown.others] = _draw_line(ax, along, cell, GREY | name, spec.log_y)
        if level is not None:
            guides[view.entry(view.among, view.table.benchmark)] = ax.axhline(level, **GUIDE)
        for value in references(view, panel):
            guides[f"{value:g}" if spec.reference else "nominal"] = ax.axhline(value, linestyle="--", **GUIDE)
        guides |= _draw_slopes(ax, along, panel["estimate"], spec.slopes)
    sheet.scale()
    for ax in axes:
        _set_ticks(view, ax, summary[x])
    legend = [(drawn[label], view.entry(lines, label)) for label in named if lines and label in drawn]
    legend += [(handle, name) for name, handle in guides.items()]
    notes = [*notes, *view.on_errors("Bands: pointwise 95% Monte Carlo intervals."), *remarks, *layout.notes]
    sheet.close(layout.title, x_label, view.meaning(summary), legend, notes, warnings)


def draw(view: View, sheet: Sheet) -> None:
    require(
        not view.spec.y, "A curve's height is its `statistic` of its `variable`; y is for winners and dots."
    )
    summary = view.summary()
    free = [dim for dim in free_dims(view, summary, view.among) if dim not in ("variable", "statistic")]
    x = view.spec.x or next(iter(numeric_dims(view, summary) + free), "")
    require(x, "A curve needs a dimension with several values. Sweep a parameter, or use the kind dots.")
    draw_summary(view, sheet, summary, x, view.name(x))
