"""The labels of rows: whether they are dates, and when each row falls.

The checks refuse rows that are not one series from oldest to newest, and two arguments whose rows differ.
"""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from simlab.data.readers.dates import DAY, NUMERIC, Reading, parse_date, time_of_day, years_fall
from simlab.data.readers.periods import format_period
from simlab.support.errors import LOG, SimlabError, require

# Numbers outside these years are ids or row numbers, unless their name says otherwise.
FIRST_YEAR, LAST_YEAR = 1500, 2100
_TIME_NAMES = ("date", "dates", "ds", "time", "year", "years")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_READINGS: tuple[Reading, ...] = (
    *(partial(parse_date, order=order) for order in ("mdy", "dmy", "ymd")),
    *NUMERIC,
)
_PART_NAME = re.compile(r"half|season|quarter|qtr|month|week|day|hour|minute|period|time|^(q|m|mo|mon|h)$")
_PART_LABEL = re.compile(r"[qmhw]\d\d?|\d\d?:\d\d.*|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*")
_UNIT_NAME = re.compile(r"(.*_)?(id|unit|entity|firm|country|region|ticker|symbol|permno|series)")
_ONE_SERIES = "Keep one row for each. If this is a panel, pass one series at a time."


def holds_dates(values: pd.Index | pd.Series) -> bool:
    """Whether the values are dates by their type, as text and numbers are not."""
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    if values.dtype != object:
        return False
    present = np.asarray(values)[~pd.isna(np.asarray(values))]
    return len(present) > 0 and all(hasattr(value, "year") for value in present)


def is_time_name(name: object) -> bool:
    return str(name).lower() in _TIME_NAMES


def are_years(times: pd.Index) -> bool:
    return times.dtype.kind in "iuf" and times.min() >= FIRST_YEAR and times.max() <= LAST_YEAR


def _read_as(reading: Reading, texts: list[str]) -> pd.Index | None:
    """Years, with a fraction that keeps the order within each; None unless `reading` fits every text."""
    years, days = [], []
    for text in texts:
        stamp = reading(text)
        if stamp is None or not (stamp.year < 100 or FIRST_YEAR <= stamp.year <= LAST_YEAR):
            return None
        years.append(stamp.year)
        seconds, _ = time_of_day(text) or (0, None)
        days.append(31 * (stamp.month - 1) + stamp.day - 1 + seconds / DAY)
    # Two-digit years run on from 99 to 00.
    running = np.unwrap(years, period=100) if max(years) < 100 else np.array(years)
    return pd.Index(running + np.array(days) / (12 * 31))


def _text_readings(texts: list[str]) -> Iterator[pd.Index]:
    if all(_ISO_DAY.match(text) for text in texts):
        instants = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if not instants.hasnans:
            yield instants.tz_localize(None)
            return
    for reading in _READINGS:
        times = _read_as(reading, texts)
        if times is not None:
            yield times


def times_of(labels: pd.Index) -> pd.Index | None:
    """Values that sort as the rows' dates do, or None if `labels` are not dates.

    Text such as 01/02/2003 has several readings. One that runs forward is preferred.
    """
    if labels.empty or isinstance(labels, pd.MultiIndex):
        return None
    if isinstance(labels, pd.CategoricalIndex) or labels.dtype == object:
        labels = pd.Index(labels.tolist(), name=labels.name, tupleize_cols=False)
    if labels.dtype.kind == "m" or holds_dates(labels) or are_years(labels):
        return labels
    if labels.dtype.kind in "iuf" and is_time_name(labels.name):
        return labels
    readings = list(_text_readings([str(label).strip() for label in labels.dropna()] or [""]))
    forward = [times for times in readings if times.is_monotonic_increasing]
    return next(iter(forward or readings), None)


def _check_forward(times: pd.Index, labels: pd.Index, name: str) -> None:
    if times.is_monotonic_increasing:
        return
    if times.hasnans:
        raise SimlabError(f"{name} has no date in row {np.argmax(times.isna())}. Drop the row, or date it.")
    try:
        row = np.argmax(times[1:] < times[:-1])
    except TypeError:
        raise SimlabError(f"The dates of {name} are of several types. Use pandas.to_datetime.") from None
    raise SimlabError(
        f"The dates must run from oldest to newest, but in {name} {format_period(labels[row + 1])} follows "
        f"{format_period(labels[row])}. Sort them by date."
    )


def _years_label_their_parts(times: pd.Index) -> bool:
    """Whether these are quarters, months or days, each labelled by its year alone."""
    if not are_years(times) or (times % 1 != 0).any():
        return False
    in_runs = times.is_monotonic_increasing or times.is_monotonic_decreasing
    return in_runs and times.value_counts().median() >= 4


def _check_times(times: pd.Index, labels: pd.Index, name: str) -> None:
    repeats = times.duplicated() & ~times.isna()
    if repeats.any() and not _years_label_their_parts(times):
        first = format_period(labels[np.argmax(repeats)])
        raise SimlabError(f"The dates repeat in {name}, first at {first}. {_ONE_SERIES}")
    _check_forward(times, labels, name)


def _is_unnamed(level: pd.Index) -> bool:
    return level.name is None or "_level_" in str(level.name)  # as xarray names one


