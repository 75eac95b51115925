"""A figure drawn by Matplotlib, for papers: its marks, axes, legend and notes, and its file."""

import io
import math
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import matplotlib.figure
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatter, MaxNLocator, ScalarFormatter

from simlab.results.outputs import write_named
from simlab.results.plots.figure import (
    Axis,
    Band,
    Bars,
    Cells,
    Direction,
    Figure,
    Guide,
    Histogram,
    Line,
    Mark,
    Stripe,
    Style,
    Text,
    Triangles,
)
from simlab.support.errors import require, require_among

GivenAxes = Axes | Sequence[Axes] | Sequence[Sequence[Axes]] | np.ndarray | None  # one for each panel
_Legend = Sequence[tuple[Artist, str]]
_LegendPlace = Literal["center", "outside right center"] | None

_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SMALL, _MEDIUM, _LARGE = 8, 9, 11  # fonts, in points
_CHARACTER = 0.0082  # a character's width in inches, for each point of the font's size
_LINE = 0.0175  # and a line's height
_LEGEND_ROWS = 30


def _literal(text: str, width: int | None = None) -> str:
    """Wrapped to `width` characters, and safe from being read as mathtext."""
    if width:
        wrapper = textwrap.TextWrapper(width, break_on_hyphens=False, break_long_words=False)
        text = "\n".join(map(wrapper.fill, text.split("\n")))
    return text.replace("$", r"\$")


def _stroke(line: Line2D, style: Style) -> Line2D:
    dashes = (0, style.dashes) if style.dashes else "-"
    line.set(color=style.colour, linestyle=dashes if style.width else "none", linewidth=style.width)
    if style.marker:
        face = "white" if style.hollow else style.colour
        line.set(marker=style.marker, markersize=style.size, markerfacecolor=face)
    return line


def _draw_mark(ax: Axes, mark: Mark) -> Artist:
    """Returns what stands for it in a legend. A plain `Mark` has only that."""
    style, name = mark.style, _literal(mark.series or mark.label)
    colour, width, layer = style.colour, style.width, style.layer
    match mark:
        case Line(x, y, marked):
            markevery = None if marked is None else list(marked)
            (line,) = ax.plot(x, y, color=colour, label=name, markevery=markevery, zorder=layer)
            return _stroke(line, style)
        case Band(x, low, high):
            return ax.fill_between(x, low, high, color=colour, alpha=style.opacity, lw=0, zorder=layer)
        case Bars(along, at, low, high):
            bars = ax.hlines if along == "x" else ax.vlines
            return bars(at, low, high, color=colour, alpha=style.opacity, linewidth=width, zorder=layer)
        case Histogram(edges, heights):
            face = (colour, style.opacity)
            return ax.stairs(heights, edges, fill=True, label=name, fc=face, ec=colour, linewidth=width)
        case Guide(axis, value):
            rule = ax.axvline if axis == "x" else ax.axhline
            return _stroke(rule(value, zorder=layer), style)  # type: ignore[arg-type]  # It takes dates too.
        case Stripe(axis, start, stop):
            span = ax.axvspan if axis == "x" else ax.axhspan
            return span(start, stop, color=colour, alpha=style.opacity, lw=0, zorder=layer)  # type: ignore[arg-type]
        case Cells(colours):
            ax.spines[:].set_visible(False)
            ax.tick_params(length=0)
            rows, columns = (np.arange(count + 1) - 0.5 for count in colours.shape)
            fills = to_rgba_array(colours.ravel().tolist()).reshape(*colours.shape, 4)
            return ax.pcolormesh(columns, rows, fills, edgecolors="white", linewidth=width)
        case Triangles(corners):
            ax.add_collection(PolyCollection(list(corners), facecolor=colour, linewidth=0))
            return Line2D([], [], marker=corners[0] - corners[0].mean(axis=0), color=colour, linestyle="none")
        case Text():
            text = ax.text(mark.x, mark.y, _literal(mark.text), color=colour, fontsize=style.size)
            text.set(ha="center", va="center", linespacing=1.0, fontweight="bold" if mark.bold else "normal")
            text.set_bbox({"facecolor": mark.backdrop, "linewidth": 0, "pad": 1} if mark.backdrop else None)
            return text
    return Patch(facecolor=colour)


