"""Frequencies, and periods and spans as users write them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from simlab.data.readers import dates
from simlab.data.readers.fields import tidy
from simlab.data.readers.options import DATE_ORDERS
from simlab.support.errors import SimlabError

UNDATED, BUSINESS_DAILY, IRREGULAR = "undated", "business-daily", "irregular"
EPOCH = date(1970, 1, 1).toordinal()
_DATE = r"(\d{4})(?:-(0[1-9]|1[0-2]))?"


def format_period(period: pd.Period | int) -> str:
    """A period as users write it: 1898, 1961H1, 1961Q1, 1959-03, 2020-01-31, or a row's number.

    A week is written as the day that its file gave it.
    """
    if isinstance(period, pd.Timestamp) and period == period.normalize():
        return str(period.date())
    if isinstance(period, tuple):
        return f"({', '.join(map(format_period, period))})"
    if not isinstance(period, pd.Period):
        return str(period)
    if period.freqstr.startswith("2Q"):
        return f"{period.year}H{(period.quarter + 1) // 2}"
    return str(period.asfreq("D", "end") if period.freqstr.startswith("W") else period)


def label_at(index: pd.Index | None, observation: int) -> Any:
    """The label of an observation, counting from 1."""
    return None if index is None else index[observation - 1 : observation].tolist()[0]


def place(observation: int, label: object) -> str:
    """An observation by its number and, where it has one, its date."""
    number = f"observation {observation}"
    return number if label is None else f"{format_period(label)} ({number})"


def format_span(index: pd.Index) -> str:
    first, last = format_period(index[0]), format_period(index[-1])
    return first if len(index) == 1 else f"{first} to {last}"


def is_intraday(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) and index.freqstr.endswith(("h", "min", "s"))


def closed_weekdays(days: np.ndarray) -> set[int]:
    """The weekend days (Monday is 0) that never occur among `days`, which count from 1970-01-01."""
    return {4, 5, 6} - set(((days + 3) % 7).tolist()) if np.ptp(days) >= 7 else set()


def usual_gap(moments: np.ndarray) -> int:
    """The median distance between neighbouring distinct `moments`, or 0 if there is only one."""
    gaps = np.sort(np.diff(np.unique(moments)))
    return int(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 0


def weeks_of_52(days: np.ndarray) -> np.ndarray | None:
    """The first day of every week from the earliest of `days` to a year past the latest, in Stata's calendar.

    Its years have 52 weeks and start on 1 January. None if `days` are not the first days of such weeks.
    """
    first, last = np.array([days.min(), days.max()], "datetime64[D]").astype("datetime64[Y]")
    new_years = np.arange(first, last + 2).astype("datetime64[D]").astype(int)
    starts = (new_years[:, None] + 7 * np.arange(52)).ravel()
    return starts[starts >= days.min()] if np.isin(days, starts).all() else None


def periods_after(index: pd.Index, count: int = 1) -> pd.Index:
    """The `count` periods after the last of `index`. Business days skip weekends, but not holidays.

    Irregular dates go on at their usual gap.
    """
    if not isinstance(index, pd.PeriodIndex):
        return pd.RangeIndex(index[-1] + 1, index[-1] + 1 + count)
    if index.freqstr == "D" and (gap := usual_gap(index.asi8)) > 1:
        weeks = weeks_of_52(index.asi8)
        days = index.asi8[-1] + gap * np.arange(1, count + 1)
        if gap == 7 and weeks is not None and count <= 52:
            days = weeks[weeks > index.asi8[-1]][:count]
        return pd.PeriodIndex.from_ordinals(days, freq="D")
    following = pd.period_range(index[-1] + 1, periods=2 * count + 3)
    if index.freqstr == "D":
        following = following[~following.day_of_week.isin(closed_weekdays(index.asi8[-250:]))]
    return following[:count]


def locate(text: str, index: pd.Index, flag: str, order: str | None) -> int:
    """Where a sample that starts (`flag` is "--start") or ends ("--end") at `text` cuts `index`.

    A date that is longer than a period, such as a year in monthly data, is included whole. `order` is
    the order of day and month in the file, if it has one.
    """
    field, is_end = tidy(text), flag == "--end"
    if not isinstance(index, pd.PeriodIndex):
        if not (field.isdecimal() and len(field) < 10):
            raise SimlabError(f"The data have no dates, so {flag} is an observation's number, not '{text}'.")
        return int(index.searchsorted(int(field), "right" if is_end else "left"))
    months = {"Q-DEC": 3, "2Q-DEC": 6}.get(index.freqstr, 3 if len(field) == 5 else 1)
    stamps = {name: stamp for name in DATE_ORDERS if (stamp := dates.parse_date(field, name))}
    found = [stamps[order]] if order in stamps else list(stamps.values())
    if not found and (numbered := dates.parse_year_and_part(field, months)):
        found = [numbered]
    if not found:
        found = [stamp for reading in dates.NUMERIC if (stamp := reading(field))]
        found = found[:1] if field.isdecimal() else found
    time = dates.time_of_day(field) if is_intraday(index) else None
    seconds = int(time[0]) - (time[1] or 0) if time else None
    cuts = {cut for stamp in found if (cut := _cut(stamp, seconds, index, is_end)) is not None}
    if len(cuts) != 1:
        cause = "can be read in more than one way" if cuts else "is not a date"
        raise SimlabError(f"{flag} '{text}' {cause}. Write it like {format_period(index[0])}.")
    return cuts.pop()


def _cut(stamp: dates.Stamp, seconds: int | None, index: pd.PeriodIndex, is_end: bool) -> int | None:
    year = stamp.year
    if year < 100:
        year += 100 * round((index[len(index) // 2].year - year) / 100)
    try:
        day = pd.Period(date(year, stamp.month, stamp.day).isoformat(), "D")
    except ValueError:
        return None
    if is_intraday(index) and (seconds is not None or not is_end):
        moment = day.start_time + pd.Timedelta(seconds=seconds or 0)
        return int(index.start_time.searchsorted(moment, "right" if is_end else "left"))
    if not is_end:
        return int(np.searchsorted(index.asfreq("D", "end").asi8, day.ordinal))
    if stamp.months:
        day = (day.asfreq("M") + stamp.months - 1).asfreq("D", "end")
    weekly = index.freqstr.startswith("W")
    return int(np.searchsorted(index.asfreq("D", "end" if weekly else "start").asi8, day.ordinal, "right"))


def months_of(span: str) -> tuple[int, int]:
    """A span's first and last month, counted from January 1970. A year means the whole year."""
    if match := re.fullmatch(f"{_DATE} to {_DATE}", span.strip()):
        first = 12 * (int(match[1]) - 1970) + int(match[2] or 1) - 1
        last = 12 * (int(match[3]) - 1970) + int(match[4] or 12) - 1
        if first <= last:
            return first, last
    raise SimlabError(f"'{span}' is not a span. Write it like '1971 to 1985' or '1973-12 to 1975-03'.")


def mostly_inside(index: pd.Index, spans: Sequence[str]) -> np.ndarray:
    """Whether more than half the months of each period lie within `spans`."""
    first, last = (index.asfreq("M", side).asi8 for side in ("start", "end"))
    months = first[:, None] + np.arange(last[0] - first[0] + 1)
    inside = np.any([(low <= months) & (months <= high) for low, high in map(months_of, spans)], axis=0)
    return np.asarray(inside.mean(axis=1) > 0.5)
