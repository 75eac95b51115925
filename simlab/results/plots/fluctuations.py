"""The picture of Giacomini and Rossi's fluctuation test."""

from typing import Protocol, runtime_checkable

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import GUIDE, line_style
from simlab.results.plots.time_axis import places_of, set_time_ticks, time_label


@runtime_checkable
class RollingTest(Protocol):
    """What is drawn of the result of `simlab.evaluation.fluctuation_test`."""

    @property
    def path(self) -> pd.Series: ...
    @property
    def critical_value(self) -> float: ...
    @property
    def level(self) -> float: ...
    @property
    def width(self) -> int: ...


def draw_bounds(ax: Axes, test: RollingTest) -> tuple[Artist, str]:
    """Returns their entry in the legend."""
    ax.axhline(0, **GUIDE)
    ax.update_datalim([(0, -test.critical_value), (0, test.critical_value)], updatex=False)
    ax.autoscale_view()
    ax.axhline(-test.critical_value, linestyle=":", **GUIDE)
    return ax.axhline(test.critical_value, linestyle=":", **GUIDE), f"{100 * test.level:g}% critical values"


def fluctuation_note(test: RollingTest) -> str:
    return (
        f"Each fluctuation statistic covers the {test.width} forecasts up to its date. Above the upper bound "
        "the forecast beat the benchmark, and below the lower it lost."
    )


def draw_fluctuation(test: RollingTest, sheet: Sheet) -> None:
    (ax,), dates = sheet.open([""], panel=(6.0, 3.0)), test.path.index
    (line,) = ax.plot(places_of(dates), test.path, color=line_style(0)["color"])
    legend = [(line, "statistic"), draw_bounds(ax, test)]
    set_time_ticks(ax, dates)
    sheet.scale()
    sheet.close("Fluctuation test", time_label(dates), "", legend, [fluctuation_note(test)], [])