class _PlainLog(LogFormatter):
    """Labels the ticks that Matplotlib would, as 200 instead of 2 × 10²."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def _set_scale(ax: Axes, direction: Direction, axis: Axis) -> None:
    drawn = ax.xaxis if direction == "x" else ax.yaxis
    if axis.log:
        (ax.set_xscale if direction == "x" else ax.set_yscale)("log", nonpositive="clip")
        drawn.set_major_formatter(_PlainLog())
        drawn.set_minor_formatter(_PlainLog(labelOnlyBase=False, minor_thresholds=(2, 0.4)))
    if axis.ticks:
        drawn.set_ticks(np.array(axis.ticks), [_literal(axis.names[place]) for place in axis.ticks])
        drawn.set_ticks([], minor=True)
        if direction == "y":
            ax.tick_params(axis="y", length=0)
        for label in drawn.get_ticklabels() if axis.slanted else ():
            label.set(rotation=45, ha="right")
    elif axis.unit == "clock":
        locator = AutoDateLocator(minticks=3, maxticks=7)
        drawn.set_major_locator(locator)
        drawn.set_major_formatter(ConciseDateFormatter(locator))
    elif axis.unit != "number" and not axis.log:
        most = 8 if axis.unit == "year" else "auto"
        drawn.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))  # type: ignore[arg-type]
        drawn.set_major_formatter("{x:.0f}")
    elif isinstance(formatter := drawn.get_major_formatter(), ScalarFormatter):
        formatter.set_useOffset(False)
    if any(end is not None for end in axis.limits):
        (ax.set_xlim if direction == "x" else ax.set_ylim)(*axis.limits)


def _caption(text: str, width: int) -> str:
    """Broken at its commas if that is enough."""
    first, *parts = text.split(", ")
    lines = [first]
    for part in parts:
        if len(lines[-1] + part) < width - 2:
            lines[-1] += f", {part}"
        else:
            lines[-1] += ","
            lines.append(part)
    return _literal("\n".join(lines), width)


def _draw_panels(figure: Figure, axes: Sequence[Axes], is_new_sheet: bool) -> _Legend:
    """On a sheet that simlab made, only the outer panels have the axes' labels."""
    width, height = (int(side / _CHARACTER / _MEDIUM) for side in figure.panel_inches)
    artists = {key: _draw_mark(axes[0], key) for key in figure.keys}
    for ax, panel in zip(axes, figure.panels, strict=True):
        if panel.caption:
            ax.set_title(_caption(panel.caption, width), fontsize=_MEDIUM)
        for mark in panel.marks:
            if isinstance(mark, Line) or not mark.muted:
                artists[mark] = _draw_mark(ax, mark)
        ax.autoscale_view()  # A rule must be in view too.
        if panel.x_limits:
            ax.set_xlim(*panel.x_limits)
    font = {"fontsize": _MEDIUM} if is_new_sheet else {}
    for i, ax in enumerate(axes):
        _set_scale(ax, "x", figure.x)
        _set_scale(ax, "y", figure.y)
        if not is_new_sheet or i + figure.across >= len(axes):
            ax.set_xlabel(_literal(figure.x.label, width), font)
        if not is_new_sheet or i % figure.across == 0:
            ax.set_ylabel(_literal(figure.y.label, height), font)
    return [(artists[mark], mark.label) for mark in figure.legend]


def _add_legend(
    owner: Axes | matplotlib.figure.Figure, entries: _Legend, place: _LegendPlace = None, columns: int = 1
) -> None:
    if entries:
        # The texts are set afterwards, since Matplotlib drops a label that starts with an underscore.
        handles, blanks = [handle for handle, _ in entries], [" "] * len(entries)
        legend = owner.legend(
            handles, blanks, loc=place, ncols=columns, frameon=False, fontsize=_SMALL, handlelength=3
        )
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(_literal(label, 40))


def _draw_on_given(figure: Figure, given: GivenAxes) -> list[Axes]:
    """The user's figure gets the warnings, but no notes."""
    axes, count = list(np.array(given, dtype=object).ravel()), len(figure.panels)
    require(all(isinstance(ax, Axes) for ax in axes), "ax must be Matplotlib axes.")
    listed = "; ".join(panel.caption for panel in figure.panels[:3]) + "; ..." * (count > 3)
    panels = f"{count} panels ({listed})" if count > 1 else "one panel"
    require(
        len(axes) == count,
        f"This figure has {panels}, and ax holds {len(axes)}. Pass as many, or `select` labels.",
    )
    first = axes[0]
    _add_legend(first, _draw_panels(figure, axes, is_new_sheet=False))
    if figure.title:
        first.set_title(_literal(figure.title))
    if figure.warnings:
        text, place = _literal("\n".join(figure.warnings), 70), ("axes fraction", first.xaxis.label)
        first.annotate(text, (0, 0), (0, -4), place, "offset points", va="top", fontsize=_SMALL)
    return axes


