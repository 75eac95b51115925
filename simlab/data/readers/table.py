"""What a file holds once it is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from simlab.data.readers.fields import Heading, listed
from simlab.data.readers.periods import UNDATED, format_span
from simlab.support.terminal import wrapped


@dataclass(frozen=True, eq=False)
class Column:
    """One series, as the file gives it. `select` checks it before use; `values` alone is unchecked.

    Attributes:
        heading: Its names, and its FRED transformation code. An unnamed second column is `column2`.
        position: Its place, from 1, among the file's columns that are not blank.
        source: The file's name, with the sheet if any: `gvar.xls[USA]`.
        frequency: "annual", "half-yearly", "quarterly", "monthly", "weekly", "daily", "business-daily",
            a spacing within the day such as "hourly" or "15-minute", "irregular", or "undated".
        values: Floats, oldest first, on a PeriodIndex with every period from the table's first to its
            last. Half-years have the frequency "2Q". Business days and irregular dates have "D", and
            only the days in the file. So have Stata's weeks, by their first days. Undated rows are
            numbered from 1. NaN stands for whatever is absent or unusable.
        rows: The file's row for each period, or 0 if it has none.
        problems: Why the value at a position of `values` is unusable, and what settles it.
        dated_by: The name of its date column, if any.
        date_order: "mdy", "dmy" or "ymd", if its dates needed one.
        notes: What was assumed about this column alone.
        line: What `rows` count in the file: "column" if its dates run across.
        in_utc: Whether its times had zones, and were converted.
        has_dashes: Whether some of its missing values are dashes, which some publishers write for 0.
    """

    heading: Heading
    position: int
    source: str
    frequency: str
    values: pd.Series
    rows: pd.Series
    problems: Mapping[int, str]
    dated_by: str | None
    date_order: str | None
    notes: tuple[str, ...]
    line: str = "row"
    in_utc: bool = False
    has_dashes: bool = False

    @property
    def name(self) -> str:
        return self.heading.name


@dataclass(frozen=True, eq=False)
class DataFile:
    """One text file or one sheet.

    Attributes:
        path: Where it was read from.
        sheet: The sheet's name, or None for a text file.
        headings: Those of every column, the date columns included.
        columns: The series. Those of tables that stand side by side have different dates.
        notes: What was dropped or assumed in the file as a whole.
        on_request: Series that are used only if named: the annual columns of a year-by-month grid.
        conditions: Those of `--where` that were on its columns.
        tables: How many tables it has, one below another.
    """

    path: Path
    sheet: str | None
    headings: tuple[Heading, ...]
    columns: tuple[Column, ...]
    notes: tuple[str, ...]
    on_request: tuple[Column, ...] = ()
    conditions: tuple[str, ...] = ()
    tables: int = 1

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(heading.name for heading in self.headings)

    @property
    def source(self) -> str:
        return self.columns[0].source

    def describe(self) -> str:
        """Lines to print: the frequency, span and columns of each table, and the notes."""
        tables: dict[int, list[Column]] = {}
        for column in self.columns:
            tables.setdefault(id(column.rows), []).append(column)
        lines = [f"Read {self.source}"]
        for columns in tables.values():
            first = columns[0]
            dating = "no dates, numbered"
            if first.frequency != UNDATED:
                dating = f"{first.frequency}, dated by '{first.dated_by}',"
            lines.append(
                f"  {dating} {format_span(first.values.index)} ({(first.rows > 0).sum()} {first.line}s)"
            )
            lines += indented(f"columns: {listed([column.name for column in columns], most=24)}")
        return "\n".join([*lines, *(line for note in self.notes for line in indented(note))])


def indented(text: str) -> list[str]:
    return wrapped(f"  {text}", indent="    ")
