"""The picture of one real series' breaks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from simlab.results.plots.sheet import Sheet
from simlab.results.plots.spec import PlotSpec
from simlab.results.plots.style import GUIDE, line_style
from simlab.results.plots.time_axis import places_of, set_time_ticks, time_label

_PANEL = (6.5, 2.4)
_DATA: dict[str, Any] = {"color": "0.55", "linewidth": 0.9}


class DatedBreaks(Protocol):
    """What is drawn of the result of `simlab.breakpoints`."""

    @property
    def breaks(self) -> Sequence[int]: ...
    @property
    def intervals(self) -> Sequence[tuple[int, int]]: ...
    @property
    def level(self) -> float: ...
    def fitted(self, X: np.ndarray) -> np.ndarray: ...


def _draw_regimes(ax: Axes, frame: pd.DataFrame, found: DatedBreaks) -> dict[str, Artist]:
    """Returns the legend's entries."""
    times, fit_colour, break_colour = places_of(frame.index), line_style(0)["color"], line_style(1)["color"]
    legend: dict[str, Artist] = {}
    fitted = found.fitted(frame.to_numpy()[:, 1:])
    for start, stop in pairwise([0, *found.breaks, len(frame)]):
        (legend["fitted"],) = ax.plot(times[start:stop], fitted[start:stop], color=fit_colour, linewidth=1.5)
    for index, (lower, upper) in zip(found.breaks, found.intervals, strict=True):
        legend["end of a regime"] = ax.axvline(times[index - 1], color=break_colour, linestyle="--")
        band = ax.axvspan(times[lower - 1], times[upper - 1], color=break_colour, alpha=0.15, linewidth=0)
        legend[f"its {100 * found.level:g}% interval"] = band
    return legend


def breaks_sheet(
    frame: pd.DataFrame,
    found: DatedBreaks | None,
    path: pd.Series | None,
    critical: dict[str, float],
    variance_break: int | None,
    verdict: str,
) -> Sheet:
    """`frame` holds y, then the predictors; `path` is F by candidate date, with its `critical` values."""
    captions = ["Regimes by Bai–Perron" if found else "The series", "F for one break after each date"]
    sheet = Sheet(PlotSpec(), None, for_screen=False)
    sheet.open(captions[:1] if path is None else captions, panel=_PANEL, share=(True, False))
    above, below, times = sheet.axes[0], sheet.axes[-1], places_of(frame.index)
    legend: dict[str, Artist] = {"data": above.plot(times, frame.iloc[:, 0], **_DATA)[0]}
    if found:
        legend |= _draw_regimes(above, frame, found)
    if variance_break:
        colour = line_style(3)["color"]
        legend["break in variance"] = above.axvline(times[variance_break - 1], color=colour, linestyle="-.")
    if path is not None:
        first = (len(frame) - len(path)) // 2  # the candidates are trimmed alike at both ends
        (legend["F"],) = below.plot(times[first : first + len(path)], path, color=line_style(2)["color"])
        for (label, value), dashes in zip(critical.items(), (":", "--"), strict=False):
            legend[label] = below.axhline(value, linestyle=dashes, **GUIDE)
    for ax in sheet.axes:
        ax.ticklabel_format(axis="y", useOffset=False)
        set_time_ticks(ax, frame.index)
    entries = [(artist, text) for text, artist in legend.items()]
    sheet.close(str(frame.columns[0]), time_label(frame.index), "", entries, [verdict], [])
    return sheet
