"""The page around the panels: their grid, title, axis labels, legend and notes."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from simlab.support.errors import require
from simlab.results.plots.spec import PlotSpec
from simlab.results.plots.style import LARGE, MEDIUM, SMALL, literal

_CHARACTER = 0.0082  # a character's width in inches, for each point of the font's size
_LINE = 0.0175  # and a line's height
_LEGEND_ROWS = 30


class _PlainLog(LogFormatter):
    """Labels the ticks that Matplotlib would, as 200 instead of 2 × 10²."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


# A user's own axes, one for each panel.
Panels = Axes | Sequence[Axes] | Sequence[Sequence[Axes]] | np.ndarray | None


class Sheet:
    """Draws on the user's axes, or on a figure of its own. A kind calls `open`, draws, and calls `close`."""

    def __init__(self, spec: PlotSpec, given: Panels, for_screen: bool) -> None:
        self._spec, self._given, self._for_screen = spec, given, for_screen
        self.is_own = given is None
        self.axes: list[Axes] = []
        self.warnings: list[str] = []

    def _new_figure(self) -> Figure:
        # Importing pyplot would choose a backend. Whoever has imported it expects `show` to work.
        pyplot = sys.modules.get("matplotlib.pyplot") if self._for_screen else None
        return (pyplot.figure if pyplot else Figure)(layout="constrained")

    def open(
        self,
        captions: Sequence[str],
        across: int = 1,
        panel: tuple[float, float] | None = None,
        share: tuple[bool, bool] = (True, True),
    ) -> list[Axes]:
        """One axes for each caption. `panel` is the size of one in inches, and `share` is for x and y."""
        count = len(captions)
        self._across, self._down = across, math.ceil(count / across)
        self._panel = panel or ((5.0, 3.5) if count == 1 else (3.4, 2.7) if across < 3 else (2.7, 2.6))
        if not self.is_own:
            self.axes = list(np.array(self._given, dtype=object).ravel())
            require(all(isinstance(ax, Axes) for ax in self.axes), "ax must be Matplotlib axes.")
            listed = "; ".join(captions[:3]) + "; ..." * (count > 3)
            panels = f"{count} panels ({listed})" if count > 1 else "one panel"
            require(
                len(self.axes) == count,
                f"This figure has {panels}, and ax holds {len(self.axes)}. Pass as many, or `select` labels.",
            )
        else:
            figure, share = self._new_figure(), (share[0], share[1] and self._spec.share_y)
            for i in range(count):
                x, y = (self.axes[0] if i and shared else None for shared in share)
                ax = figure.add_subplot(self._down, across, i + 1, sharex=x, sharey=y)
                ax.spines[["top", "right"]].set_visible(False)
                ax.tick_params(which="both", labelsize=SMALL, labelleft=not (share[1] and i % across))
                self.axes.append(ax)
        for ax, caption in zip(self.axes, captions, strict=True):
            if caption:
                ax.set_title(_caption(caption, int(self._panel[0] / _CHARACTER / MEDIUM)), fontsize=MEDIUM)
        return self.axes

    def scale(self) -> None:
        """Apply the settings for numeric axes."""
        spec = self._spec
        for ax in self.axes:
            for name, log, limits in (("x", spec.log_x, spec.x_limits), ("y", spec.log_y, spec.y_limits)):
                if log:
                    getattr(ax, f"set_{name}scale")("log", nonpositive="clip")
                    axis = getattr(ax, f"{name}axis")
                    axis.set_major_formatter(_PlainLog())
                    axis.set_minor_formatter(_PlainLog(labelOnlyBase=False, minor_thresholds=(2, 0.4)))
                if limits:
                    getattr(ax, f"set_{name}lim")(*limits)

    def _label_axes(self, x_label: str, y_label: str) -> None:
        spec, own = self._spec, self.is_own
        x_label = x_label if spec.x_label is None else spec.x_label
        y_label = y_label if spec.y_label is None else spec.y_label
        width, height = (int(side / _CHARACTER / MEDIUM) for side in self._panel)
        size: dict[str, Any] = {"fontsize": MEDIUM} if own else {}
        for i, ax in enumerate(self.axes):
            if not own or i + self._across >= len(self.axes):
                ax.set_xlabel(literal(x_label, width), **size)
            if not own or i % self._across == 0:
                ax.set_ylabel(literal(y_label, height), **size)

    def close(
        self,
        title: str,
        x_label: str,
        y_label: str,
        legend: Sequence[tuple[Artist, str]],
        notes: Sequence[str],
        warnings: Sequence[str],
    ) -> None:
        spec, first = self._spec, self.axes[0]
        self._label_axes(x_label, y_label)
        self.warnings = list(warnings)
        if not self.is_own:
            _add_legend(first, legend)
            if spec.title:
                first.set_title(literal(spec.title))
            if warnings:
                place: Any = ("axes fraction", first.xaxis.label)
                text = literal("\n".join(warnings), 70)
                first.annotate(text, (0, 0), (0, -4), place, "offset points", va="top", fontsize=SMALL)
            return
        heading = title if spec.title is None else spec.title
        self._finish_page(heading, legend, [" ".join(notes)] * (spec.notes and bool(notes)) + list(warnings))

    def _finish_page(self, title: str, legend: Sequence[tuple[Artist, str]], notes: Sequence[str]) -> None:
        """Size the figure to what it holds. The legend takes the empty panels' place if it fits there."""
        spec, first, slots = self._spec, self.axes[0], self._down * self._across
        figure: Any = first.figure
        columns = math.ceil(len(legend) / _LEGEND_ROWS)
        legend_width = columns * (0.7 + _width([text[:40] for _, text in legend]))
        legend_height = math.ceil(len(legend) / max(columns, 1)) * 1.25 * _LINE * SMALL
        empty = slots - len(self.axes)
        if legend_width < empty * self._panel[0] and legend_height < self._panel[1] - 0.3:
            spare = figure.add_subplot(self._down, self._across, (len(self.axes) + 1, slots))
            spare.set_axis_off()
            _add_legend(spare, legend, loc="center")
            legend_width = legend_height = 0
        else:
            _add_legend(figure, legend, loc="outside right center", ncols=columns)
        ticks = _width([label.get_text() for label in first.get_yticklabels()])
        width = spec.size[0] if spec.size else self._across * self._panel[0] + 0.5 + ticks + legend_width
        heading = literal(title, int(width / _CHARACTER / LARGE))
        unbroken = "\n".join(notes).replace("†: ", "†:\N{NO-BREAK SPACE}")
        footer = literal(unbroken, int(width / (0.95 * _CHARACTER) / SMALL))
        if heading:
            figure.suptitle(heading, fontsize=LARGE)
        if footer:
            figure.supxlabel(footer, x=0.01, ha="left", fontsize=SMALL, color="0.25")
        above, below = (_LINE * n * len(t.splitlines()) for t, n in ((heading, LARGE), (footer, SMALL)))
        # A legend at the side is centred on the page, and must clear both.
        height = max(self._down * self._panel[1] + above + below, legend_height + 2 * max(above, below))
        figure.set_size_inches(spec.size or (width, height + 0.3))


def _width(texts: Sequence[str]) -> float:
    return max(map(len, texts), default=0) * _CHARACTER * SMALL


def _caption(text: str, width: int) -> str:
    """Broken at its commas if that is enough."""
    first, *parts = text.split(", ")
    lines = [first]
    for part in parts:
        lines[-1:] = (
            [f"{lines[-1]}, {part}"] if len(lines[-1] + part) < width - 2 else [lines[-1] + ",", part]
        )
    return literal("\n".join(lines), width)


def _add_legend(owner: Any, entries: Sequence[tuple[Artist, str]], **placing: Any) -> None:
    if entries:
        # The texts are set afterwards, since Matplotlib drops a label that starts with an underscore.
        handles, blanks = [handle for handle, _ in entries], [" "] * len(entries)
        legend = owner.legend(handles, blanks, frameon=False, fontsize=SMALL, handlelength=3, **placing)
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(literal(label, 40))
