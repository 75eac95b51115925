"""A map of the best feasible method over two dimensions."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import Literal

import numpy as np
import xarray as xr

from simlab.results.plots.arrangement import arrange, free_dims, numeric_dims
from simlab.results.plots.estimates import check_drawable
from simlab.results.plots.figure import (
    Axis,
    Cells,
    Figure,
    Mark,
    Panel,
    Style,
    Text,
    Triangles,
    row_of_labels,
)
from simlab.results.plots.view import View
from simlab.results.reports.marks import MEANING
from simlab.results.reports.statistics import find_statistic
from simlab.support.errors import require

# Cells hold letters, or names when colours cannot tell the winners apart. Where there are too many cells for
# names, they hold the letter of the winner's group. A fine map has a letter a region.
Marking = Literal["letters", "names", "groups", "regions"]

_MOST_LETTERED_TIES = 2
_MOST_MARKED = 16  # cells along a side
_MOST_NAMED = 48  # cells in all
_CELL = {"letters": (0.56, 0.42), "names": (0.95, 0.62), "groups": (0.52, 0.44)}  # inches
# A tie is a dark corner, which no text reaches.
_CORNER = np.array([(0.48, 0.48), (0.28, 0.48), (0.48, 0.24)])
_TIE = Style("#404040")
# Paul Tol's light palette, on which black letters can be read.
_FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#AAAA00", "#BBCC33")
_OTHER_FILL = "#DDDDDD"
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
    legend: list[Mark]


def _letter(number: int) -> str:
    return (_letter(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]


def _folded(name: str) -> str:
    """In short lines, broken after underscores."""
    return textwrap.fill(name.replace("_", "_ "), 16).replace("_ ", "_")


def _key_of_groups(view: View, wins: np.ndarray) -> _Key:
    """A letter and a colour for each group. A method in none is among the others."""
    rivals, groups = view.shown, dict(view.spec.groups)
    groups["others"] = tuple(name for name in rivals if not any(name in group for group in groups.values()))
    marks: dict[int, str] = {}
    fills, legend = [_OTHER_FILL] * len(rivals), []
    for number, (name, group) in enumerate(groups.items()):
        members = [i for i, rival in enumerate(rivals) if rival in group and i not in marks]
        fill = _FILLS[number] if number < min(len(_FILLS), len(groups) - 1) else _OTHER_FILL
        for i in members:
            marks[i], fills[i] = _letter(number), fill
        if members:
            legend.append(Mark(style=Style(fill), label=f"{_letter(number)}  {name} ({wins[members].sum()})"))
    return _Key("groups", marks, fills, legend)


def _key(view: View, panels: Sequence[xr.Dataset]) -> _Key:
    """A colour for each of `groups`, or else for each of the most frequent winners."""
    rivals, groups = view.shown, view.spec.groups
    best, tied = (np.stack([p[k].values for p in panels]).reshape(-1, len(rivals)) for k in ("best", "tied"))
    wins = best.sum(axis=0)
    winners = [i for i in np.argsort(-wins, kind="stable").tolist() if wins[i]]
    marking: Marking = "names" if groups or len(winners) > len(_FILLS) else "letters"
    if max(panels[0]["best"].shape[:2]) > _MOST_MARKED:
        marking = "regions"
    elif groups and len(best) > _MOST_NAMED:
        return _key_of_groups(view, wins)
    families = {name: [i for i in winners if rivals[i] in group] for name, group in groups.items()}
    families = families or {view.name(rivals[i]): [i] for i in winners}
    fills, legend = [_OTHER_FILL] * len(rivals), []
    for (name, members), fill in zip(families.items(), _FILLS, strict=False):
        legend.append(Mark(style=Style(fill), label=f"{name} ({wins[members].sum()})"))
        fills = [fill if i in members else other for i, other in enumerate(fills)]
    if rest := sum(wins[i] for i in winners if fills[i] == _OTHER_FILL):
        legend.append(Mark(style=Style(_OTHER_FILL), label=f"others ({rest})"))
    marks = {i: _folded(view.name(rivals[i])) for i in winners}
    if marking != "names":
        lettered = tied[tied.sum(axis=1) <= _MOST_LETTERED_TIES].any(axis=0) & (marking == "letters")
        order = winners + np.flatnonzero(lettered & (wins == 0)).tolist()
        marks = {rival: _letter(number) for number, rival in enumerate(order)}
        legend = [
            Mark(
                style=Style(fills[i] if wins[i] else "#FFFFFF"),
                label=f"{mark}  {view.name(rivals[i])} ({wins[i]})",
            )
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


def _cell_texts(i: int, j: int, key: _Key, winner: int, ties: list[int], value: float) -> Iterator[Text]:
    mark, count = key.marks[winner], f"+{len(ties)}" * bool(ties)
    number = f"{value:.3f}" if 0.01 <= abs(value) < 10 else f"{value:.3g}"
    if key.marking == "groups":
        yield Text(j, i + 0.16, mark, bold=True, style=Style(size=10))
        yield Text(j, i - 0.24, number, style=Style(size=8))
    elif key.marking == "names":
        yield Text(j, i + 0.08, mark, style=Style(size=7.5))
        yield Text(j, i - 0.34, f"{number}  {count}".strip(), style=Style("#262626", size=7))
    else:
        mark += count if len(ties) > _MOST_LETTERED_TIES else "".join(f"~{key.marks[t]}" for t in ties)
        yield Text(j, i + 0.1, mark, bold=not ties, style=Style(size=8.5))
        yield Text(j, i - 0.25, number, style=Style(size=7))


def _tied_cells(panel: xr.Dataset, key: _Key) -> np.ndarray:
    """Where the cell's mark is in doubt."""
    tied = panel["tied"].values.astype(bool)
    if key.marking == "groups":
        marks = np.array([key.marks[rival] for rival in range(tied.shape[-1])])
        tied &= marks != marks[panel["best"].values.argmax(axis=-1)][..., None]
    return np.asarray(tied.any(axis=-1))


