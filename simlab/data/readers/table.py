"""What a file holds once it is read; finding a column among several files, and their common dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.data.readers.fields import Heading, find_heading, fold, listed
from simlab.data.readers.periods import UNDATED, format_span, is_intraday
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.terminal import wrapped

_MOST_CHOICES = 300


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


def find_column(files: DataFile | Sequence[DataFile], name: str) -> Column:
    """The column called `name`, regardless of case and spaces, or at that position from 1.

    A column also answers to a part of a header of several rows, or to a code in brackets. A row answers
    to any of its labels.

    `FILE:NAME` picks among files. FILE is a file's name with or without its extension, its path, its
    sheet, or its place in `files` from 1.
    """
    files = [files] if isinstance(files, DataFile) else list(files)
    wanted = str(name)
    found = _named(files, wanted)
    sources = ", ".join(file.source for file in files)
    if not found:
        choices = [column.name for file in files for column in file.columns]
        if len(choices) > _MOST_CHOICES:
            choices = get_close_matches(wanted, choices, _MOST_CHOICES, cutoff=0)
            sources += f" (the nearest {_MOST_CHOICES} of its series)"
        raise SimlabError(f"{sources}: {unknown('column', name, choices)}")
    if len(found) > 1:
        spellings = listed([f"'{_spelling(files, file, j)}'" for file, j in found[:300]], " or ")
        raise SimlabError(f"{sources}: more than one column is called '{name}'. Write {spellings}.")
    file, j = found[0]
    for column in (*file.columns, *file.on_request):
        if column.position == j + 1:
            return column
    raise SimlabError(
        f"{file.source}: column '{file.names[j]}' holds the dates (--date changes that). "
        f"The series are {', '.join(column.name for column in file.columns)}."
    )


def has_column(file: DataFile, name: str) -> bool:
    return bool(_named([file], name))


def unique_name(files: Sequence[DataFile], column: Column) -> str:
    """The column's name, with its file or position if another column shares it."""
    if len(_matches(files, column.name)) == 1:
        return column.name
    file = next(file for file in files if column in (*file.columns, *file.on_request))
    spelling = _spelling(files, file, column.position - 1)
    return spelling if spelling.endswith(column.name) else f"{column.name}[{spelling}]"


def name_as_asked(files: Sequence[DataFile], column: Column, asked: str) -> str:
    """The part of the column's header, or the label of its row, that is `asked`; or else its unique name."""
    for alias in chain(*column.heading.other_names):
        if fold(alias) == fold(asked) != fold(column.name):
            return alias
    return unique_name(files, column)


def _named(files: Sequence[DataFile], wanted: str) -> list[tuple[DataFile, int]]:
    """The columns that fit `wanted` as a name, or else as FILE:NAME."""
    if found := _matches(files, wanted):
        return found
    for cut in (i for i, character in enumerate(wanted) if character == ":"):
        meant = [file for n, file in enumerate(files, 1) if fold(wanted[:cut]) in _aliases(file, n)]
        found += _matches(meant, wanted[cut + 1 :])
    return found


def _matches(files: Sequence[DataFile], name: str) -> list[tuple[DataFile, int]]:
    found: dict[int, list[tuple[DataFile, int]]] = {}
    for file in files:
        rank, places = find_heading(name, file.headings)
        for j in places:
            found.setdefault(rank, []).append((file, j))
    return found[min(found)] if found else []


def _aliases(file: DataFile, number: int) -> list[str]:
    names = (file.path.stem, file.sheet or file.path.name, file.path.name, file.source, file.path, number)
    return [fold(str(name)) for name in names]


def _spelling(files: Sequence[DataFile], file: DataFile, j: int) -> str:
    # A position can be another row's label, as are the numbers of the BEA's lines.
    labels = [label for aliases in file.headings[j].aliases[:1] for label in aliases]
    spellings = (file.headings[j].name, *labels, str(j + 1), f"column{j + 1}")
    name = next((one for one in spellings if _matches([file], one) == [(file, j)]), spellings[-1])
    if len(files) == 1:
        return name
    others = {alias for n, other in enumerate(files, 1) if other is not file for alias in _aliases(other, n)}
    number = files.index(file) + 1
    prefixes = (file.path.stem, file.sheet or file.path.name, str(number))
    return f"{next((prefix for prefix in prefixes if fold(prefix) not in others), number)}:{name}"


def common_index(columns: Sequence[Column]) -> pd.Index:
    """Every period from the first of any of the columns to the last."""
    first = columns[0]
    for other in columns[1:]:
        pair = " and ".join(f"'{c.name}' in {c.source} ({_frequency(c)})" for c in (first, other))
        require(
            other.rows is first.rows or UNDATED not in (first.frequency, other.frequency),
            f"Cannot join {pair} without dates. Name the date column with --date, or put both in one file.",
        )
        require(
            _frequency(other) == _frequency(first),
            f"Cannot join {pair}: their frequencies differ. Convert one to the frequency of the other.",
        )
        require(
            other.in_utc == first.in_utc,
            f"Cannot join {pair}: only one has time zones. Write the zones in both, or in neither.",
        )
    indexes = [column.values.index for column in columns]
    if first.frequency == UNDATED:
        return indexes[0]
    if is_intraday(indexes[0]) or (indexes[0].freqstr == "D" and first.frequency != "daily"):
        ordinals = np.unique(np.concatenate([index.asi8 for index in indexes]))
        return pd.PeriodIndex.from_ordinals(ordinals, freq=indexes[0].freq)
    return pd.period_range(min(index[0] for index in indexes), max(index[-1] for index in indexes))


def _frequency(column: Column) -> str:
    if column.frequency == "weekly" and column.values.index.freqstr == "D":
        return "weekly, 52 to a year"
    if column.frequency == "weekly":
        return f"weekly, on {column.values.index[0].asfreq('D', 'end').strftime('%A')}s"
    if is_intraday(index := column.values.index):
        seconds = index[0].start_time.value // 10**9 % int(pd.Timedelta(index.freq).total_seconds())
        return f"{column.frequency}, from {pd.Timestamp(seconds, unit='s').time()}"
    return column.frequency
