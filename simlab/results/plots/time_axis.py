"""An axis of dates, whose ticks read as the user wrote them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from simlab.data.inputs.times import are_years
from simlab.results.plots.style import literal
from simlab.data.readers.periods import format_period, is_intraday

_FEWEST_YEARS, _MOST_TICKS = 4, 5


def _is_clock(index: pd.Index) -> bool:
    return is_intraday(index) or isinstance(index, pd.DatetimeIndex)


def places_of(index: pd.Index) -> np.ndarray:
    """Where each label stands. Periods are years as numbers, which serve any calendar and any century."""
    if is_intraday(index):
        return np.asarray(index.start_time)
    if isinstance(index, pd.PeriodIndex):
        days = index.asfreq("D", "start")
        return np.asarray(days.year + (days.day_of_year - 1) / (365 + days.is_leap_year))
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))


def time_label(index: pd.Index) -> str:
    if is_intraday(index):
        return "time"
    return "observation" if index.dtype.kind in "iu" and not are_years(index) else "date"


def set_time_ticks(ax: Axes, index: pd.Index) -> None:
    """Whole years over a long span, and else some of the labels themselves."""
    places = places_of(index)
    if _is_clock(index):
        locator = AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    elif (isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iuf") and np.ptp(places) >= _FEWEST_YEARS:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:.0f}")
    else:
        step = -(-len(index) // _MOST_TICKS)
        ax.set_xticks(places[::step], [literal(format_period(label)) for label in index[::step]])