def _width(texts: Sequence[str]) -> float:
    return max(map(len, texts), default=0) * _CHARACTER * _SMALL


def _finish(sheet: matplotlib.figure.Figure, figure: Figure, legend: _Legend, down: int) -> None:
    """Size the sheet to what it holds. The legend takes the empty panels' place if it fits there."""
    (panel_width, panel_height), count, slots = figure.panel_inches, len(figure.panels), down * figure.across
    columns = math.ceil(len(legend) / _LEGEND_ROWS)
    legend_width = columns * (0.7 + _width([text[:40] for _, text in legend]))
    legend_height = math.ceil(len(legend) / max(columns, 1)) * 1.25 * _LINE * _SMALL
    if legend_width < (slots - count) * panel_width and legend_height < panel_height - 0.3:
        spare = sheet.add_subplot(down, figure.across, (count + 1, slots))
        spare.set_axis_off()
        _add_legend(spare, legend, "center")
        legend_width = legend_height = 0
    else:
        _add_legend(sheet, legend, "outside right center", columns)
    ticks = _width([label.get_text() for label in sheet.axes[0].get_yticklabels()])
    width = figure.size[0] if figure.size else figure.across * panel_width + 0.5 + ticks + legend_width
    heading = _literal(figure.title, int(width / _CHARACTER / _LARGE))
    paragraphs = filter(None, [" ".join(figure.notes), *figure.warnings])
    unbroken = "\n".join(paragraphs).replace("†: ", "†:\N{NO-BREAK SPACE}")
    footer = _literal(unbroken, int(width / (0.95 * _CHARACTER) / _SMALL))
    if heading:
        sheet.suptitle(heading, fontsize=_LARGE)
    if footer:
        sheet.supxlabel(footer, x=0.01, ha="left", fontsize=_SMALL, color="0.25")
    above, below = _LINE * _LARGE * len(heading.splitlines()), _LINE * _SMALL * len(footer.splitlines())
    # A legend at the side is centred on the sheet, and must clear both.
    height = max(down * panel_height + above + below, legend_height + 2 * max(above, below))
    sheet.set_size_inches(width, figure.size[1] if figure.size else height + 0.3)


def draw(figure: Figure, given: GivenAxes = None, for_screen: bool = False) -> list[Axes]:
    """Draw on the `given` axes, or else on a new Matplotlib figure. Returns one axes for each panel."""
    if given is not None:
        return _draw_on_given(figure, given)
    # Importing pyplot would choose a backend. Whoever has imported it expects `show` to work.
    pyplot = sys.modules.get("matplotlib.pyplot") if for_screen else None
    sheet = (pyplot.figure if pyplot else matplotlib.figure.Figure)(layout="constrained")
    down, axes = math.ceil(len(figure.panels) / figure.across), list[Axes]()
    for i in range(len(figure.panels)):
        x, y = (axes[0] if axes and axis.shared else None for axis in (figure.x, figure.y))
        ax = sheet.add_subplot(down, figure.across, i + 1, sharex=x, sharey=y)
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(which="both", labelsize=_SMALL, labelleft=not (figure.y.shared and i % figure.across))
        axes.append(ax)
    _finish(sheet, figure, _draw_panels(figure, axes, is_new_sheet=True), down)
    return axes


def format_of(path: Path) -> str:
    suffix = path.suffix[1:].lower()
    require_among("file format", suffix, list(_UNDATED))
    return suffix


def file_content(axes: Sequence[Axes], path: Path) -> bytes:
    """What a file at `path` would hold, of the figure that the `axes` are on."""
    format, content = format_of(path), io.BytesIO()
    # Journals refuse Type 3 fonts; the salt and the absent dates make a file the same each time.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "simlab"}):
        axes[0].figure.figure.savefig(content, format=format, dpi=200, metadata=_UNDATED[format])
    return content.getvalue()


def save(figure: Figure, out: str | Path) -> None:
    write_named(Path(out), file_content(draw(figure), Path(out)))
