"""A column of dates as periods: the reading that spaces them most regularly wins."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from simlab.data.readers import dates
from simlab.data.readers.fields import subsample
from simlab.data.readers.options import DATE_ORDERS, MAX_FIELDS, ReadOptions
from simlab.data.readers.periods import (
    BUSINESS_DAILY,
    EPOCH,
    IRREGULAR,
    closed_weekdays,
    usual_gap,
    weeks_of_52,
)

# Frequency: the usual days between two dates, the months in a period, and pandas' name.
_BY_MONTHS = {
    "monthly": (range(26, 36), 1, "M"),
    "quarterly": (range(85, 98), 3, "Q"),
    "half-yearly": (range(175, 190), 6, "2Q"),
    "annual": (range(355, 376), 12, "Y"),
}
_CLOCK_UNITS = {"h": 3600, "min": 60, "s": 1}
_WEEKDAYS = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")  # from 1970-01-01
_ORDER_MATTERS = re.compile(r"\d\d?[-/. ]+\w+[-/. ]+\d")
_FEWEST_IRREGULAR = 8
_YEARS_AHEAD = 15  # room for projections


@dataclass(frozen=True)
class Timeline:
    """One reading of a date column.

    `rows` are the fields that it can read, and `steps` their periods, counted so that neighbours differ by
    one. `frequency` is None if the usual spacing, `spacing` days, is none that simlab knows.
    Step n has pandas' ordinal n × `stride` + `phase`. Within the day, `spacing` is 0, `in_utc` says that
    times had zones, and `sessions` lists the steps outside nightly or weekly closures, if there are any.
    Irregular dates and Stata's weeks are counted in days, and `sessions` lists those that start a period.
    """

    rows: np.ndarray
    steps: np.ndarray
    frequency: str | None
    pandas_frequency: str
    spacing: int
    order: str | None
    short_years: bool
    stride: int = 1
    phase: int = 0
    in_utc: bool = False
    sessions: np.ndarray | None = None
    zone_note: str | None = None  # on the calendar that dates times a day or more apart
    is_serial: bool = False  # whether the fields were taken as a spreadsheet's count of days

    @property
    def regularity(self) -> float:
        """The share of rows that follow the one before by one period, all in one direction."""
        if self.frequency in (None, IRREGULAR):
            return 0.0
        moves = np.diff(self._places)
        longest = 4 if self.frequency == BUSINESS_DAILY else 1
        shares = [np.mean((way * moves >= 1) & (way * moves <= longest)) for way in (1, -1)]
        return float(max(shares))

    @property
    def _places(self) -> np.ndarray:
        """`steps`, but with neighbours one apart even where they are counted in days."""
        if self.sessions is None or self.pandas_frequency != "D":
            return self.steps
        return np.searchsorted(self.sessions, self.steps)

    @property
    def score(self) -> float:
        if self.frequency == IRREGULAR:
            moves = np.diff(self.steps)
            is_in_order = max(np.mean(moves >= 0), np.mean(moves <= 0)) >= 0.9
            return len(self.rows) * (0.5 if is_in_order else 0.01)
        coverage = len(np.unique(self.steps)) / (np.ptp(self._places) + 1) if self.frequency else 0.0
        return len(self.rows) * (0.01 + self.regularity + float(coverage))

    def periods(self, steps: np.ndarray) -> pd.PeriodIndex:
        return pd.PeriodIndex.from_ordinals(steps * self.stride + self.phase, freq=self.pandas_frequency)


def read_timelines(fields: list[str], options: ReadOptions, known: bool) -> list[Timeline]:
    """The best reading of `fields` as dates, then any other order of day and month that is as good.

    Unless the column is `known` to hold dates, plain numbers count as dates only when evenly spaced.
    """
    sample = subsample([field for field in fields if field], 12)
    orders: tuple[str | None, ...] = (options.date_order,)
    if not options.date_order and any(map(_ORDER_MATTERS.match, sample)):
        orders = DATE_ORDERS
    readings: list[tuple[dates.Reading, str | None, bool]]
    readings = [(partial(dates.parse_date, order=order or "mdy"), order, True) for order in orders]
    readings += [(reading, None, known) for reading in dates.NUMERIC + (dates.LOOSE if known else ())]
    found = []
    for reading, order, trusted in readings:
        if 2 * sum(reading(field) is not None for field in sample) < max(len(sample), 1):
            continue
        line = _timeline(reading, fields, order, options)
        if line and (trusted or _are_surely_dates(line, reading)):
            found.append(line)
    if not found:
        return []
    best = max(found, key=lambda line: line.score)
    rivals = [line for line in found if best.order and line.order and line.score == best.score]
    return [best, *(line for line in rivals if not _same_periods(line, best))]


def _same_periods(one: Timeline, other: Timeline) -> bool:
    return one.frequency == other.frequency and np.array_equal(one.steps, other.steps)


def _are_surely_dates(line: Timeline, reading: dates.Reading) -> bool:
    """Whether plain numbers are too orderly, as dates, to be a series."""
    are_days_in_order = reading is dates.compact_day and line.score >= len(line.rows) / 2 >= _FEWEST_IRREGULAR
    if line.regularity < 0.7 and not are_days_in_order:
        return False
    years = line.periods(line.steps).year
    return len(years) > 2 and bool(years.isin(dates.YEARS).all())


def _timeline(
    reading: dates.Reading, fields: list[str], order: str | None, options: ReadOptions
) -> Timeline | None:
    read = {row: stamp for row, stamp in enumerate(map(reading, fields)) if stamp}
    years = np.array([stamp.year for stamp in read.values()], dtype=int)
    if (short := years < 100).any():
        years[short] = _full_years(years[short], options.century)
    days = {}
    for (row, stamp), year in zip(read.items(), years.tolist(), strict=True):
        try:
            days[row] = date(year, stamp.month, stamp.day).toordinal() - EPOCH
        except ValueError:
            continue
    rows, ordinals = np.array(list(days)), np.array(list(days.values()))
    seconds, zones = dates.moments(ordinals, [fields[row] for row in days])
    is_intraday = 0 < usual_gap(seconds) <= dates.DAY // 2 and len(np.unique(ordinals)) < len(ordinals)
    note = None
    if zones and not is_intraday:
        ordinals, note = dates.local_days(ordinals, seconds, zones, options.timezone)
    spacing = usual_gap(ordinals)
    steps, frequency, pandas_frequency = _steps(ordinals, spacing)
    stride = 2 if pandas_frequency == "2Q" else 1
    line = Timeline(rows, steps, frequency, pandas_frequency, spacing, order, bool(short.any()), stride)
    line = replace(line, zone_note=note, is_serial=reading is dates.serial_day)
    if is_intraday:
        return _within_days(line, ordinals, seconds, zones)
    if not spacing:
        return None
    are_days = reading not in dates.LOOSE and not any(stamp.months for stamp in read.values())
    if options.frequency == IRREGULAR or (are_days and _is_irregular(line, ordinals)):
        return _in_days(line, ordinals, IRREGULAR, np.unique(ordinals))
    if frequency == "weekly" and np.ptp(ordinals % 7) and (weeks := weeks_of_52(ordinals)) is not None:
        return _in_days(line, ordinals, "weekly", weeks[weeks <= ordinals.max()])
    return line


def _in_days(line: Timeline, days: np.ndarray, frequency: str, sessions: np.ndarray) -> Timeline:
    return replace(line, steps=days, frequency=frequency, pandas_frequency="D", stride=1, sessions=sessions)


def _is_irregular(line: Timeline, days: np.ndarray) -> bool:
    """Whether `days` keep to no calendar, as a central bank's decisions do.

    A series with missing or repeated periods still keeps to one: to its day of the week or of the month,
    or else to one date in nearly every period.
    """
    days, first = np.unique(days, return_index=True)
    if len(days) < _FEWEST_IRREGULAR or line.spacing == 1:
        return False
    if line.frequency == "weekly":
        is_anchored = np.bincount(days % 7).max() >= 0.8 * len(days)
    else:
        calendar = pd.PeriodIndex.from_ordinals(days, freq="D")
        at_start, at_end = calendar.day <= 4, calendar.days_in_month - calendar.day < 4  # past a weekend
        is_anchored = max(np.bincount(calendar.day).max(), at_start.sum(), at_end.sum()) >= 0.8 * len(days)
    moves = np.diff(line.steps[first])
    fills_periods = line.frequency and np.mean(moves == 1) >= 0.8 and np.sum(moves == 0) <= 1
    return not (is_anchored or fills_periods)


def _within_days(line: Timeline, days: np.ndarray, seconds: np.ndarray, zones: set[int | None]) -> Timeline:
    """`line` by the clock, for times that are mostly less than a day apart."""
    gap = usual_gap(seconds)
    zoned = {east is not None for east in zones}
    phase = int(seconds[0] % gap)
    if (seconds % gap != phase).any() or len(zoned) > 1:
        return replace(line, frequency=None, spacing=0)
    name, unit = next((name, unit) for name, unit in _CLOCK_UNITS.items() if gap % unit == phase % unit == 0)
    steps = seconds // gap
    is_dense = np.ptp(steps) < 5 * MAX_FIELDS
    return replace(
        line,
        steps=steps,
        frequency=dates.name_spacing(gap) if is_dense else None,
        pandas_frequency=f"{gap // unit}{name}",
        spacing=0,
        stride=gap // unit,
        phase=phase // unit,
        in_utc=zoned == {True},
        sessions=dates.open_steps(steps, days) if is_dense else None,
    )


def _full_years(short: np.ndarray, century: int | None) -> np.ndarray:
    """Years that run on across 99 and 00, from `century` or else as recently as is plausible."""
    years = np.unwrap(short, period=100)
    years -= years.min() // 100 * 100
    now = date.today().year
    latest = min(now - years.min(), now + _YEARS_AHEAD - years.max()) // 100 * 100
    return years + (latest if century is None else century)


def _steps(days: np.ndarray, spacing: int) -> tuple[np.ndarray, str | None, str]:
    for frequency, (usual, months, pandas_frequency) in _BY_MONTHS.items():
        if spacing in usual:
            elapsed = pd.PeriodIndex.from_ordinals(days, freq="D").asfreq("M").asi8
            return elapsed // months, frequency, pandas_frequency
    if spacing in (6, 7, 8):
        # A holiday moves a week's date by a day or two, either way.
        weekday = int(np.bincount(days % 7).argmax())
        pandas_frequency = f"W-{_WEEKDAYS[weekday]}"
        first = pd.Period(ordinal=weekday, freq="D").asfreq(pandas_frequency).ordinal
        return first + (days - weekday + 3) // 7, "weekly", pandas_frequency
    if spacing == 1:
        return days, BUSINESS_DAILY if closed_weekdays(days) else "daily", "D"
    return days, None, "D"
