"""Dates that are written in parts.

A year may be given only once, and weeks by their numbers. Or there is a row for each year and a column for
each month or quarter, as from the BLS, the Census and climate records.
"""

import re
from dataclasses import replace
from datetime import date, timedelta

from simlab.data.readers.dates import carried_years, frequency_of, integer_digits, parse_date, year_only
from simlab.data.readers.fields import WEEK_NAME, YEAR_NAME, Heading, fold, subsample
from simlab.data.readers.layout import Layout, dropped_rows
from simlab.data.readers.numbers import is_text, without_flags
from simlab.data.readers.options import ReadOptions
from simlab.support.errors import require

_YEAR_AND_REST = re.compile(r"(\d{4})\b[-:.,/ ]*(.+)|(\d{4})(\D.*)|(.+?)[-.,/ ]+(\d{4})")
_YEAR_AND_WEEK = re.compile(r"(\d{4})[-:./_ ]?(\d\d?)")
_STATA_WEEK = re.compile(r"([12]\d{3})w([1-9]|[1-4]\d|5[0-2])")
_WEEK = re.compile(r"(\d{4}[- ]?)?W\d\d?", re.IGNORECASE)
_PARTS = {"monthly": ("M", 12), "quarterly": ("Q", 4), "half-yearly": ("H", 2)}
_LETTERS = {1: "M", 3: "Q", 6: "H"}
_ORDINAL_QUARTER = re.compile(r"([1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter)\.?")


