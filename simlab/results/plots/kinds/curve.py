"""A statistic against one dimension, with 95% bands."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from simlab.results.cube.format import Label
from simlab.results.plots.arrangement import (
    LEGIBLE_LINES,
    Look,
    arrange,
    emphasis,
    free_dims,
    line_dim,
    numeric_dims,
)
from simlab.results.plots.estimates import by_line, check_drawable, guides, in_one_unit, without_benchmark
from simlab.results.plots.figure import (
    GUIDE,
    Axis,
    Band,
    Bars,
    Figure,
    Line,
    Mark,
    Panel,
    Style,
    row_of_labels,
    shading,
)
from simlab.results.plots.view import View
from simlab.results.reports.statistics import Z_95
from simlab.support.errors import require

_MOST_MARKERS = 12
_MOST_TICKS = 6
_MOST_IN_A_PANEL = 7
_MOST_SPLIT_PANELS = 12
_COINCIDENT = 0.005  # of the range of the figure's values
_SHARES = ("reject", "size_adjusted", "coverage", "pr_equal", "pr_less")


def _banded_line(
    x: np.ndarray, y: np.ndarray, se: np.ndarray, look: Look, log: bool, is_share: bool
) -> Iterator[Mark]:
    order = np.argsort(x, kind="stable")
    x, y, se = x[order], y[order], se[order]
    low, high = y - Z_95 * se, y + Z_95 * se
    if log:
        y = np.where(y > 0, y, np.nan)
        low = np.where(low > 0, low, y / 10)
    if is_share:
        low, high = np.maximum(low, 0), np.minimum(high, 1)
    colour, series, muted = look["style"].colour, look["series"], look["muted"]
    yield Band(x, low, high, style=shading(colour, 0.18), series=series, muted=muted)
    # A point with no neighbour has no band, and might get no marker.
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        yield Bars("y", x[alone], low[alone], high[alone], style=Style(colour, 1), series=series, muted=muted)
    marked = alone | (np.arange(len(x)) % math.ceil(len(x) / _MOST_MARKERS) == 0)
    yield Line(x, y, np.flatnonzero(marked).tolist(), se, **look)


def _slopes(x: np.ndarray, heights: np.ndarray, slopes: Sequence[float]) -> Iterator[Line]:
    """Each guide starts at the first point of the line whose own slope is nearest."""
    ends = heights[:, [x.argmin(), x.argmax()]]
    ends, span = ends[(ends > 0).all(axis=1)], np.array([x.min(), x.max()])
    for number, slope in enumerate(slopes if len(ends) else ()):
        rise = (span / span[0]) ** slope
        start = ends[np.abs(np.log(ends[:, 1] / ends[:, 0] / rise[1])).argmin(), 0]
        label = f"slope {slope:.3g}".replace("-", "−")
        yield Line(span, start * rise, style=replace(GUIDE, dashes=(1 + 4 * number, 2)), label=label)


def _x_axis(view: View, x: xr.DataArray, title: str) -> Axis:
    """Its ticks are at the labels themselves, if those are text or few."""
    spec, labels = view.spec, x.values.tolist()
    if x.dtype.kind not in "iuf":
        names = [view.tick(str(x.name), label) for label in labels]
        return replace(row_of_labels(title, names), slanted=len("".join(names)) > 30)
    if len(labels) <= _MOST_TICKS + 2 * spec.log_x and not spec.x_limits:
        gaps = np.diff(np.sort(np.log(labels) if spec.log_x else labels))
        if not gaps.size or gaps.min() >= gaps.sum() / 8:
            return Axis(title, names={value: f"{value:g}" for value in labels}, ticks=labels)
    return Axis(title, "whole" if x.dtype.kind in "iu" else "number")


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


def curves(view: View, summary: xr.Dataset, x: str, x_label: str, notes: Sequence[str] = ()) -> Figure:
    """The figure of a `summary` along its dimension `x`."""
    spec, (remarks, warnings) = view.spec, view.remarks(summary)
    summary = summary[["estimate", "se"]]
    if x != view.among:
        summary = without_benchmark(view, summary)
    rivals = view.among if view.among not in (x, *spec.panels) else None
    lines = line_dim(view, summary, x) or rivals
    layout = arrange(view, summary, [x], lines)
    numeric = summary[x].dtype.kind in "iuf"
    along = summary[x].values if numeric else np.arange(summary.sizes[x])
    require(not spec.log_x or (numeric and along.min() > 0), f"log_x needs positive values of {x}.")
    warnings += check_drawable(summary["estimate"].values, spec.log_y)

    labels = summary[lines].values[layout.lines].tolist() if lines else [""]
    names = {label: view.entry(lines, label) if lines else "" for label in labels}
    heights = dict(zip(labels, by_line(summary, "estimate", lines)[layout.lines], strict=True))
    is_loss = view.table.lower_is_better and all(one.ranks for one in view.table.statistics)
    shown = emphasis(view, lines, heights, is_loss and not view.is_single_sample)
    is_crowded, has_one_unit = len(shown.named) > LEGIBLE_LINES, in_one_unit(summary, x, lines)
    groups: Mapping[str, Sequence[Label]] = spec.groups or {"": labels}
    if lines == view.among and is_crowded and not spec.groups and view.medium != "axes":
        groups = _split(view, labels, len(layout.panels))
    remarks = shown.added_to(remarks)
    if len(shown.named) > 1 and len(groups) == 1 and has_one_unit:
        remarks += _on_hidden_lines({names[label]: heights[label] for label in shown.named})

    panels, infeasible = [], view.infeasible if lines == view.among else []
    for group, (caption, place) in itertools.product(groups, layout.panels):
        panel = summary.isel(place)
        estimates, errors = (by_line(panel, name, lines) for name in ("estimate", "se"))
        is_share = panel["statistic"].size == 1 and panel["statistic"].item() in _SHARES
        marks: list[Mark] = []
        for i, label in zip(layout.lines, labels, strict=True):
            if label in groups[group]:
                look = shown.look(label, names[label], label in infeasible)
                marks += _banded_line(along, estimates[i], errors[i], look, spec.log_y, is_share)
        marks += [*guides(view, panel, "y"), *_slopes(along, estimates, spec.slopes)]
        panels.append(Panel(", ".join(filter(None, [group, caption])), marks))
    across = len(layout.panels) if len(groups) > 1 and len(layout.panels) <= 4 else layout.across
    size = (5.5, 2.7) if len(groups) > 1 and across == 1 else None
    return Figure(
        panels,
        _x_axis(view, summary[x], x_label),
        Axis(view.meaning(summary), shared=has_one_unit),
        layout.title,
        [*notes, *view.on_errors("Bands: pointwise 95% Monte Carlo intervals."), *remarks, *layout.notes],
        warnings,
        across=across,
        panel_size=(2.8, 3.8) if is_crowded and len(groups) == 1 and across > 2 else size,
        decimals=view.table.decimals,
    )


def describe(view: View) -> Figure:
    require(
        not view.spec.y, "A curve's height is its `statistic` of its `variable`; y is for winners and dots."
    )
    summary = view.summary()
    free = [dim for dim in free_dims(view, summary, view.among) if dim not in ("variable", "statistic")]
    x = view.spec.x or next(iter(numeric_dims(view, summary) + free), "")
    require(x, "A curve needs a dimension with several values. Sweep a parameter, or use the kind dots.")
    return curves(view, summary, x, view.name(x))
