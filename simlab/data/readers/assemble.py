"""Series from a grid: each row is placed on its period, and each fault is kept with that period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.data.readers.date_columns import DateAxis, backward_dates, find_axes
from simlab.data.readers.fields import Grid, NoTableError, StoredNumber, fold, quote, tidy
from simlab.data.readers.layout import Layout, dropped_rows, find_layout
from simlab.data.readers.numbers import DASH, declared_codes, is_number, mark_undeclared_codes, read_numbers
from simlab.data.readers.options import MAX_FIELDS, ReadOptions, check_size
from simlab.data.readers.periods import BUSINESS_DAILY, IRREGULAR, UNDATED, format_period, format_span
from simlab.data.readers.shapes.across import dates_across, series_in_rows
from simlab.data.readers.shapes.date_parts import unfold_years, whole_dates
from simlab.data.readers.shapes.frequencies import one_frequency
from simlab.data.readers.shapes.long import advice_on_keys, check_one_series, rows_where
from simlab.data.readers.shapes.stacked import one_table
from simlab.data.readers.table import Column, DataFile
from simlab.support.errors import SimlabError, require

_FEWEST_BUSINESS_DAYS = 15


@dataclass(frozen=True)
class _Placement:
    """Layout rows `rows` lie at `places` in `index`. `problems` are by place, and touch every series."""

    series: tuple[int, ...]
    index: pd.Index
    rows: np.ndarray
    places: np.ndarray
    problems: dict[int, str]
    notes: list[str]
    frequency: str = UNDATED
    axis: DateAxis | None = None


def assemble(
    grid: Grid, path: Path, sheet: str | None, options: ReadOptions, wanted: Sequence[str]
) -> DataFile:
    """The series in `grid`, which is the file `path` or its `sheet`. `wanted` is as for `read_files`."""
    source = f"{path.name}[{sheet}]" if sheet else path.name
    if zeros := set(map(tidy, options.zero)):
        grid = replace(
            grid, rows=[[StoredNumber("0") if one in zeros else one for one in row] for row in grid.rows]
        )
    layout, by_year = _tidy_layouts(grid, options, wanted)
    notes = list(layout.notes)
    if codes := declared_codes(grid):
        options = replace(options, missing=(*options.missing, *codes))
        notes.append(f"took {' and '.join(codes)} as missing, as the file says")
    if any(heading.code for heading in layout.headings):
        notes.append("has FRED transformation codes (--transform fred applies them)")

    headings = layout.headings
    on_request: list[Column] = []
    columns, more = _series(layout, grid, source, replace(options, date=None) if by_year else options)
    if by_year:
        on_request, _ = _series(by_year, grid, source, replace(options, frequency=None))
        # The file's own columns keep their positions, and the unfolded series follows them.
        headings = [*by_year.headings, layout.headings[1]]
        columns = [replace(columns[0], position=len(headings))]
    return DataFile(
        path=path,
        sheet=sheet,
        columns=tuple(columns),
        notes=(*notes, *more),
        headings=tuple(headings),
        on_request=tuple(on_request),
        conditions=layout.conditions,
        tables=layout.tables,
    )


def _tidy_layouts(grid: Grid, options: ReadOptions, wanted: Sequence[str]) -> tuple[Layout, Layout | None]:
    """The table that `options` choose, in tidy form; and, for a year-by-month grid, its annual columns."""
    lengths = [len(row) for row in grid.rows if any(row)]
    check_size(len(lengths) * max(lengths, default=0), MAX_FIELDS, "cells")
    as_it_stands = fold(options.date or "") == "none"
    if options.table or not as_it_stands:
        grid = one_table(grid, options)
    layout = None if options.date else dates_across(grid, options)
    if layout is None and (as_it_stands or not options.date):
        layout = series_in_rows(grid, options, wanted)
    if layout is None:
        layout = rows_where(find_layout(grid, grid.header_row or options.header_row), options)
    layout = replace(layout, notes=[*grid.notes, *layout.notes], tables=max(grid.tables, layout.tables))
    if as_it_stands or not layout.may_be_dated:
        return layout, None
    if unfolded := unfold_years(layout, options):
        return unfolded, layout
    return one_frequency(whole_dates(layout, options), options), None


def _placements(layout: Layout, grid: Grid, options: ReadOptions) -> list[_Placement]:
    """The tables that stand side by side, or those of them that have the frequency asked for."""
    axes = [axis for axis in find_axes(layout, options) if axis.series] if layout.may_be_dated else []
    if not axes and not options.date and layout.may_be_dated:
        check_one_series(layout, options)
    for axis in axes:
        require(
            not (grid.is_stata and axis.line.is_serial),
            f"'{axis.name}' holds numbers without a date format that can be read. In Stata, give it one such "
            "as %td, %tw or %tm. Or take the rows as they stand with --date none.",
        )
    tables = [_dated(layout, axis) for axis in axes] or [_undated(layout, grid)]
    if not axes and options.date and (name := backward_dates(layout, options)):
        tables[0].notes.append(
            f"WARNING: the dates in '{name}' run from newest to oldest, so with --date none time runs "
            "backwards. Leave it out, or give --frequency irregular instead, to put the rows in order of time"
        )
    if options.timezone and not any(axis.line.zone_note for axis in axes):
        tables[0].notes.append(
            "WARNING: --timezone has no effect. It dates times that are a day or more apart"
        )
    wanted = options.frequency
    fitting = [table for table in tables if not wanted or table.frequency in (wanted, f"business-{wanted}")]
    if not fitting:
        found = " and ".join(table.frequency for table in tables)
        raise NoTableError(
            f"the data are {found}, not {wanted}, and frequencies are not converted. Leave out --frequency."
        )
    return fitting


def _series(layout: Layout, grid: Grid, source: str, options: ReadOptions) -> tuple[list[Column], list[str]]:
    """The series of a tidy table, and the notes on their dates."""
    tables = _placements(layout, grid, options)
    fields = [
        [layout.columns[j][row] for row in table.rows.tolist()] for table in tables for j in table.series
    ]
    numbers = iter(read_numbers(fields, options.decimal, grid.separator, options.missing))
    columns = []
    for table in tables:
        check_size(
            len(table.index) * len(table.series), 5 * MAX_FIELDS, f"values, {format_span(table.index)}"
        )
        rows = pd.Series(0, table.index)
        rows.iloc[table.places] = np.array(layout.row_numbers)[table.rows]
        weekdays = rows[table.index.day_of_week < 5] if table.frequency == "daily" else rows
        places = table.places.tolist()
        ragged_rows = zip(table.rows.tolist(), places, strict=True)
        shared = {
            place: layout.ragged_rows[row] for row, place in ragged_rows if row in layout.ragged_rows
        } | table.problems
        for j in table.series:
            read = next(numbers)
            mark_undeclared_codes(read, are_numbers="none" in options.missing)
            values = np.full(len(table.index), np.nan)
            values[table.places] = read.values
            values[list(shared)] = np.nan
            columns.append(
                Column(
                    heading=layout.headings[j],
                    position=j + 1,
                    source=source,
                    frequency=table.frequency,
                    values=pd.Series(values, table.index, name=layout.names[j]),
                    rows=rows,
                    problems={places[i]: problem for i, problem in read.problems.items()} | shared,
                    dated_by=table.axis.name if table.axis else None,
                    date_order=table.axis.line.order if table.axis else None,
                    notes=(*layout.headings[j].notes, *read.notes),
                    line=layout.line,
                    in_utc=bool(table.axis and table.axis.line.in_utc),
                    has_dashes=DASH in layout.columns[j],
                )
            )
            columns[-1] = _without_weekends(columns[-1], weekdays)
    return columns, [note for table in tables for note in table.notes]


def _without_weekends(column: Column, weekdays: pd.Series) -> Column:
    """The column on business days, if its table lists every day but it has nothing for any weekend."""
    if column.frequency != "daily":
        return column
    is_weekday = column.values.index.day_of_week < 5
    used = np.union1d(np.flatnonzero(column.values.notna()), list(column.problems)).astype(int)
    if len(used) < _FEWEST_BUSINESS_DAYS or not is_weekday[used].all():
        return column
    places = np.cumsum(is_weekday) - 1
    return replace(
        column,
        frequency=BUSINESS_DAILY,
        values=column.values[is_weekday],
        rows=weekdays,
        problems={int(places[place]): problem for place, problem in column.problems.items()},
    )


def _undated(layout: Layout, grid: Grid) -> _Placement:
    count = len(layout.row_numbers) - layout.footer
    if count < 2:
        raise NoTableError("found fewer than two rows of data.")
    notes = []
    if layout.footer:
        notes.append(dropped_rows("below the data", layout.row_numbers[count:], layout.row(count)))
    numbers = np.array(layout.row_numbers[:count])
    blanks = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers).tolist()
    # In a lone column, an empty field is a missing value. An empty line has no field at all.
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


def _advice_on_repeats(layout: Layout, axis: DateAxis) -> str:
    """What to do about a date that occurs twice. A long file, where many do, is refused at once."""
    steps = axis.line.steps
    repeats = len(steps) - len(np.unique(steps))
    advice = advice_on_keys(layout, axis.series, axis.line.rows.tolist(), steps.tolist()) if repeats else None
    if advice and 4 * repeats >= len(steps):
        raise SimlabError(f"there are several rows for a date: {advice}.")
    return advice or "Delete one, or name other date columns with --date"


def _dated(layout: Layout, axis: DateAxis) -> _Placement:
    line, numbers = axis.line, layout.row_numbers
    if line.sessions is not None:
        steps = line.sessions
    elif line.frequency == BUSINESS_DAILY:
        steps = np.unique(line.steps)
    else:
        steps = np.arange(line.steps.min(), line.steps.max() + 1)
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

    if line.in_utc:
        notes.append("converted the times to UTC")
    if line.zone_note:
        notes.append(line.zone_note)
    if line.frequency == IRREGULAR:
        gaps = np.diff(steps)
        apart = f"{gaps.min()} to {gaps.max()}" if np.ptp(gaps) else gaps[0]
        notes.append(f"took the rows as consecutive periods. They are {apart} days apart")
    elif line.sessions is not None and not line.spacing:
        notes.append("skipped the nights or weekends without rows, as closures")

    advice = _advice_on_repeats(layout, axis)
    seen: dict[int, int] = {}
    for row, place in zip(line.rows.tolist(), places.tolist(), strict=True):
        if seen.setdefault(place, row) != row and place not in problems:
            problems[place] = (
                f"duplicate date: {layout.line}s {numbers[seen[place]]} and {numbers[row]} of '{axis.name}' "
                f"are both {format_period(index[place])}. {advice}"
            )
    dropped = []
    for row in np.setdiff1d(np.arange(len(numbers)), line.rows).tolist():
        fields = [layout.columns[j][row] for j in axis.series]
        after = int(np.searchsorted(line.rows, row))
        if 0 < after < len(line.rows) and any(map(is_number, fields)):
            place = min(int(places[after if backwards else after - 1]) + 1, len(index) - 1)
            what = f"{quote(axis.fields[row])} is not a date" if axis.fields[row] else "its date is empty"
            problems[place] = (
                f"row {numbers[row]} has values, but in '{axis.name}' {what}. Correct or delete it"
            )
        elif axis.fields[row] or any(fields):
            dropped.append(row)
    if dropped:
        first = [layout.columns[j][dropped[0]] for j in sorted(axis.columns + axis.series)]
        notes.append(dropped_rows("without a date", [numbers[row] for row in dropped], first))
    return _Placement(axis.series, index, line.rows, places, problems, notes, str(line.frequency), axis)
