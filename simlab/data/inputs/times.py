"""Tell whether the labels of rows are dates, and when each row falls."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from simlab.data.readers.clock import DAY, time_of_day
from simlab.data.readers.dates import NUMERIC, Reading, parse_date

# Numbers outside these years are ids or row numbers, unless their name says otherwise.
FIRST_YEAR, LAST_YEAR = 1500, 2100
_TIME_NAMES = ("date", "dates", "ds", "time", "year", "years")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_READINGS: tuple[Reading, ...] = (
    *(partial(parse_date, order=order) for order in ("mdy", "dmy", "ymd")),
    *NUMERIC,
)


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
