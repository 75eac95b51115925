"""A map of the best feasible method over two dimensions."""

from string import ascii_uppercase
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from simlab.errors import require
from simlab.plots.arrangement import arrange, free_dims, numeric_dims
from simlab.plots.estimates import check_drawable
from simlab.plots.sheet import Sheet
from simlab.plots.style import FILLS, MEDIUM, OTHER_FILL, literal
from simlab.plots.view import View
from simlab.reports.statistics import find_statistic

_MOST_NAMED_TIES = 2
_MOST_LETTERED = 16  # cells along a side; a finer map has one letter for each winner
_CELL = (0.56, 0.42)  # inches
_TIE: dict[str, Any] = {"hatch": "////", "edgecolor": (1, 1, 1, 0.55), "linewidth": 0}


def _letter(number: int) -> str:
    return (_letter(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]


def _axes_of(view: View, summary: xr.Dataset) -> tuple[str, str]:
    spec = view.spec
    others = [d for d in free_dims(view, summary, view.among) if d not in ("variable", "statistic")]
    # A lone swept parameter still makes a map, of one row.
    single = [str(d) for d in summary["estimate"].dims[2:] if d not in (view.among, spec.x, spec.y)]
    free = iter(
        dict.fromkeys(numeric_dims(view, summary) + others + [d for d in single if d not in spec.panels])
    )
    x, y = spec.x or next(free, ""), spec.y or next(free, "")
    require(x and y, "A map of winners needs two dimensions besides the methods. Sweep two parameters.")
    require(
        view.among not in (x, y, *spec.panels), f"The map chooses among {view.among}; it cannot be an axis."
    )
    return x, y


def _draw_map(ax: Axes, panel: xr.Dataset, letters: dict[int, str], fills: np.ndarray, fine: bool) -> None:
    """The panel's dimensions are (y, x, rival)."""
    best, tied, estimate = (panel[name].values for name in ("best", "tied", "estimate"))
    winner, known = best.argmax(axis=-1), best.sum(axis=-1) > 0
    rows, columns = winner.shape
    colours = np.where(known[..., None], fills[winner], 1.0)
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    ax.pcolormesh(*edges, colours, edgecolors="white", linewidth=0 if fine else 1)
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares = [corners + cell[::-1] for cell in np.argwhere(tied.any(axis=-1))]
    ax.add_collection(PolyCollection(squares, facecolor="none", **_TIE))
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    if fine:
        for rival in np.unique(winner[known]):
            cells = np.argwhere(known & (winner == rival))
            i, j = cells[np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
            ax.text(j, i, letters[rival], fontsize=MEDIUM, fontweight="bold", **centred)
        return
    for i, j in np.ndindex(rows, columns):
        if not known[i, j]:
            ax.text(j, i, "n/a", fontsize=7, color="0.4", **centred)
            continue
        ties = sorted(np.flatnonzero(tied[i, j]).tolist(), key=lambda rival: estimate[i, j, rival])
        rest = f"+{len(ties)}" if len(ties) > _MOST_NAMED_TIES else "".join(f"~{letters[t]}" for t in ties)
        weight = "normal" if ties else "bold"
        ax.text(j, i + 0.16, letters[winner[i, j]] + rest, fontsize=8.5, fontweight=weight, **centred)
        ax.text(j, i - 0.22, f"{estimate[i, j, winner[i, j]]:#.3g}".rstrip("."), fontsize=7, **centred)


def draw(view: View, sheet: Sheet) -> None:
    spec, among = view.spec, view.among
    require(among and view.table.lower_is_better, "This study has no rivals ranked by loss, so no winners.")
    require(len(set(view.shown) - set(view.infeasible)) > 1, "A map of winners needs two feasible methods.")
    for name in view.table.statistic:
        require(
            find_statistic(name).ranks, f"{name} does not rank methods. Choose a statistic such as ratio."
        )
    numeric = spec.log_x or spec.log_y or spec.x_limits or spec.y_limits
    require(not (spec.lines or numeric), "A map has a cell for each label: no lines, log axes or limits.")
    summary = view.summary()
    x, y = _axes_of(view, summary)
    layout = arrange(view, summary, [x, y, among])
    summary = summary.sortby([dim for dim in (x, y) if summary[dim].dtype.kind in "iuf"] or "variable")
    check_drawable(summary["estimate"].values)
    panels = [summary.isel(place).transpose(y, x, among) for place in layout.places]
    fine = max(summary.sizes[x], summary.sizes[y]) > _MOST_LETTERED

    best, tied = (
        np.stack([p[name].values for p in panels]).reshape(-1, len(view.shown)) for name in ("best", "tied")
    )
    wins, named = best.sum(axis=0), tied[tied.sum(axis=1) <= _MOST_NAMED_TIES].any(axis=0) & (not fine)
    ranked = [int(i) for i in np.argsort(-wins, kind="stable") if wins[i] or named[i]]
    letters = {rival: _letter(number) for number, rival in enumerate(ranked)}
    fills = to_rgba_array(["white" if not count else OTHER_FILL for count in wins])
    for rival, fill in zip((rival for rival in ranked if wins[rival]), FILLS, strict=False):
        fills[rival] = to_rgba_array(fill)[0]

    sides = zip((summary.sizes[x], summary.sizes[y]), _CELL, strict=True)
    width, height = (3.6, 3.0) if fine else (max(count * inches + 0.4, 1.6) for count, inches in sides)
    for ax, panel in zip(
        sheet.open(layout.captions, layout.across, (width, height + 0.2)), panels, strict=True
    ):
        _draw_map(ax, panel, letters, fills, fine)
        for dim, set_ticks in ((x, ax.set_xticks), (y, ax.set_yticks)):
            labels = summary[dim].values.tolist()
            at = range(0, len(labels), -(-len(labels) // 7) if fine else 1)
            names = [literal(view.name(labels[i])) for i in at]
            slant: Any = {"rotation": 45, "ha": "right"} if dim == x and max(map(len, names)) > 7 else {}
            set_ticks(at, names, **slant)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
    legend: list[Any] = [
        (
            Patch(facecolor=fills[i]),
            f"{letters[i]}  {view.name(view.shown[i])}" + f" ({wins[i]})" * bool(wins[i]),
        )
        for i in ranked
    ]
    legend += [(Patch(facecolor="0.6", **_TIE), "tie")] if tied.any() else []
    meaning = view.meaning(summary)
    feasible = len(set(view.shown) - set(view.infeasible))
    notes, warnings = view.remarks(summary)
    key = (
        f"The best of {feasible} feasible methods by {meaning[0].lower()}{meaning[1:]}"
        + ("." if fine else ", which is printed under its letter.")
        + " Hatched: a rival is within 1.96 paired standard errors"
        + ("." if fine else " (A~B: B is; A+3: three are).")
        + " The legend counts the cells won."
    )
    sheet.close(layout.title, view.name(x), view.name(y), legend, [key, notes[0], *layout.notes], warnings)
