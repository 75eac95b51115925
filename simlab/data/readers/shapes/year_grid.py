"""A row for each year and a column for each month or quarter: BLS, Census, climate records."""

import re

from simlab.data.readers import dates
from simlab.data.readers.fields import Heading, spread
from simlab.data.readers.layout import Layout, dropped_rows, is_text
from simlab.data.readers.numbers import without_flags
from simlab.data.readers.options import ReadOptions
from simlab.support.errors import require

_PARTS = {"monthly": ("M", 12), "quarterly": ("Q", 4), "half-yearly": ("H", 2)}
_LETTERS = {1: "M", 3: "Q", 6: "H"}
_ORDINAL_QUARTER = re.compile(r"([1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter)\.?")


def part_of_year(name: str) -> str | None:
    """M1 for Jan or M01, Q2 for Qtr2, 2nd quarter or II, H1 for HALF1; None for any other name."""
    text = _ORDINAL_QUARTER.sub(r"q\1", name.lower()).replace("half", "h")
    stamp = dates.written(f"2000 {text}")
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
    years = [dates.year_only(field) for field in layout.columns[year]]
    rows = [i for i, stamp in enumerate(years) if stamp]
    for i in rows:
        require(i not in layout.misfits, f"row {layout.row_numbers[i]}: {layout.misfits.get(i)}.")
    keys = [j for j in before if j != year and is_text(layout.columns[j][rows[0]])]
    values, flags = without_flags([layout.columns[j][i] for i in rows for j in parts.values()])

    first, *_, last = (layout.names[j] for j in parts.values())
    notes = [*layout.notes, f"read the columns {first} to {last} as one series, year after year"]
    if rest := [name for j, name in enumerate(layout.names) if j not in (year, *keys, *parts.values())]:
        notes.append(f"left out {', '.join(rest)}")
    if others := [i for i, stamp in enumerate(years) if not stamp]:
        numbers = [layout.row_numbers[i] for i in others]
        notes.append(dropped_rows("without a year", numbers, layout.row(others[0])))
    return Layout(
        headings=[Heading("date"), Heading("value", notes=flags), *(layout.headings[j] for j in keys)],
        columns=[
            [f"{stamp.year}{part}" for stamp in years if stamp for part in parts],
            values,
            *([layout.columns[j][i] for i in rows for _ in parts] for j in keys),
        ],
        row_numbers=[layout.row_numbers[i] for i in rows for _ in parts],
        blocks=[list(range(len(keys) + 2))],
        codes=[None] * (len(keys) + 2),
        notes=notes,
        line=layout.line,
        applied=layout.applied,
    )


def _holds_years(fields: list[str]) -> bool:
    sample = spread(fields, 12)
    return 2 * sum(dates.year_only(field) is not None for field in sample) > len(sample)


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
