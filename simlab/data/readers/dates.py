"""The ways to read one field as a date. `timeline` chooses among them for a whole column."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from simlab.data.readers.options import DATE_ORDERS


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
