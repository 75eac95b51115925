"""An axis of dates, whose ticks read as the user wrote them."""

import math

import numpy as np
import pandas as pd

from simlab.data.inputs.times import are_years
from simlab.data.readers.periods import format_period, is_intraday
from simlab.results.plots.figure import Axis

_FEWEST_YEARS, _MOST_TICKS = 4, 5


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


def time_axis(index: pd.Index) -> Axis:
    """Its ticks are whole years over a long span, and else some of the labels themselves."""
    places, is_periods = places_of(index), isinstance(index, pd.PeriodIndex)
    names = dict(zip(places, map(format_period, index), strict=True))
    if is_intraday(index):
        return Axis("time", "clock", names)
    if isinstance(index, pd.DatetimeIndex):
        return Axis("date", "clock", names)
    label = "observation" if index.dtype.kind in "iu" and not are_years(index) else "date"
    if (is_periods or index.dtype.kind in "iuf") and np.ptp(places) >= _FEWEST_YEARS:
        return Axis(label, "year" if is_periods else "whole", names)
    return Axis(label, names=names, ticks=list(places[:: math.ceil(len(index) / _MOST_TICKS)]))
