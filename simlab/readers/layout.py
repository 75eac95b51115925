"""Where the table lies in a grid: its header, its body, and the rows around them."""

import re
from collections import Counter
from dataclasses import dataclass

from simlab.errors import require
from simlab.readers.cells import Grid, NoTableError, is_missing, quote, spread
from simlab.readers.dates import written
from simlab.readers.numbers import is_number
from simlab.readers.options import MAX_CELLS, check_size

DATE_NAME = re.compile(
    r"(sas|obs\w*[ _]?|cal)?dates?|time([ _]?period|stamp)?|period|years?|yr|y{4}[-/ ]?(q+|mm)?[-/ ]?(dd)?"
    r"|quarter|qtr|month|week|day|datum|jahr|fecha|año|année|anno",
    re.IGNORECASE,
)
_CODES_LABEL = re.compile(r"(transform\w*|t-?codes?):?", re.IGNORECASE)
_FRED_LABEL = re.compile(rf"{_CODES_LABEL.pattern}|factors:?", re.IGNORECASE)
_FOOTER_LABEL = re.compile(r"((grand )?totals?|sum|mean|average|median|sources?|notes?)\b|#", re.IGNORECASE)
_YEAR_AND_PART = re.compile(r"\d\d(\d\d)?:\d\d?")


@dataclass(frozen=True)
class Layout:
    """A table without its blank rows and columns.

    Attributes:
        names: The column names; `column3` where the file gives none.
        columns: The cells of each column, from the first row of data to the end of the file.
        row_numbers: The file's number for each of those rows.
        blocks: Runs of columns that no blank column divides.
        codes: FRED's transformation code for each column, or None.
        footer: How many of the last rows look like notes or totals.
        misfits: Why the cells of a row may have slipped into the wrong columns.
    """

    names: list[str]
    columns: list[list[str]]
    row_numbers: list[int]
    blocks: list[list[int]]
    codes: list[int | None]
    footer: int
    misfits: dict[int, str]
    notes: list[str]

    def row(self, place: int) -> list[str]:
        return [column[place] for column in self.columns]


