"""Series from a grid: each row is placed on its period, and each fault is kept with that period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.readers.cells import Grid, NoTableError, quote
from simlab.readers.date_columns import Axis, find_axes
from simlab.readers.layout import Layout, dropped_rows, find_layout
from simlab.readers.numbers import is_number, read_numbers
from simlab.readers.options import MAX_CELLS, ReadOptions, check_size
from simlab.readers.periods import BUSINESS_DAILY, UNDATED, format_period, format_span
from simlab.readers.table import Column


@dataclass(frozen=True)
class _Placement:
    """Layout rows `rows` lie at `places` in `index`. `problems` are by place, and touch every series."""

    series: tuple[int, ...]
    index: pd.Index
    rows: np.ndarray
    places: np.ndarray
    problems: dict[int, str]
    notes: list[str]
    axis: Axis | None = None


def assemble(grid: Grid, source: str, options: ReadOptions) -> tuple[list[str], list[Column], list[str]]:
    """All column names, the series, and the notes."""
    layout = find_layout(grid, options.header_row)
    tables = [_dated(layout, axis) for axis in find_axes(layout, options) if axis.series] or [
        _undated(layout, grid)
    ]
    cells = [
        [layout.columns[j][row] for row in table.rows.tolist()] for table in tables for j in table.series
    ]
    numbers = iter(read_numbers(cells, options.decimal, grid.separator, options.missing))
    columns = []
    for table in tables:
        check_size(len(table.index) * len(table.series), 5 * MAX_CELLS, f"values, {format_span(table.index)}")
        rows = pd.Series(0, table.index)
        rows.iloc[table.places] = np.array(layout.row_numbers)[table.rows]
        places = table.places.tolist()
        misfits = zip(table.rows.tolist(), places, strict=True)
        shared = {
            place: layout.misfits[row] for row, place in misfits if row in layout.misfits
        } | table.problems
        for j in table.series:
            read = next(numbers)
            values = np.full(len(table.index), np.nan)
            values[table.places] = read.values
            values[list(shared)] = np.nan
            columns.append(
                Column(
                    name=layout.names[j],
                    position=j + 1,
                    source=source,
                    frequency=str(table.axis.line.frequency) if table.axis else UNDATED,
                    values=pd.Series(values, table.index, name=layout.names[j]),
                    rows=rows,
                    problems={places[i]: problem for i, problem in read.problems.items()} | shared,
                    dated_by=table.axis.name if table.axis else None,
                    date_order=table.axis.line.order if table.axis else None,
                    code=layout.codes[j],
                    notes=tuple(read.notes),
                )
            )
    notes = [*grid.notes, *layout.notes, *(note for table in tables for note in table.notes)]
    if any(layout.codes):
        notes.append("has FRED transformation codes (--transform fred applies them)")
    return layout.names, columns, notes


def _undated(layout: Layout, grid: Grid) -> _Placement:
    count = len(layout.row_numbers) - layout.footer
    if count < 2:
        raise NoTableError("found fewer than two rows of data.")
    notes = (
        [dropped_rows("below the data", layout.row_numbers[count:], layout.row(count))]
        if layout.footer
        else []
    )
    numbers = np.array(layout.row_numbers[:count])
    blanks = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers).tolist()
    # In a lone column, an empty cell is a missing value. An empty line has no cell at all.
    empty = [number for number in blanks if grid.rows[number - 1] and len(layout.columns) == 1]
    if skipped := sorted(set(blanks) - set(empty)):
        notes.append(
            f"skipped {len(skipped)} blank row{'s' * (len(skipped) > 1)} inside the data, from row "
            f"{skipped[0]} (write NA where a value is missing)"
        )
    places = np.arange(count) + np.searchsorted(empty, numbers)
    problems = {
        int(np.searchsorted(numbers, number)) + i: f"row {number} is empty. Fill it in or delete it"
        for i, number in enumerate(empty)
    }
    series = tuple(range(len(layout.columns)))
    return _Placement(series, pd.RangeIndex(1, places[-1] + 2), np.arange(count), places, problems, notes)


def _dated(layout: Layout, axis: Axis) -> _Placement:
    line, numbers = axis.line, layout.row_numbers
    every = np.arange(line.steps.min(), line.steps.max() + 1)
    steps = np.unique(line.steps) if line.frequency == BUSINESS_DAILY else every
    index, places = line.periods(steps), np.searchsorted(steps, line.steps)
    notes, problems = [], {}
    moves = np.diff(line.steps)
    backwards = bool((moves < 0).sum() > (moves > 0).sum())
    if (moves < 0).any():
        notes.append(
            "sorted the rows by date" if (moves > 0).any() else "reversed the rows, which were newest first"
        )
    if line.short_years:
        notes.append(f"took the two-digit years to start in {index[0].year} (--century changes that)")

    seen: dict[int, int] = {}
    for row, place in zip(line.rows.tolist(), places.tolist(), strict=True):
        if seen.setdefault(place, row) != row and place not in problems:
            problems[place] = (
                f"duplicate date: rows {numbers[seen[place]]} and {numbers[row]} of '{axis.name}' are both "
                f"{format_period(index[place])}. Delete one, or set --date to other columns or to none"
            )
    dropped = []
    for row in np.setdiff1d(np.arange(len(numbers)), line.rows).tolist():
        cells = [layout.columns[j][row] for j in axis.series]
        after = int(np.searchsorted(line.rows, row))
        if 0 < after < len(line.rows) and any(map(is_number, cells)):
            place = min(int(places[after if backwards else after - 1]) + 1, len(index) - 1)
            what = f"{quote(axis.cells[row])} is not a date" if axis.cells[row] else "its date is empty"
            problems[place] = (
                f"row {numbers[row]} has values, but in '{axis.name}' {what}. Correct or delete it"
            )
        elif axis.cells[row] or any(cells):
            dropped.append(row)
    if dropped:
        first = [layout.columns[j][dropped[0]] for j in sorted(axis.columns + axis.series)]
        notes.append(dropped_rows("without a date", [numbers[row] for row in dropped], first))
    return _Placement(axis.series, index, line.rows, places, problems, notes, axis)