def _map(view: View, panel: xr.Dataset, key: _Key) -> Iterator[Mark]:
    """The panel's dimensions are (y, x, rival)."""
    best, tied, estimate = (panel[name].values for name in ("best", "tied", "estimate"))
    winner, known = best.argmax(axis=-1), best.sum(axis=-1) > 0
    rows, columns = winner.shape
    is_fine, about = key.marking == "regions", np.full(winner.shape, "n/a", object)
    for i, j in np.ndindex(rows, columns):
        if known[i, j]:
            ties = [rival for rival in np.argsort(estimate[i, j]).tolist() if tied[i, j, rival]]
            value, name = estimate[i, j, winner[i, j]], view.name(view.shown[winner[i, j]])
            about[i, j] = f"{name}: {value:.{view.table.decimals}f}" + f", tied with {len(ties)}" * bool(ties)
            yield from () if is_fine else _cell_texts(i, j, key, winner[i, j], ties, value)
        elif not is_fine:
            yield Text(j, i, "n/a", style=Style("#666666", size=7))
    colours = np.where(known, np.array(key.fills)[winner], "#FFFFFF")
    yield Cells(colours, about, style=Style(width=0 if is_fine else 1))
    corner = _CORNER
    if is_fine:  # Its cells may be of any shape.
        corner = _CORNER[0] + 2 * (_CORNER - _CORNER[0]) * np.divide([columns, rows], max(rows, columns))
    if corners := [corner + cell[::-1] for cell in np.argwhere(_tied_cells(panel, key))]:
        yield Triangles(np.array(corners), style=_TIE, label="tie")
    for rival in np.unique(winner[known]).tolist() if is_fine else ():
        cells = np.argwhere(known & (winner == rival))
        i, j = cells[np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
        yield Text(j, i, key.marks[rival], bold=True, backdrop=key.fills[rival], style=Style(size=9))


def _axis(view: View, labels: xr.DataArray, key: _Key) -> Axis:
    names = [view.name(label) for label in labels.values.tolist()]
    step = math.ceil(len(names) / 7) if key.marking == "regions" else 1
    return row_of_labels(view.name(labels.name), names, step)


def describe(view: View) -> Figure:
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
    panels = [summary.isel(place).transpose(y, x, among) for _, place in layout.panels]
    key, size = _key(view, panels), (3.6, 3.2)
    if cell := _CELL.get(key.marking):
        size = max(summary.sizes[x] * cell[0] + 0.3, 1.6), summary.sizes[y] * cell[1] + 0.6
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
    x_axis = _axis(view, summary[x], key)
    return Figure(
        [
            Panel(caption, list(_map(view, panel, key)))
            for (caption, _), panel in zip(layout.panels, panels, strict=True)
        ],
        replace(x_axis, slanted=any(len(x_axis.names[place]) > 7 for place in x_axis.ticks)),
        _axis(view, summary[y], key),
        layout.title,
        [*guide, notes[0], *layout.notes],
        warnings,
        keys=key.legend,
        across=layout.across,
        panel_size=size,
    )
