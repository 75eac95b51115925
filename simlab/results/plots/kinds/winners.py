"""A map of the best feasible method over two dimensions."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from simlab.support.errors import require
from simlab.results.plots.arrangement import arrange, free_dims, numeric_dims
from simlab.results.plots.estimates import check_drawable
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import FILLS, MEDIUM, OTHER_FILL, SMALL, literal
from simlab.results.plots.view import View
from simlab.results.reports.marks import MEANING
from simlab.results.reports.statistics import find_statistic

# Cells hold letters, or names when colours cannot tell the winners apart. Where there are too many cells for
# names, they hold the letter of the winner's group. A fine map has a letter a region.
Marking = Literal["letters", "names", "groups", "regions"]

_MOST_LETTERED_TIES = 2
_MOST_MARKED = 16  # cells along a side
_MOST_NAMED = 48  # cells in all
_CELL = {"letters": (0.56, 0.42), "names": (0.95, 0.62), "groups": (0.52, 0.44)}  # inches
# A tie is a dark corner, which no text reaches.
_CORNER = np.array([(0.48, 0.48), (0.28, 0.48), (0.48, 0.24)])
_TIE_COLOUR = "0.25"
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center", "linespacing": 1.0}
_TIE_NOTES = {
    "letters": f"a rival {MEANING} (A~B: B cannot; A+3: three cannot)",
    "names": f"a rival {MEANING} (+3: three cannot)",
    "groups": f"a method of another group {MEANING}",
    "regions": f"a rival {MEANING}",
}


@dataclass(frozen=True)
class _Key:
    marking: Marking
    marks: dict[int, str]  # by rival
    fills: list[str]
    legend: list[tuple[Any, str]]


def _letter(number: int) -> str:
    return (_letter(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]


def _folded(name: str) -> str:
    """In short lines, broken after underscores."""
    return literal(textwrap.fill(name.replace("_", "_ "), 16).replace("_ ", "_"))


def _key_of_groups(view: View, wins: np.ndarray) -> _Key:
    """A letter and a colour for each group. A method in none is among the others."""
    rivals, groups = view.shown, dict(view.spec.groups)
    groups["others"] = tuple(name for name in rivals if not any(name in group for group in groups.values()))
    marks: dict[int, str] = {}
    fills, legend = [OTHER_FILL] * len(rivals), []
    for number, (name, group) in enumerate(groups.items()):
        members = [i for i, rival in enumerate(rivals) if rival in group and i not in marks]
        fill = FILLS[number] if number < min(len(FILLS), len(groups) - 1) else OTHER_FILL
        for i in members:
            marks[i], fills[i] = _letter(number), fill
        if members:
            legend.append((Patch(facecolor=fill), f"{_letter(number)}  {name} ({wins[members].sum()})"))
    return _Key("groups", marks, fills, legend)


def _key(view: View, panels: Sequence[xr.Dataset]) -> _Key:
    """A colour for each of `groups`, or else for each of the most frequent winners."""
    rivals, groups = view.shown, view.spec.groups
    best, tied = (np.stack([p[k].values for p in panels]).reshape(-1, len(rivals)) for k in ("best", "tied"))
    wins = best.sum(axis=0)
    winners = [i for i in np.argsort(-wins, kind="stable").tolist() if wins[i]]
    marking: Marking = "names" if groups or len(winners) > len(FILLS) else "letters"
    if max(panels[0]["best"].shape[:2]) > _MOST_MARKED:
        marking = "regions"
    elif groups and len(best) > _MOST_NAMED:
        return _key_of_groups(view, wins)
    families = {name: [i for i in winners if rivals[i] in group] for name, group in groups.items()}
    families = families or {view.name(rivals[i]): [i] for i in winners}
    fills, legend = [OTHER_FILL] * len(rivals), []
    for (name, members), fill in zip(families.items(), FILLS, strict=False):
        legend.append((Patch(facecolor=fill), f"{name} ({wins[members].sum()})"))
        fills = [fill if i in members else other for i, other in enumerate(fills)]
    if rest := sum(wins[i] for i in winners if fills[i] == OTHER_FILL):
        legend.append((Patch(facecolor=OTHER_FILL), f"others ({rest})"))
    marks = {i: _folded(view.name(rivals[i])) for i in winners}
    if marking != "names":
        lettered = tied[tied.sum(axis=1) <= _MOST_LETTERED_TIES].any(axis=0) & (marking == "letters")
        order = winners + np.flatnonzero(lettered & (wins == 0)).tolist()
        marks = {rival: _letter(number) for number, rival in enumerate(order)}
        legend = [
            (Patch(facecolor=fills[i] if wins[i] else "none"), f"{mark}  {view.name(rivals[i])} ({wins[i]})")
            for i, mark in marks.items()
        ]
    return _Key(marking, marks, fills, legend)


def _axes_of(view: View, summary: xr.Dataset) -> tuple[str, str]:
    spec = view.spec
    others = [d for d in free_dims(view, summary, view.among) if d not in ("variable", "statistic")]
    # A lone swept parameter still makes a map, of one row.
    busy = (view.among, spec.x, spec.y, *spec.panels)
    single = [str(dim) for dim in summary["estimate"].dims[2:] if dim not in busy]
    free = iter(dict.fromkeys(numeric_dims(view, summary) + others + single))
    x, y = spec.x or next(free, ""), spec.y or next(free, "")
    require(x and y, "A map of winners needs two dimensions besides the methods. Sweep two parameters.")
    require(
        view.among not in (x, y, *spec.panels), f"The map chooses among {view.among}; it cannot be an axis."
    )
    return x, y


def _mark_cell(
    ax: Axes, place: tuple[int, int], key: _Key, winner: int, ties: list[int], value: float
) -> None:
    (i, j), mark, count = place, key.marks[winner], f"+{len(ties)}" * bool(ties)
    number = f"{value:.3f}" if 0.01 <= abs(value) < 10 else f"{value:.3g}"
    if key.marking == "groups":
        ax.text(j, i + 0.16, mark, fontsize=MEDIUM + 1, fontweight="bold", **_CENTRED)
        ax.text(j, i - 0.24, number, fontsize=SMALL, **_CENTRED)
    elif key.marking == "names":
        ax.text(j, i + 0.08, mark, fontsize=7.5, **_CENTRED)
        ax.text(j, i - 0.34, f"{number}  {count}".strip(), fontsize=7, color="0.15", **_CENTRED)
    else:
        mark += count if len(ties) > _MOST_LETTERED_TIES else "".join(f"~{key.marks[t]}" for t in ties)
        ax.text(j, i + 0.1, mark, fontsize=8.5, fontweight="normal" if ties else "bold", **_CENTRED)
        ax.text(j, i - 0.25, number, fontsize=7, **_CENTRED)


def _tied_cells(panel: xr.Dataset, key: _Key) -> np.ndarray:
    """Where the cell's mark is in doubt."""
    tied = panel["tied"].values.astype(bool)
    if key.marking == "groups":
        marks = np.array([key.marks[rival] for rival in range(tied.shape[-1])])
        tied &= marks != marks[panel["best"].values.argmax(axis=-1)][..., None]
    return np.asarray(tied.any(axis=-1))


