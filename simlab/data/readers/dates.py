"""The ways to read one field as a date, and the time of day. `timeline` chooses among them for a column."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from simlab.data.readers.options import DATE_ORDERS

DAY = 86_400
_EARLIEST_MIDNIGHT = 11 * 3600  # New Zealand's in summer, by UTC
_FRIDAY, _SATURDAY, _SUNDAY = 1, 2, 3  # days after a Thursday, such as 1970-01-01
TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|gmt|([-+])(\d\d)(?::?(\d\d))?)?", re.IGNORECASE
)
_AFTER_A_DATE = re.compile(rf"(?<=\d)(?:t|,? +){TIME.pattern}$", re.IGNORECASE)


class Stamp(NamedTuple):
    """The first day of a written date, and its length in months (0 for a day). A year may have two digits."""

    year: int
    month: int = 1
    day: int = 1
    months: int = 0


Reading = Callable[[str], Stamp | None]

# English, German, French, Spanish, Italian, Portuguese and Dutch, by their first letters.
_MONTH_NAMES = (
    "jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ck]t|ott|out", "nov", "d[eé][cz]|dic",
)  # fmt: skip
_MONTH = re.compile("|".join(f"({names})" for names in _MONTH_NAMES))
YEARS = range(1500, 2201)  # A bare number outside these is no year.
FREQUENCY_BY_MONTHS = {12: "annual", 6: "half-yearly", 3: "quarterly", 1: "monthly", 0: "daily"}
_YEAR_AND_PART = re.compile(r"\d\d(\d\d)?:\d\d?")
_YEAR_IN_TEXT = re.compile(r"(?<!\d)(1[5-9]|20)\d\d(?!\d)")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MONTHS_IN = {"q": 3, "qtr": 3, "quarter": 3, "quartal": 3, "t": 3, "k": 3, "h": 6, "s": 6, "m": 1}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_TRAILER = re.compile(
    r"(?<=\d)((t|,? +)\d\d?:\d\d(:[\d.]+)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(:?\d\d)?)?"
    r"| ?\*+| ?\([pre]\)| ?\[([pre]|note \d+)\]| ?[pre]$|(st|nd|rd|th)\b)"
)
_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ]\d\d:\d\d(?::\d\d)?)?")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_DATE_TEXT = re.compile(r"\w[\w ./:,'-]{2,39}")
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_MONTH_AND_YEAR = re.compile(r"(?P<a>\d{4})[-/](?P<b>\d\d?)|(?P<c>\d\d?)[-/](?P<d>\d{4})")
_COUNTED = re.compile(r"(\d{4})[-:./_, ]?(\d\d?)|(\d\d):(\d\d?)|(\d{4})\((\d\d?)\)")
_WHOLE = re.compile(r"(\d{1,8})([.,]0+)?")
_EXPONENTIAL = re.compile(r"\d\.?\d*[eE]\+?\d\d?")
_FRACTIONAL = re.compile(r"(\d{4})(?:[.,](\d+))?")


def _stamp(year: str, month: int = 1, day: int = 1, months: int = 0) -> Stamp | None:
    valid_year = len(year) == 2 or (len(year) == 4 and 1000 <= int(year) < 3000)
    return Stamp(int(year), month, day, months) if valid_year and 0 < month <= 12 and 0 < day <= 31 else None


def _part(year: str, number: int, months: int) -> Stamp | None:
    """Part `number` of a year that is cut into parts of so many `months`."""
    return _stamp(year, (number - 1) * months + 1, 1, months)


def parse_date(field: str, order: str = "mdy") -> Stamp | None:
    """A date that cannot be taken for a number: 1959-03-01, 3/1/1959, Mar 1959, 1961Q1, 1961M01."""
    if iso := _ISO_DAY.fullmatch(field):  # a short cut for the form of nearly every large file
        return _stamp(iso[1], int(iso[2]), int(iso[3]))
    text = _WEEKDAY.sub("", _TRAILER.sub("", field.lower()))
    if not _DATE_TEXT.fullmatch(text):
        return None
    if found := _THREE_NUMBERS.fullmatch(text):
        order = "ymd" if len(found[1]) == 4 else order
        parts = dict(zip(order, found.group(1, 3, 4), strict=True))
        return _stamp(parts["y"], int(parts["m"]), int(parts["d"]))
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return _part(found["a"] or found["d"], int(found["b"] or found["c"]), 1)
    tokens = _TOKEN.findall(text)
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if words in (["年", "月"], ["年", "月", "日"]) and len(numbers) == len(words):
        return parse_date("-".join(numbers))
    if len(words) != 1 or len(numbers) not in (1, 2):
        return None
    return _with_word(words[0], numbers, order)


def _with_word(word: str, numbers: list[str], order: str) -> Stamp | None:
    month = _MONTH.match(word)
    if len(numbers) == 1:
        if word in _ROMAN:
            return _part(numbers[0], _ROMAN[word], 3)
        return _part(numbers[0], month.lastindex or 0, 1) if month else None
    first, second = numbers
    year_first = len(first) > len(second) or (len(first) == len(second) and (order == "ymd" or not month))
    year, number = (first, int(second)) if year_first else (second, int(first))
    if month:
        return _stamp(year, month.lastindex or 0, number)
    if word == "w" and _stamp(year) and len(year) == 4 and 0 < number <= 53:
        fourth = date(int(year), 1, 4)  # always in ISO week 1
        return Stamp(*(fourth + timedelta(7 * number - 7 - fourth.weekday())).timetuple()[:3])
    return _part(year, number, _MONTHS_IN[word]) if word in _MONTHS_IN else None


def parse_year_and_part(field: str, months: int) -> Stamp | None:
    """A year and the number of its month, quarter or half: 192701, 19471, 1961:1, 1961.1."""
    found = _COUNTED.fullmatch(integer_digits(field) or field)
    if not found:
        return None
    year, number = filter(None, found.groups())
    return _part(year, int(number), months)


def integer_digits(field: str) -> str:
    """The digits of a whole number that may be written 1961.0 or 1.961e3; empty for any other field."""
    if _EXPONENTIAL.fullmatch(field):
        field = repr(float(field))
    found = _WHOLE.fullmatch(field)
    return found[1] if found else ""


def year_only(field: str) -> Stamp | None:
    year = integer_digits(_TRAILER.sub("", field.lower()))
    return _part(year, 1, 12) if len(year) == 4 else None


def compact_day(field: str) -> Stamp | None:
    """19590301."""
    digits = integer_digits(field)
    return _stamp(digits[:4], int(digits[4:6]), int(digits[6:])) if len(digits) == 8 else None


def _hundredths(field: str) -> Stamp | None:
    """Shiller's 1871.01 to 1871.12, where a spreadsheet shortens October to 1871.1."""
    found = _FRACTIONAL.fullmatch(field)
    return _part(found[1], round(100 * float(f"0.{found[2]}")), 1) if found and found[2] else None


