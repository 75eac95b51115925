"""A figure as plain data: panels of marks, between two axes.

Each kind of plot makes a `Figure`, and knows no drawing library. Two renderers draw it: `paper.py` with
Matplotlib, and the page's `figure.js` with Plotly. A new mark needs a few lines in each. All text is literal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, Self

import numpy as np

from simlab.results.plots.spec import PlotSpec

Direction = Literal["x", "y"]
AxisValue = float | np.datetime64  # along an axis


@dataclass(frozen=True)
class Style:
    colour: str = "#000000"
    width: float = 1.3  # of a line, in points; with 0, only the markers are drawn
    dashes: tuple[float, ...] = ()  # the lengths of dashes and gaps in turn, in widths of the line
    marker: str = ""  # by Matplotlib's letter
    size: float = 4.5  # of a marker or of a text, in points
    hollow: bool = False
    opacity: float = 1.0  # of an area
    layer: float = 2  # a higher one is drawn over a lower


# Okabe and Ito's palette, less its yellow, which is lost on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHED, DOTTED, DASH_DOTTED = (3.7, 1.6), (1, 1.65), (6.4, 1.6, 1, 1.6)
GUIDE = Style("#737373", 0.9, layer=1.5)
GREY = Style("#CCCCCC", 0.7, layer=1)
# No two of the three cycles' lengths share a factor, so lines differ in greyscale too.
_MARKERS = "os^Dv<>pPXh"
_DASHES = ((), (5, 1.5), (5, 1.5, 1, 1.5), (2.5, 1.5))


def series_style(number: int, infeasible: bool = False) -> Style:
    """That of a figure's line `number`. An infeasible method is dotted, with hollow markers."""
    return Style(
        colour=COLOURS[number % len(COLOURS)],
        dashes=(1, 1.3) if infeasible else _DASHES[number % len(_DASHES)],
        marker=_MARKERS[number % len(_MARKERS)],
        hollow=infeasible,
    )


def shading(colour: str, opacity: float = 0.15) -> Style:
    return Style(colour, width=0, opacity=opacity, layer=1)


@dataclass(frozen=True, eq=False)
class Mark:
    """Anything drawn in a panel. In the legend alone, a plain `Mark` is a patch of its colour."""

    _: KW_ONLY
    style: Style = GUIDE
    label: str = ""  # its entry in the legend, if it has one
    series: str = ""  # the method, say, that it belongs to, and which a page's reader may bring out or grey
    muted: bool = False  # whether the series is one of many in grey, of which only the lines are drawn


@dataclass(frozen=True, eq=False)
class Line(Mark):
    """Points, joined if the style has a width. NaN is a gap."""

    x: np.ndarray
    y: np.ndarray
    marked: Sequence[int] | None = None  # the points that have a marker; by default, all
    se: np.ndarray | None = None  # standard errors, which a page shows beside the values


@dataclass(frozen=True, eq=False)
class Band(Mark):
    """The area between two lines."""

    x: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Bars(Mark):
    """Intervals `along` one axis, which stand `at` places on the other."""

    along: Direction
    at: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Histogram(Mark):
    edges: np.ndarray
    heights: np.ndarray


@dataclass(frozen=True, eq=False)
class Guide(Mark):
    """A line across the panel, through a value on one axis."""

    axis: Direction
    value: AxisValue


@dataclass(frozen=True, eq=False)
class Stripe(Mark):
    """A stripe across the panel, between two values on one axis."""

    axis: Direction
    low: AxisValue
    high: AxisValue


@dataclass(frozen=True, eq=False)
class Cells(Mark):
    """A map. The cell in row i and column j is centred on x = j, y = i. The style's width parts the cells."""

    colours: np.ndarray  # (rows, columns)
    texts: np.ndarray  # likewise: what a page says of the cell under the pointer


@dataclass(frozen=True, eq=False)
class Triangles(Mark):
    corners: np.ndarray  # (triangles, 3, 2)


@dataclass(frozen=True, eq=False)
class Text(Mark):
    """Centred on its place."""

    x: float
    y: float
    text: str
    bold: bool = False
    backdrop: str = ""  # a colour


@dataclass(frozen=True)
class Axis:
    label: str = ""
    # Whole numbers and years have whole ticks. The places of a clock are `datetime64`.
    unit: Literal["number", "whole", "year", "clock"] = "number"
    names: Mapping[AxisValue, str] = field(default_factory=dict)  # of places that are labels or dates
    ticks: Sequence[AxisValue] = ()  # some of the named places; by default, the renderer chooses
    slanted: bool = False
    log: bool = False
    limits: Sequence[float | None] = (None, None)  # None fits the marks
    shared: bool = True  # whether the panels have one scale


def row_of_labels(label: str, names: Sequence[str], step: int = 1) -> Axis:
    """An axis whose places 0, 1, 2, ... are `names`, with a tick at every `step`."""
    return Axis(label, names=dict(enumerate(names)), ticks=range(0, len(names), step))


@dataclass(frozen=True)
class Panel:
    caption: str
    marks: list[Mark]
    x_limits: Sequence[float] = ()  # its own, unless the axis has some


@dataclass(frozen=True)
class Figure:
    panels: list[Panel]
    x: Axis
    y: Axis
    title: str = ""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    keys: Sequence[Mark] = ()  # entries of the legend that are not marks of a panel
    across: int = 1  # panels in a row
    panel_size: tuple[float, float] | None = None  # in inches; by default, smaller the more there are
    size: Sequence[float] = ()  # of the whole, in inches; by default, whatever its parts need
    values_along: Direction = "y"
    decimals: int | None = None  # of the values that a page shows; by default, six significant digits

    @property
    def legend(self) -> list[Mark]:
        """One mark for each entry: those in colour as they come, then the grey ones, then the guides."""
        entries: dict[tuple[str, Style], Mark] = {}
        for mark in [*self.keys, *(mark for panel in self.panels for mark in panel.marks)]:
            if mark.label:
                entries.setdefault((mark.label, mark.style), mark)
        return sorted(entries.values(), key=lambda mark: (isinstance(mark, Guide | Stripe), mark.muted))

    @property
    def panel_inches(self) -> tuple[float, float]:
        usual = (5.0, 3.5) if len(self.panels) == 1 else (3.4, 2.7) if self.across < 3 else (2.7, 2.6)
        return self.panel_size or usual

    def styled_by(self, spec: PlotSpec) -> Self:
        """With the `plot` settings that apply to any figure."""
        x = _set_axis(self.x, spec.x_label, spec.log_x, spec.x_limits)
        y = _set_axis(self.y, spec.y_label, spec.log_y, spec.y_limits)
        return replace(
            self,
            x=x,
            y=replace(y, shared=y.shared and spec.share_y),
            title=self.title if spec.title is None else spec.title,
            notes=self.notes if spec.notes else (),
            size=spec.size,
        )


def _set_axis(axis: Axis, label: str | None, log: bool, limits: Sequence[float]) -> Axis:
    return replace(axis, label=axis.label if label is None else label, log=log, limits=limits or axis.limits)