def _draw_map(ax: Axes, panel: xr.Dataset, key: _Key) -> None:
    """The panel's dimensions are (y, x, rival)."""
    best, tied, estimate = (panel[name].values for name in ("best", "tied", "estimate"))
    winner, known = best.argmax(axis=-1), best.sum(axis=-1) > 0
    rows, columns = winner.shape
    colours = np.where(known[..., None], to_rgba_array(key.fills)[winner], 1.0)
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    ax.pcolormesh(*edges, colours, edgecolors="white", linewidth=0 if key.marking == "regions" else 1)
    corner = _CORNER
    if key.marking == "regions":  # Its cells may be of any shape.
        corner = _CORNER[0] + 2 * (_CORNER - _CORNER[0]) * np.divide([columns, rows], max(rows, columns))
    corners = [corner + cell[::-1] for cell in np.argwhere(_tied_cells(panel, key))]
    ax.add_collection(PolyCollection(corners, facecolor=_TIE_COLOUR, linewidth=0))
    if key.marking == "regions":
        for rival in np.unique(winner[known]).tolist():
            cells = np.argwhere(known & (winner == rival))
            i, j = cells[np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
            box = {"facecolor": key.fills[rival], "linewidth": 0, "pad": 1}
            ax.text(j, i, key.marks[rival], fontsize=MEDIUM, fontweight="bold", bbox=box, **_CENTRED)
        return
    for i, j in np.ndindex(rows, columns):
        if known[i, j]:
            ties = [rival for rival in np.argsort(estimate[i, j]).tolist() if tied[i, j, rival]]
            _mark_cell(ax, (i, j), key, winner[i, j], ties, estimate[i, j, winner[i, j]])
        else:
            ax.text(j, i, "n/a", fontsize=7, color="0.4", **_CENTRED)


def draw(view: View, sheet: Sheet) -> None:
    spec, among, feasible = view.spec, view.among, len(set(view.shown) - set(view.infeasible))
    require(among and view.table.lower_is_better, "This study has no rivals ranked by loss, so no winners.")
    require(feasible > 1, "A map of winners needs two feasible methods.")
    for name in view.table.statistic:
        require(
            find_statistic(name).ranks, f"{name} does not rank methods. Choose a statistic such as ratio."
        )
    numeric = spec.log_x or spec.log_y or spec.x_limits or spec.y_limits
    require(not (spec.lines or numeric), "A map has a cell for each label: no lines, log axes or limits.")
    summary = view.summary()
    x, y = _axes_of(view, summary)
    layout = arrange(view, summary, [x, y, among])
    check_drawable(summary["estimate"].values)
    for dim in (dim for dim in (x, y) if summary[dim].dtype.kind in "iuf"):
        summary = summary.sortby(dim)
    panels = [summary.isel(place).transpose(y, x, among) for place in layout.places]
    key, size = _key(view, panels), (3.6, 3.2)
    if cell := _CELL.get(key.marking):
        size = max(summary.sizes[x] * cell[0] + 0.3, 1.6), summary.sizes[y] * cell[1] + 0.6
    for ax, panel in zip(sheet.open(layout.captions, layout.across, size), panels, strict=True):
        _draw_map(ax, panel, key)
        for dim, set_ticks in ((x, ax.set_xticks), (y, ax.set_yticks)):
            labels = summary[dim].values.tolist()
            at = range(0, len(labels), 1 if cell else math.ceil(len(labels) / 7))
            names = [literal(view.name(labels[i])) for i in at]
            slant: Any = {"rotation": 45, "ha": "right"} if dim == x and max(map(len, names)) > 7 else {}
            set_ticks(at, names, **slant)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
    meaning, (notes, warnings) = view.meaning(summary), view.remarks(summary)
    guide = [
        f"The best of {feasible} feasible methods by {meaning[0].lower()}{meaning[1:]}"
        + (", which is the number in its cell." if cell else "."),
        f"Dark corner: {_TIE_NOTES[key.marking]}.",
        "The methods not ruled out hold the truly best method at least 95% of the time.",
        "The legend counts the cells won.",
    ]
    if key.marking == "groups":
        guide.append("The table names each winner.")
    notes = [*guide, notes[0], *layout.notes]
    corner = Line2D([], [], marker=_CORNER - _CORNER.mean(axis=0), color=_TIE_COLOUR, linestyle="none")
    legend = key.legend + [(corner, "tie")] * any(_tied_cells(panel, key).any() for panel in panels)
    sheet.close(layout.title, view.name(x), view.name(y), legend, notes, warnings)