def _fraction_of_year(field: str) -> Stamp | None:
    """R's time(): 1961.25 is April 1961."""
    if not (found := _FRACTIONAL.fullmatch(field)):
        return None
    elapsed = 12 * float(f"0.{found[2] or 0}")
    return _part(found[1], round(elapsed) + 1, 1) if abs(elapsed - round(elapsed)) < 0.1 else None


def serial_day(field: str) -> Stamp | None:
    """A spreadsheet's count of days."""
    digits = integer_digits(field)
    if not digits or not 366 < int(digits) < 80_000:
        return None
    return Stamp(*(date(1899, 12, 30) + timedelta(int(digits))).timetuple()[:3])


def _short_year(field: str) -> Stamp | None:
    return _part(field.zfill(2), 1, 12) if field.isdecimal() and len(field) <= 2 else None


def _grouped_year(field: str) -> Stamp | None:
    return year_only(field[0] + field[2:]) if len(field) == 5 and field[1] in ",. '" else None


NUMERIC: tuple[Reading, ...] = (
    year_only,
    *(partial(parse_year_and_part, months=months) for months in (1, 3, 6)),
    compact_day,
    _hundredths,
    _fraction_of_year,
)
# Ordinary counts fit these, so they are tried only in a column that is known to hold dates.
LOOSE: tuple[Reading, ...] = (serial_day, _short_year, _grouped_year)


def is_date(field: str) -> bool:
    """Whether `field` is a date that cannot be taken for a number."""
    return any(parse_date(field, order) for order in DATE_ORDERS) or bool(_YEAR_AND_PART.fullmatch(field))


def stamp_of(field: str) -> Stamp | None:
    """The date that `field` most likely is, seen alone. Of numbers, only 1961, 196103 and 19610301 count."""
    if stamp := parse_date(field) or parse_date(field, "dmy"):
        return stamp
    stamp = (
        year_only(field)
        or compact_day(field)
        or (parse_year_and_part(field, 1) if field.isdecimal() else None)
    )
    return stamp if stamp and stamp.year in YEARS else None


def frequency_of(field: str) -> str | None:
    """The frequency that a date's form shows, "daily" for any full date; None for what is no date."""
    stamp = stamp_of(field)
    return FREQUENCY_BY_MONTHS[stamp.months] if stamp else None


def carried_years(years: list[str], parts: list[str]) -> list[str]:
    """A year for each of `parts`, where it is written only once.

    It covers the rows below it, unless the newest come first and it stands beside the year's first part.
    """
    if all(years):
        return years
    stated = [(year, part) for year, part in zip(years, parts, strict=True) if year_only(year)]
    stamps = [parse_year_and_part(f"2000:{part}", 1) or parse_date(f"2000 {part}") for _, part in stated]
    at_start = sum(stamp is not None and stamp.month == 1 for stamp in stamps)
    way = -1 if 2 * at_start > len(stated) and stated[0][0] > stated[-1][0] else 1
    carried = [""]
    for year in years[::way]:
        carried.append(year or carried[-1])
    return carried[1:][::way]


