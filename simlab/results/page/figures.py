"""The figures of a page: which a study gets, how a large one is cut down, and its JSON for `figure.js`."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeGuard

import numpy as np
from markupsafe import Markup

from simlab.results.plots.arrangement import figure_of, kind_of
from simlab.results.plots.figure import COLOURS, GREY, Band, Cells, Figure, Line, Mark, Panel, series_style
from simlab.results.plots.spec import PlotSpec
from simlab.results.plots.view import View
from simlab.results.reports.api import Tabulated
from simlab.support.errors import SimlabError

_OF_THE_TABLE = ("curve", "dots")
_FEWEST_POINTS = 20  # of a line that has been thinned
_VALUES_IN_A_MARK = 5  # its style and names take as much room as these
_PALETTE = [series_style(number) for number in range(len(COLOURS))]


def _further_choices(made: Tabulated, first: View | None) -> Iterator[dict[str, object]]:
    """For what the table holds and the `first` figure does not show."""
    usual = kind_of(replace(first or View.of(made.cube, {}), spec=PlotSpec()))
    kind = kind_of(first) if first else None
    if "replication" not in made.cube.dims:
        if kind not in _OF_THE_TABLE:
            yield {"kind": usual}
        if scores := [name for name in made.spec.variable if name != "value"]:
            yield {"kind": usual, "variable": scores}
        if "date" in made.cube.dims and kind != "cdsfe":
            yield {"kind": "cdsfe"}
        return
    if "pit" in made.cube and kind != "pit":
        yield {"kind": "pit"}
    if usual not in _OF_THE_TABLE:  # There is nothing to compare.
        if kind != usual:
            yield {"kind": usual}
        return
    drawn = first.table if first and kind in _OF_THE_TABLE else None
    by_variables: dict[tuple[str, ...], list[str]] = {}
    for name, statistic in zip(made.spec.statistic, made.spec.statistics, strict=True):
        left = [variable for variable in made.spec.variable if made.spec.suits(statistic, variable)]
        if drawn and name in drawn.statistic:
            left = [variable for variable in left if drawn.variable and variable not in drawn.variable]
        by_variables.setdefault(tuple(left), []).append(name)
    for variables, statistics in by_variables.items():
        if variables:
            yield {"kind": kind if drawn else usual, "variable": list(variables), "statistic": statistics}


def study_figures(made: Tabulated) -> tuple[list[Figure], list[str]]:
    """The one that `simlab plot` draws, and then those of the rest of the table. Also any warning."""

    def view(choices: Mapping[str, object]) -> View:
        return replace(View.of(made.cube, choices), medium="page", tabulated=made)

    try:
        first = view({})
        figures, warnings = [figure_of(first)], []
    except SimlabError as error:  # Overrides may leave nothing to draw, and the table still stands.
        first, figures, warnings = None, [], [f"Warning: the study's own figure was not drawn. {error}"]
    for choices in _further_choices(made, first):
        with suppress(SimlabError):
            figures.append(figure_of(view(choices)))
    return figures, warnings


def _points(mark: Mark) -> int:
    if isinstance(mark, Line | Band):
        return len(mark.x)
    return mark.colours.size if isinstance(mark, Cells) else 0


def _size(panel: Panel) -> int:
    return sum(_points(mark) + _VALUES_IN_A_MARK for mark in panel.marks)


def _is_curve(mark: Mark) -> TypeGuard[Band | Line]:
    return isinstance(mark, Band) or (isinstance(mark, Line) and mark.style.width > 0)


def _thinned(mark: Mark, step: int) -> Mark:
    if not _is_curve(mark) or _points(mark) <= 2 * step:
        return mark
    kept = slice((_points(mark) - 1) % step, None, step)  # so that the last date stays
    if isinstance(mark, Band):
        return replace(mark, x=mark.x[kept], low=mark.low[kept], high=mark.high[kept])
    marked = mark.marked and [i // step for i in mark.marked]
    return replace(
        mark, x=mark.x[kept], y=mark.y[kept], marked=marked, se=None if mark.se is None else mark.se[kept]
    )


def cut_down(figure: Figure, most_values: int) -> Figure:
    """Long lines are thinned, and if that is not enough, the last panels are left out."""
    panels, notes, x = figure.panels, list(figure.notes), figure.x
    longest = max((_points(mark) for panel in panels for mark in panel.marks if _is_curve(mark)), default=0)
    step = min(math.ceil(sum(map(_size, panels)) / most_values), longest // _FEWEST_POINTS)
    if step > 1:
        panels = [replace(panel, marks=[_thinned(mark, step) for mark in panel.marks]) for panel in panels]
        drawn = {
            place for panel in panels for mark in panel.marks if isinstance(mark, Line) for place in mark.x
        }
        x = replace(x, names={place: x.names[place] for place in sorted({*drawn, *x.ticks} & x.names.keys())})
        notes.append(f"To keep the page small, only one point in {step} is drawn.")
    # What thinning cannot shorten may take a thinned figure a little over.
    count = max(1, int((np.cumsum(list(map(_size, panels))) <= 1.5 * most_values).sum()))
    if count < len(panels):
        notes.append(f"To keep the page small, the last {len(panels) - count} panels are left out.")
    return replace(figure, panels=panels[:count], x=x, notes=notes)


def _plain(value: object) -> object:
    """For JSON. A time is in milliseconds since 1970, NaN is null, and a mapping is a list of pairs."""
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        array = np.asarray(value)
        if array.dtype.kind == "M":
            array = array.astype("datetime64[ms]").astype(np.int64)
        if array.dtype.kind == "f":
            array = np.where(np.isfinite(array), array, np.array(None))
        return array.tolist()
    if isinstance(value, Mapping):
        return _plain(list(value.items()))
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return {"type": type(value).__name__} | {name: _plain(item) for name, item in vars(value).items()}


def as_json(figure: Figure) -> Markup:
    """With no `<`, so that no label can end the script element that holds it."""
    legend = [(type(mark).__name__, mark.label, mark.series, mark.style) for mark in figure.legend]
    fields = vars(figure) | {
        "legend": legend,
        "panel_size": figure.panel_inches,
        "palette": _PALETTE,
        "grey": GREY,
    }
    plain = {name: _plain(value) for name, value in fields.items()}
    return Markup(json.dumps(plain, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"))
