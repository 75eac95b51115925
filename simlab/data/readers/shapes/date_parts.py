"""Dates that are written in part: a year given only once, and weeks by their numbers."""

import re
from dataclasses import replace
from datetime import date

from simlab.data.readers.dates import carried_years, whole, year_only
from simlab.data.readers.fields import WEEK_NAME, YEAR_NAME, fold, spread
from simlab.data.readers.layout import Layout
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.shapes.frequencies import frequency_of
from simlab.support.errors import require

_YEAR_AND_REST = re.compile(r"(\d{4})\b[-:.,/ ]*(.+)|(\d{4})(\D.*)|(.+?)[-.,/ ]+(\d{4})")
_YEAR_AND_WEEK = re.compile(r"(\d{4})[-:./_ ]?(\d\d?)")
_WEEK = re.compile(r"(\d{4}[- ]?)?W\d\d?", re.IGNORECASE)


def whole_dates(layout: Layout, options: ReadOptions) -> Layout:
    """The table with each such date spelt out, as 1961 Q2 or 2021-W05."""
    columns = [_with_years(fields) for fields in layout.columns]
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


def _has_days(layout: Layout) -> bool:
    middle = layout.row(len(layout.row_numbers) // 2)
    return any(frequency_of(field) == "daily" and not _WEEK.fullmatch(field) for field in middle)


def _as_weeks(layout: Layout, j: int) -> list[str]:
    """Column `j` with a W before each week's number, if it or a column of years says which year."""
    fields = [whole(field) or field for field in layout.columns[j]]
    years = next(
        (own for name, own in zip(layout.names, layout.columns, strict=True) if YEAR_NAME.fullmatch(name)), []
    )
    has_years = not all(len(field) <= 2 for field in spread(fields, 12)[:-1])
    if not (has_years or years):
        return layout.columns[j]
    years = [whole(year) or year for year in years]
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