def _divides_time(level: pd.Index, follows_date: bool) -> bool:
    """Whether a level is the month of (year, month), and not the id of (year, id)."""
    if level.dtype.kind == "m" or _PART_NAME.search(str(level.name).lower()):
        return True
    if level.dtype.kind in "iu":
        return follows_date and _is_unnamed(level) and level.max() <= 366
    return all(_PART_LABEL.fullmatch(str(label).lower()) for label in level.unique())


def _panel(name: str, unit: pd.Index) -> SimlabError:
    return SimlabError(
        f"{name} is a panel, with a series for each {unit.name or 'id'}. Pass one series at a time, as from "
        ".xs(...) or .groupby(...)."
    )


def _check_levels(labels: pd.MultiIndex, name: str) -> None:
    levels = [labels.get_level_values(i) for i in range(labels.nlevels)]
    levels = [level for level in levels if level.nunique() > 1]
    for level in levels:
        # An id that differs in every row only numbers the rows.
        if _UNIT_NAME.fullmatch(str(level.name).lower()) and not level.is_unique:
            raise _panel(name, level)
    dated = {i: times for i, level in enumerate(levels) if (times := times_of(level)) is not None}
    if not dated:
        return
    for i, times in dated.items():
        if times.is_unique:
            return _check_forward(times, levels[i].dropna(), name)
    position = next((i for i in dated if holds_dates(levels[i])), next(iter(dated)))
    times, dates = dated[position], levels[position].dropna()
    for i, level in enumerate(levels):
        is_part = i == position or _divides_time(level, follows_date=i > position and are_years(times))
        # A level that each date fixes, such as its year or its regime, makes no panel.
        if not is_part and len(set(zip(levels[position], level, strict=True))) > times.nunique():
            raise _panel(name, level)
    if labels.has_duplicates:
        raise SimlabError(
            f"The dates repeat in {name}, first at {labels[labels.duplicated()][0]}. {_ONE_SERIES}"
        )
    _check_forward(times, dates, name)


def check_order(labels: pd.Index | None, name: str) -> None:
    """Refuse dates that run backwards or repeat, and panels. Labels that are not dates pass."""
    if labels is None:
        return
    if isinstance(labels, pd.MultiIndex):
        _check_levels(labels, name)
    elif (times := times_of(labels)) is not None:
        _check_times(times, labels if len(times) == len(labels) else labels.dropna(), name)
    elif labels.dtype.kind == "O" and years_fall(map(str, labels)):
        raise SimlabError(
            f"The dates must run from oldest to newest, but {name} runs from {labels[0]} to {labels[-1]}. "
            "Sort them by date."
        )


def are_dated(labels: pd.Index | None) -> bool:
    if labels is None:
        return False
    return any(times_of(labels.get_level_values(i)) is not None for i in range(labels.nlevels))


def _same_dates(first: pd.Index, second: pd.Index) -> bool:
    """Whether two indexes of different types, such as periods and timestamps, name the same dates."""
    one, other = times_of(first), times_of(second)
    if one is None or other is None or not (holds_dates(one) and holds_dates(other)):
        return False
    try:
        if isinstance(other, pd.PeriodIndex):
            one, other = other, one
        if isinstance(one, pd.PeriodIndex):
            return one.equals(pd.DatetimeIndex(other).to_period(one.freq))
        return bool((pd.DatetimeIndex(one) == pd.DatetimeIndex(other)).all())
    except (TypeError, ValueError):
        return False


def check_aligned(first: pd.Index, second: pd.Index, names: str) -> None:
    """Refuse two indexes of one length unless they label the same rows."""
    if first.equals(second) or _same_dates(first, second):
        return
    pairs = zip(map(format_period, first), map(format_period, second), strict=True)
    differing = next((pair for pair in pairs if pair[0] != pair[1]), None)
    example = f": {differing[0]} stands beside {differing[1]}" if differing else ""
    raise SimlabError(f"{names} have different indexes{example}. Align them.")


def _calendar_steps(labels: pd.Index) -> np.ndarray | None:
    """The months or years from each row to the next, if the rows are years, quarters or months."""
    if isinstance(labels, pd.PeriodIndex):
        return np.diff(labels.asi8) if labels.freqstr[0] in "YQM" else None
    times = times_of(labels)
    if times is None:
        return None
    if are_years(times):
        steps = np.round(12 * np.diff(times))
    elif isinstance(times, pd.DatetimeIndex):
        steps = np.diff(12 * times.year + times.month)
    else:
        return None
    return steps if steps.min() > 0 and np.median(steps) == steps.min() else None


def check_no_gaps(labels: pd.Index | None) -> None:
    """Refuse a missing year, quarter or month among periods. Other dates claim no frequency: warn."""
    steps = None if labels is None else _calendar_steps(labels)
    if labels is None or steps is None or steps.max() == steps.min():
        return
    gap = np.argmax(steps > steps.min())
    missing = (
        f"Periods are missing between {format_period(labels[gap])} and {format_period(labels[gap + 1])}."
    )
    require(
        not isinstance(labels, pd.PeriodIndex), f"{missing} To take the rows as consecutive, pass arrays."
    )
    LOG.warning(f"Warning: {missing} The rows are taken as consecutive.")
