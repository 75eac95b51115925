"""A statistic against one dimension, with 95% bands."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from simlab.errors import require
from simlab.plots.arrangement import arrange, free_dims, line_dim, numeric_dims
from simlab.plots.sheet import Sheet
from simlab.plots.style import GUIDE, line_style, literal
from simlab.plots.view import View
from simlab.reports.statistics import Z_95, find_statistic

_MOST_MARKERS = 12
_MOST_TICKS = 6


def is_paired(summary: xr.Dataset) -> bool:
    return all(find_statistic(name).paired for name in summary["statistic"].values.tolist())


def without_benchmark(view: View, summary: xr.Dataset) -> tuple[xr.Dataset, float | None]:
    """A benchmark compared with itself says nothing. Also its value, if that is a useful guide."""
    others = [name for name in view.shown if name != view.table.benchmark]
    if not (is_paired(summary) and others):
        return summary, None
    names = summary["statistic"].values.tolist()
    level = 1.0 if all(name.endswith("ratio") for name in names) else 0.0 if names == ["difference"] else None
    return summary.sel({view.among: others}), level


def check_drawable(values: np.ndarray, log: bool, option: str) -> list[str]:
    """Refuse an empty figure, and warn of values that a log axis cannot show."""
    require(np.isfinite(values).any(), "There is nothing to plot: every chosen result failed or was not run.")
    hidden = int((values <= 0).sum()) if log else 0
    require(hidden < np.isfinite(values).sum(), f"{option} needs positive values, and there are none.")
    return [f"Warning: {hidden:,} values are not positive, and the log axis omits them."] if hidden else []


def _draw_line(ax: Axes, x: np.ndarray, cell: xr.Dataset, style: dict[str, Any], log: bool) -> Any:
    order = np.argsort(x, kind="stable")
    x, y, reach = x[order], cell["estimate"].values.ravel()[order], Z_95 * cell["se"].values.ravel()[order]
    y = np.where(y > 0, y, np.nan) if log else y
    low = np.where(y > reach, y - reach, y / 10) if log else y - reach
    ax.fill_between(x, low, y + reach, color=style["color"], alpha=0.18, linewidth=0)
    # A point with no neighbour has no band, and may have no marker.
    known = np.pad(np.isfinite(y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        ax.vlines(x[alone], low[alone], (y + reach)[alone], color=style["color"], linewidth=1)
    marked = alone | (np.arange(len(x)) % -(-len(x) // _MOST_MARKERS) == 0)
    return ax.plot(x, y, markevery=marked.tolist(), **style)[0]


def _draw_slopes(ax: Axes, x: np.ndarray, panel: xr.DataArray, slopes: Sequence[float]) -> dict[str, Any]:
    """Each guide starts at the first point of the line whose own slope is nearest."""
    ends = panel.values.reshape(-1, len(x))[:, [x.argmin(), x.argmax()]]
    ends, span, guides = ends[(ends > 0).all(axis=1)], np.array([x.min(), x.max()]), {}
    for number, slope in enumerate(slopes if len(ends) else ()):
        rise = (span / span[0]) ** slope
        start = ends[np.abs(np.log(ends[:, 1] / ends[:, 0] / rise[1])).argmin(), 0]
        dashes = (0, (1 + 4 * number, 2))
        guides[f"slope {slope:.3g}".replace("-", "−")] = ax.plot(span, start * rise, ls=dashes, **GUIDE)[0]
    return guides


def draw_summary(
    view: View, sheet: Sheet, summary: xr.Dataset, x: str, x_label: str, notes: Sequence[str] = ()
) -> None:
    spec, level = view.spec, None
    remarks, warnings = view.remarks(summary)
    if x != view.among:
        summary, level = without_benchmark(view, summary)
    lines = line_dim(view, summary, x) or (view.among if view.among not in (x, *spec.panels) else None)
    layout = arrange(view, summary, [x], lines)
    labels = summary[lines].values.tolist() if lines else [None]
    numeric = summary[x].dtype.kind in "iuf"
    along = summary[x].values if numeric else np.arange(summary.sizes[x])
    require(not spec.log_x or (numeric and along.min() > 0), f"log_x needs positive values of {x}.")
    warnings += check_drawable(summary["estimate"].values, spec.log_y, "log_y")

    groups = spec.groups or {"": tuple(labels)}
    panels = list(itertools.product(groups, zip(layout.places, layout.captions, strict=True)))
    captions = [", ".join(filter(None, [group, caption])) for group, (_, caption) in panels]
    alike = all(summary.sizes[dim] == 1 or dim in (x, lines) for dim in ("variable", "statistic"))
    crowded = (2.8, 3.8) if len(layout.lines) > 10 and not spec.groups and layout.across > 2 else None
    wide = (5.5, 2.7) if spec.groups and len(layout.places) == 1 else None
    axes = sheet.open(captions, layout.across, crowded or wide, (True, alike))
    drawn, guides = {}, {}
    for ax, (group, (place, _)) in zip(axes, panels, strict=True):
        panel = summary.isel(place).transpose(..., x)
        for number, i in enumerate(layout.lines):
            if labels[i] in groups[group]:
                name = view.entry(lines, labels[i]) if lines else ""
                style = line_style(number, lines == view.among and labels[i] in view.infeasible)
                cell = panel.isel({lines: i} if lines else {})
                drawn[number] = (
                    _draw_line(ax, along, cell, style | {"label": literal(name)}, spec.log_y),
                    name,
                )
        if level is not None:
            guides[view.entry(view.among, view.table.benchmark)] = ax.axhline(level, **GUIDE)
        for value in spec.reference:
            guides[f"{value:g}"] = ax.axhline(value, linestyle="--", **GUIDE)
        guides |= _draw_slopes(ax, along, panel["estimate"], spec.slopes)
    sheet.scale()
    for ax in axes:
        if not numeric:
            names = [
                view.entry(x, v) if x == view.among else view.name(v) for v in summary[x].values.tolist()
            ]
            slant: Any = {"rotation": 45, "ha": "right"} if len("".join(names)) > 30 else {}
            ax.set_xticks(along, map(literal, names), **slant)
        elif len(along) <= _MOST_TICKS + 2 * spec.log_x and _well_spaced(along, spec.log_x):
            ax.set_xticks(along, [f"{value:g}" for value in along])
            ax.set_xticks([], minor=True)
            if spec.x_limits:
                ax.set_xlim(*spec.x_limits)
    legend = [drawn[number] for number in sorted(drawn) if lines] + [(h, n) for n, h in guides.items()]
    meaning = view.meaning(summary["variable"].values.tolist(), summary["statistic"].values.tolist())
    notes = [*notes, "Bands: pointwise 95% Monte Carlo intervals.", *remarks, *layout.notes]
    sheet.close(layout.title, x_label, meaning, legend, notes, warnings)


def _well_spaced(values: np.ndarray, log: bool) -> bool:
    gaps = np.diff(np.sort(np.log(values) if log else values))
    return not gaps.size or gaps.min() >= gaps.sum() / 8


def draw(view: View, sheet: Sheet) -> None:
    require(
        not view.spec.y, "A curve's height is its `statistic` of its `variable`; y is for winners and dots."
    )
    summary = view.summary()
    free = [dim for dim in free_dims(view, summary, view.among) if dim not in ("variable", "statistic")]
    x = view.spec.x or next(iter(numeric_dims(view, summary) + free), "")
    require(x, "A curve needs a dimension with several values. Sweep a parameter, or use the kind dots.")
    draw_summary(view, sheet, summary, x, view.name(x))