def _is_date(cell: str) -> bool:
    return bool(
        written(cell) or written(cell, "dmy") or written(cell, "ymd") or _YEAR_AND_PART.fullmatch(cell)
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or _is_date(cell)


def _is_text(cell: str) -> bool:
    return not (is_missing(cell) or _is_value(cell))


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    """Find the table. `header_row` is the row of names, 0 for none, or None to detect it."""
    numbers = [number for number, row in enumerate(grid.rows, 1) if any(row)]
    width = max((len(grid.rows[number - 1]) for number in numbers), default=0)
    check_size(len(numbers) * width, MAX_CELLS, "cells")
    rows = [grid.rows[number - 1] + [""] * (width - len(grid.rows[number - 1])) for number in numbers]
    require(not header_row or header_row in numbers, f"--header-row {header_row} is an empty row.")
    below = numbers.index(header_row) + 1 if header_row else 0
    value_columns = _value_columns(rows[below:])
    start = _first_data_row(rows, below, value_columns)
    header = below - 1 if header_row is not None else _header(rows[:start], value_columns)
    titles = rows[header] if header >= 0 else [""] * width

    columns = [list(column) for column in zip(*rows[start:], strict=True)]
    kept = [j for j in range(width) if titles[j] or any(columns[j])]
    blocks: dict[int, list[int]] = {}
    for place, j in enumerate(kept):
        blocks.setdefault(j - place, []).append(place)
    end = len(rows)
    while end > start and _is_footer(rows[end - 1], rows[start], value_columns):
        end -= 1
    coded = next((row for row in rows[:start] if any(map(_CODES_LABEL.fullmatch, row))), [""] * width)
    skipped = [i for i in range(start) if i != header and rows[i] is not coded]
    notes = (
        [dropped_rows("above the data", [numbers[i] for i in skipped], rows[skipped[0]])] if skipped else []
    )
    return Layout(
        names=[" ".join(titles[j].split()) or f"column{place}" for place, j in enumerate(kept, 1)],
        columns=[columns[j] for j in kept],
        row_numbers=numbers[start:],
        blocks=list(blocks.values()),
        codes=[int(coded[j][0]) if re.fullmatch(r"[1-7]([.,]0*)?", coded[j]) else None for j in kept],
        footer=len(rows) - end,
        misfits=_misfits(grid, numbers[start:], numbers[header] if header >= 0 else None),
        notes=notes,
    )


def _misfits(grid: Grid, numbers: list[int], header: int | None) -> dict[int, str]:
    """Rows with too many cells, or with too few where spaces cannot show which one is empty."""
    if grid.separator is None:
        return {}
    rows = [grid.rows[number - 1] for number in numbers]
    expected = len(grid.rows[header - 1]) if header else Counter(map(len, rows)).most_common(1)[0][0]
    return {
        i: f"the row has {len(row)} cells, not {expected}. Correct it, or set --separator or --header-row"
        for i, row in enumerate(rows)
        if any(row[expected:]) or (grid.separator == " " and len(row) < expected)
    }


def dropped_rows(where: str, numbers: list[int], first: list[str]) -> str:
    """A note on rows that were left out."""
    if len(numbers) == 1:
        return f"dropped row {numbers[0]} {where}: {quote(*first)}"
    return f"dropped {len(numbers)} rows {where}, from row {numbers[0]}: {quote(*first)}"


def _value_columns(rows: list[list[str]]) -> list[int]:
    """The columns that hold numbers or dates. The first is the surest guide to where the data begin."""
    sample = [row for row in spread(rows, 25) if any(map(_is_value, row))]
    found: list[int] = []
    dated: list[int] = []
    for j, cells in enumerate(zip(*sample, strict=True)):
        values = [cell for cell in cells if _is_value(cell)]
        if values and len(values) >= sum(map(_is_text, cells)) and 4 * len(values) >= len(sample):
            is_dated = 2 * sum(not is_number(cell) for cell in values) > len(sample)
            (dated if is_dated else found).append(j)
    if not found:
        raise NoTableError(
            "found no table of numbers. It needs a column for each series and a row for each date."
        )
    return dated + found


def _first_data_row(rows: list[list[str]], below: int, value_columns: list[int]) -> int:
    lead = value_columns[0]
    dated = _is_date(rows[(below + len(rows)) // 2][lead])
    for i in range(below, len(rows)):
        row = rows[i]
        cells = [row[j] for j in value_columns]
        if any(map(_FRED_LABEL.fullmatch, row)) and not _is_value(row[lead]):
            continue
        # Under a full header, a row with one spoilt cell is still data.
        spoilt = (
            i > 0
            and all(_is_text(rows[i - 1][j]) for j in value_columns)
            and 2 * sum(map(is_number, cells)) >= len(cells)
            and not DATE_NAME.fullmatch(row[lead])
            and row[lead]
        )
        if not _is_value(row[lead]) and not spoilt:
            unnamed_by_pandas = row == ["", *map(str, range(len(row) - 1))]
            if any(map(_is_text, cells)) or not any(cells) or unnamed_by_pandas:
                continue
            if dated and not any(map(_is_date, cells)):
                continue
        # A title can hold a date or a number too, but a header still follows it.
        ahead = rows[i + 1 : min(i + 6, (i + len(rows)) // 2)] if not all(map(_is_value, cells)) else []
        if not any(all(_is_text(later[j]) for j in value_columns) for later in ahead if len(cells) > 1):
            return i
    raise NoTableError("found no rows of data.")


def _header(above: list[list[str]], value_columns: list[int]) -> int:
    """The row that names the most columns, among titles, group names and units; -1 if there is none."""

    def merit(i: int) -> tuple[bool, int, int]:
        names = {above[i][j] for j in value_columns if above[i][j][:1] not in ("", "(", "[", "-", "%")}
        full = len(names) >= max(2, len(value_columns) / 2)
        return full and any(map(DATE_NAME.fullmatch, names)), sum(map(_is_text, names)), i

    candidates = [
        i
        for i, row in enumerate(above)
        if (any(row[j] for j in value_columns) if len(value_columns) == 1 else any(row[1:]))
        and not _FRED_LABEL.fullmatch(row[value_columns[0]])
    ]
    return max(candidates, key=merit, default=-1)


def _is_footer(row: list[str], first_row: list[str], value_columns: list[int]) -> bool:
    labelled = any(
        _FOOTER_LABEL.match(cell) and not _FOOTER_LABEL.match(usual) and not is_missing(cell)
        for cell, usual in zip(row, first_row, strict=True)
    )
    has_values = any(_is_value(row[j]) for j in value_columns)
    worded = value_columns[0] == 0 and _is_text(row[0]) and not re.search(r"\d", row[0])
    return labelled or worded or (not has_values and any(map(_is_text, row)))