def whole_dates(layout: Layout, options: ReadOptions) -> Layout:
    """The table with each such date spelt out, as 1961 Q2 or 2021-W05."""
    columns = [_from_stata_weeks(_with_years(fields)) for fields in layout.columns]
    for j, name in enumerate(layout.names):
        is_chosen = fold(name) in fold(options.date or "").split(",")
        if WEEK_NAME.fullmatch(name) and (is_chosen or not _has_days(layout)):
            columns[j] = _as_weeks(layout, j)
    notes = list(layout.notes)
    if not _has_days(layout) and any(_WEEK.fullmatch(column[len(column) // 2]) for column in columns):
        notes.append("took the weeks as ISO weeks, from Monday to Sunday, and named each by its Monday")
    return replace(layout, columns=columns, notes=notes)


def _split(field: str) -> tuple[str, str]:
    """The year, if there is one, and the rest."""
    if year_only(field):
        return field, ""
    found = _YEAR_AND_REST.fullmatch(field)
    return (found[1] or found[3] or found[6], found[2] or found[4] or found[5]) if found else ("", field)


def _is_part(field: str) -> bool:
    return not field[:1].isdecimal() and frequency_of(f"2000 {field}") not in (None, "annual", "daily")


def _with_years(fields: list[str]) -> list[str]:
    """1961 Q1, Q2, Q3 and so on, with the year in every row. A year may also head its parts."""
    if 3 * sum(map(_is_part, fields[:24])) < len(fields[:24]):
        return fields
    split = enumerate(map(_split, fields))
    dating = {i: (year, rest) for i, (year, rest) in split if _is_part(rest) or (year and not rest)}
    years = carried_years([year for year, _ in dating.values()], [part for _, part in dating.values()])
    dated = {i: f"{year} {dating[i][1]}".strip() for i, year in zip(dating, years, strict=True) if year}
    return [dated.get(i, field) for i, field in enumerate(fields)]


def _from_stata_weeks(fields: list[str]) -> list[str]:
    """The first days of weeks that are written as Stata does, 2020w1 to 2020w52. They start on 1 January."""
    if not all(map(_STATA_WEEK.fullmatch, filter(None, fields))):
        return fields
    found = map(_STATA_WEEK.fullmatch, fields)
    return [str(date(int(one[1]), 1, 1) + timedelta(weeks=int(one[2]) - 1)) if one else "" for one in found]


def _has_days(layout: Layout) -> bool:
    middle = layout.row(len(layout.row_numbers) // 2)
    return any(frequency_of(field) == "daily" and not _WEEK.fullmatch(field) for field in middle)


def _as_weeks(layout: Layout, j: int) -> list[str]:
    """Column `j` with a W before each week's number, if it or a column of years says which year."""
    fields = [integer_digits(field) or field for field in layout.columns[j]]
    years = next((layout.columns[k] for k, name in enumerate(layout.names) if YEAR_NAME.fullmatch(name)), [])
    has_years = not all(len(field) <= 2 for field in subsample(fields, 12)[:-1])
    if not (has_years or years):
        return layout.columns[j]
    years = [integer_digits(year) or year for year in years]
    texts = fields if has_years else map("{}-{}".format, carried_years(years, fields), fields)
    found = {i: _YEAR_AND_WEEK.fullmatch(text) for i, text in enumerate(texts)}
    weeks = {i: (int(one[1]), int(one[2])) for i, one in found.items() if one and year_only(one[1])}
    if not 12 < max((week for _, week in weeks.values()), default=0) <= 53:
        return layout.columns[j]  # perhaps weeks of the month, or of the whole sample
    require(
        _are_iso(set(weeks.values())),
        f"the weeks in '{layout.names[j]}' are not numbered as in the ISO calendar, so their dates are "
        "unknown. If the rows are consecutive weeks, oldest first, take them as they stand with --date none.",
    )
    spelt = {i: f"{year}-W{week:02}" if has_years else f"W{week:02}" for i, (year, week) in weeks.items()}
    return [spelt.get(i, field) for i, field in enumerate(fields)]


def _are_iso(weeks: set[tuple[int, int]]) -> bool:
    """Whether a year has a 53rd week just when the ISO calendar gives it one."""
    for year, week in weeks:
        last = date(year, 12, 28).isocalendar().week
        ends_early = week == 52 and (year + 1, 1) in weeks and (year, last) not in weeks
        if ends_early or not 1 <= week <= last:
            return False
    return True


def part_of_year(name: str) -> str | None:
    """M1 for Jan or M01, Q2 for Qtr2, 2nd quarter or II, H1 for HALF1; None for any other name."""
    text = _ORDINAL_QUARTER.sub(r"q\1", name.lower()).replace("half", "h")
    stamp = parse_date(f"2000 {text}")
    if not stamp or stamp.months not in _LETTERS or stamp.year != 2000:
        return None
    return f"{_LETTERS[stamp.months]}{(stamp.month - 1) // stamp.months + 1}"


def unfold_years(layout: Layout, options: ReadOptions) -> Layout | None:
    """One series, `value`, from the columns for the parts of a year. None if the table is no such grid."""
    parts = _part_columns(layout, options.frequency)
    if not parts:
        return None
    before = range(min(parts.values()))
    year = next((j for j in before if _holds_years(layout.columns[j])), None)
    if year is None:
        return None
    years = [year_only(field) for field in layout.columns[year]]
    rows = [i for i, stamp in enumerate(years) if stamp]
    for i in rows:
        require(i not in layout.ragged_rows, f"row {layout.row_numbers[i]}: {layout.ragged_rows.get(i)}.")
    keys = [j for j in before if j != year and is_text(layout.columns[j][rows[0]])]
    values, flags = without_flags([layout.columns[j][i] for i in rows for j in parts.values()])

    first, *_, last = (layout.names[j] for j in parts.values())
    notes = [*layout.notes, f"read the columns {first} to {last} as one series, year after year"]
    if rest := [name for j, name in enumerate(layout.names) if j not in (year, *keys, *parts.values())]:
        notes.append(f"left out {', '.join(rest)}")
    if others := [i for i, stamp in enumerate(years) if not stamp]:
        numbers = [layout.row_numbers[i] for i in others]
        notes.append(dropped_rows("without a year", numbers, layout.row(others[0])))
    return replace(
        layout,
        headings=[Heading("date"), Heading("value", notes=flags), *(layout.headings[j] for j in keys)],
        columns=[
            [f"{stamp.year}{part}" for stamp in years if stamp for part in parts],
            values,
            *([layout.columns[j][i] for i in rows for _ in parts] for j in keys),
        ],
        row_numbers=[layout.row_numbers[i] for i in rows for _ in parts],
        notes=notes,
        blocks=None,
        footer=0,
        ragged_rows={},
    )


def _holds_years(fields: list[str]) -> bool:
    sample = subsample(fields, 12)
    return 2 * sum(year_only(field) is not None for field in sample) > len(sample)


def _part_columns(layout: Layout, frequency: str | None) -> dict[str, int]:
    """The column of each month, or else of each quarter or half, if all are there in calendar order.

    A year that runs from July leaves open which months its number belongs to.
    """
    names = [heading.last_row for heading in layout.headings[:40]]
    found = [part_of_year(name) for name in names]
    numbered = [name.lstrip("0") for name in names if name.isdecimal()]
    if numbered == [str(month) for month in range(1, 13)]:
        found = [f"M{int(name)}" if name.isdecimal() else None for name in names]
    if "Q5" in map(str.upper, names):  # quintiles
        return {}
    for kind, (letter, count) in _PARTS.items():
        columns = [(part, j) for j, part in enumerate(found) if part and part[0] == letter]
        is_whole = [part for part, _ in columns] == [f"{letter}{n + 1}" for n in range(count)]
        if is_whole and frequency in (None, kind) and (count > 2 or "h" in names[columns[0][1]].lower()):
            return dict(columns)
    return {}
