"""Tables one below another, as in Kenneth French's library."""

from dataclasses import dataclass, replace
from itertools import groupby

from simlab.data.readers.dates import Stamp, frequency_of, stamp_of
from simlab.data.readers.fields import Grid, listed, quote, subsample
from simlab.data.readers.numbers import is_number, is_text, is_value
from simlab.data.readers.options import ReadOptions
from simlab.support.errors import SimlabError, require


@dataclass
class _Table:
    """Rows `top` to `first` are its titles and header; `first` to `stop` its data."""

    top: int
    first: int
    stop: int
    dates: list[str]
    stamps: set[Stamp | None]  # the same dates, however each is written
    frequency: str | None
    header: list[str] | None
    has_keys: bool


def one_table(grid: Grid, options: ReadOptions) -> Grid:
    """`grid` with every table blanked but the chosen one, so that rows keep their numbers."""
    tables = _find_tables(grid.rows)
    if len(tables) < 2:
        return grid
    choices = listed([f"{n} {_describe(table, grid)}" for n, table in enumerate(tables, 1)], "; ")
    number = options.table or _default(tables, options)
    require(number <= len(tables), f"there is no --table {number}. The tables are: {choices}.")
    table = tables[number - 1]
    kept = set(range(table.top, len(grid.rows) if table is tables[-1] else table.stop))
    if table.header is None and number > 1:
        kept = (kept - set(range(table.top, table.first))) | set(range(tables[0].first))
    elif options.header_row and options.header_row <= tables[0].first and number > 1:
        raise SimlabError(f"--header-row {options.header_row} lies outside --table {number}. Leave it out.")
    note = f"read table {number} of {len(tables)} (--table chooses): {choices}"
    rows = [row if i in kept else [] for i, row in enumerate(grid.rows)]
    return replace(grid, rows=rows, notes=(*grid.notes, note), tables=len(tables))


def _default(tables: list[_Table], options: ReadOptions) -> int:
    for number, table in enumerate(tables, 1):
        is_below_header = table.stop > (options.header_row or 0)
        if is_below_header and options.frequency in (None, table.frequency):
            return number
    return 1


def _describe(table: _Table, grid: Grid) -> str:
    titles = [row for row in grid.rows[table.top : table.first] if any(row) and row is not table.header]
    title = f"{quote(*titles[-1])}, " if titles else ""
    return f"({title}{table.dates[0]} to {table.dates[-1]})"


def _find_tables(rows: list[list[str]]) -> list[_Table]:
    has_values = [any(map(is_value, reversed(row))) for row in rows]
    runs = [list(run) for filled, run in groupby(range(len(rows)), has_values.__getitem__) if filled]
    runs = [run for run in runs if len(run) > 1]
    tables: list[_Table] = []
    for run in runs if len(runs) > 1 else []:
        table = _dated_table(rows, run, top=tables[-1].stop if tables else 0)
        if table and tables and _continues(tables[-1], table, rows):
            tables[-1].stop = table.stop
            tables[-1].dates += table.dates
            tables[-1].stamps |= table.stamps
        elif table:
            tables.append(table)
    return tables


def _dated_table(rows: list[list[str]], run: list[int], top: int) -> _Table | None:
    """The table in a run of rows, if it starts with a column of dates and has numbers beside them."""
    sample = [rows[i] for i in subsample(run, 8)]
    lead = next(j for j, field in enumerate(rows[run[-1]]) if is_value(field))
    dated_sample = [row for row in sample if len(row) > lead + 1 and frequency_of(row[lead])]
    has_numbers = any(is_number(field) for row in dated_sample for field in row[lead + 1 :])
    if 2 * len(dated_sample) <= len(sample) or not has_numbers:
        return None
    dated = [i for i in run if len(rows[i]) > lead and frequency_of(rows[i][lead])]
    dates = [rows[i][lead] for i in dated]
    above = next((rows[i] for i in range(dated[0] - 1, top - 1, -1) if any(rows[i])), [])
    is_header = any(above[lead + 1 :]) and (not above[lead] or is_text(above[lead]))
    header = above if is_header else None
    stamps, has_keys = set(map(stamp_of, dates)), any(rows[dated[0]][:lead])
    return _Table(top, dated[0], run[-1] + 1, dates, stamps, frequency_of(dates[0]), header, has_keys)


def _continues(table: _Table, below: _Table, rows: list[list[str]]) -> bool:
    """Whether only a blank line, a remark or a page's header divides the two."""
    if below.has_keys and not below.header:  # the next series of a long file
        return True
    shared = len(below.stamps & table.stamps)
    restarts = shared > 1 and 2 * shared >= min(len(below.stamps), len(table.dates))
    if restarts:
        return False
    between = rows[table.stop : below.first]
    if below.frequency != table.frequency and any(map(any, between)):
        return False
    if not (below.header and table.header) or below.header == table.header:
        return True
    return below.header[0] != table.header[0] and all(map(any, between))