def years_fall(texts: Iterable[str]) -> bool:
    """Whether labels in a form that is not read, such as FY1999 or 1999/00, run from newest to oldest."""
    years: list[str] = []
    for text in texts:
        found = _YEAR_IN_TEXT.search(text)
        if found is None or (years and found[0] > years[-1]):
            return False
        years.append(found[0])
    return len(set(years)) > 2


def time_of_day(field: str) -> tuple[float, int | None] | None:
    """The seconds since midnight in a date and time, and its zone's seconds east of UTC if it has one."""
    if not (found := _AFTER_A_DATE.search(field)):
        return None
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = found.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    offset = 3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)
    east = -offset if sign == "-" else offset
    return 3600 * hours + 60 * int(minute) + float(second or 0), east if zone else None


def moments(days: np.ndarray, fields: list[str]) -> tuple[np.ndarray, set[int | None]]:
    """The seconds since 1970 in UTC of `fields`, dated `days`; and their zones, if any has a time."""
    found = [time_of_day(field) if ":" in field else None for field in fields]
    times = [one or (0, None) for one in found]
    seconds = days * DAY + np.array([int(time) - (east or 0) for time, east in times])
    return seconds, {east for _, east in times} if any(found) else set()


def name_spacing(seconds: int) -> str:
    """hourly, 6-hourly, 15-minute or 30-second."""
    if seconds % 3600 == 0:
        return "hourly" if seconds == 3600 else f"{seconds // 3600}-hourly"
    return f"{seconds // 60}-minute" if seconds % 60 == 0 else f"{seconds}-second"


def open_steps(steps: np.ndarray, days: np.ndarray) -> np.ndarray | None:
    """The steps at which a market is open, if it closes most nights or every Saturday; else None.

    `days` are the local dates of `steps`, counted from 1970-01-01. A gap within a day is no closure.
    """
    steps, first = np.unique(steps, return_index=True)
    days = days[first]
    is_gap, nights = np.diff(steps) > 1, np.diff(days)
    closed = is_gap & (nights > 0)
    if closed.sum() < max(2, 0.8 * (nights > 0).sum()):
        to_saturday = (2 - days[:-1]) % 7
        has_saturdays = (days % 7 == 2).any()
        closed &= (to_saturday < nights) & (nights <= 4) & ~has_saturdays
    if not closed.any():
        return None
    sessions = np.split(steps, np.flatnonzero(closed) + 1)
    return np.concatenate([np.arange(session[0], session[-1] + 1) for session in sessions])


def _days_in(zone: str, seconds: np.ndarray) -> np.ndarray:
    """The dates in `zone`, counted from 1970-01-01, at `seconds` since that day began in UTC."""
    local = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(ZoneInfo(zone)).tz_localize(None)
    return np.asarray(local.to_period("D").asi8)


def _zone_of_midnights(seconds: np.ndarray) -> str | None:
    """A time zone in which each of these moments is midnight."""
    for name in sorted(available_timezones()):
        zone = ZoneInfo(name)
        if all(datetime.fromtimestamp(moment, zone).time() == time() for moment in map(int, seconds)):
            return name
    return None


def local_days(
    days: np.ndarray, seconds: np.ndarray, zones: set[int | None], timezone: str | None
) -> tuple[np.ndarray, str | None]:
    """The dates of moments that are a day or more apart, and a note if they may be local midnights.

    `days` are their dates as written, `seconds` and `zones` are from `moments`, and `timezone` is the user's.

    East of Greenwich, midnight falls on the day before in UTC. But 21:00 may as well be the close of a
    market. So the moments count as midnights only if they are so in a real zone, and either move with its
    daylight saving or, being marked as UTC, fall on the eves of months or of working days.
    """
    if timezone:
        return _days_in(timezone, seconds), f"dated the times as in {timezone}"
    clock_times, is_utc = seconds % DAY, zones == {0}
    if zones not in ({0}, {None}) or clock_times.max() < _EARLIEST_MIDNIGHT or (clock_times % 900).any():
        return days, None
    weekdays = set((days % 7).tolist())
    has_weekend = bool(weekdays & {_SATURDAY, _SUNDAY})
    if len(weekdays) == 5 and not has_weekend:  # working days as they stand
        return days, None
    are_eves = pd.to_datetime(days, unit="D").is_month_end.all() or (has_weekend and _FRIDAY not in weekdays)
    is_noon = (clock_times == DAY // 2).all()
    has_evidence = np.ptp(clock_times) > 0 or (is_utc and are_eves and not is_noon)
    if has_evidence and (zone := _zone_of_midnights(seconds)):
        note = "took the times as local midnights stored in UTC (--timezone changes that)"
        return _days_in(zone, seconds), note
    note = "WARNING: if the times are local midnights in UTC, the dates are a day early: give --timezone"
    return days, note if is_utc else None
