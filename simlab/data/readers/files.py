"""Opening a file, and choosing its sheet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from simlab.data.readers.assemble import assemble
from simlab.data.readers.fields import Grid, NoTableError, find_heading, find_name
from simlab.data.readers.layout import find_layout
from simlab.data.readers.options import MAX_BYTES, ReadOptions, check_size
from simlab.data.readers.periods import UNDATED
from simlab.data.readers.table import DataFile, has_column
from simlab.data.readers.text import read_text
from simlab.data.readers.typed_files import is_parquet, is_stata, read_parquet, read_stata
from simlab.data.readers.workbook import Workbook, is_workbook
from simlab.support.errors import SimlabError, require, unknown


def read_files(
    paths: Sequence[str | Path], options: ReadOptions | None = None, wanted: Sequence[str] = ()
) -> list[DataFile]:
    """Read each text, Stata or Parquet file, or one sheet of each workbook; the content tells which.

    Without `options.sheet`, the first visible sheet with a dated table is read, or else the first with
    any table. A text file ignores `options.sheet`, and `where` and `table` need fit only one of the files.

    `wanted` are the series that will be asked for. Only a sheet that has one of them is chosen, if any has.
    And where they label the rows of a table without dates, each row is a series.

    Raises `SimlabError` if a file is too large, holds no table, or has dates that stay ambiguous.
    Faults in single fields or rows wait until `select` meets them inside a sample.
    """
    options = options or ReadOptions()
    files = [read_table(Path(path), options, wanted) for path in paths]
    check_applied(files, options)
    return files


def check_applied(files: Sequence[DataFile], options: ReadOptions) -> None:
    """Refuse a `--where` or `--table` that chose nothing in any of the files."""
    sources = ", ".join(file.source for file in files)
    for condition in options.where:
        if not any(condition in file.conditions for file in files):
            names = [name for file in files for name in file.names][:100]
            raise SimlabError(
                f"{sources}: {unknown('column in --where', condition.partition('=')[0], names)}"
            )
    require(
        options.table in (None, 1) or any(file.tables > 1 for file in files),
        f"{sources}: there is no --table {options.table}, since only one was found.",
    )


def read_table(path: Path, options: ReadOptions, wanted: Sequence[str] = ()) -> DataFile:
    """One of `read_files`, passing over a `--where` or `--table` that has nothing to choose from."""
    with _naming(path):
        data = _load(path)
        if is_stata(data):
            return assemble(read_stata(data), path, None, options, wanted)
        if is_parquet(data):
            return assemble(read_parquet(data), path, None, options, wanted)
        if not is_workbook(data):
            return assemble(read_text(data, options), path, None, options, wanted)
        book = Workbook(data)
        if options.sheet is None:
            return _first_table(book, path, options, wanted)
        if not (found := find_name(str(options.sheet), book.names)):
            raise unknown("--sheet", options.sheet, book.names)
        return _read_sheet(book, book.names[found[0]], path, options, wanted)


def sheet_names(path: str | Path) -> list[str]:
    """The visible sheets of a workbook; none for a text file."""
    with _naming(path):
        data = _load(Path(path))
        return Workbook(data).visible if is_workbook(data) else []


@contextmanager
def _naming(place: str | Path) -> Iterator[None]:
    try:
        yield
    except SimlabError as error:
        raise type(error)(f"{place}: {error}") from None


def _load(path: Path) -> bytes:
    try:
        check_size(path.expanduser().stat().st_size, MAX_BYTES, "bytes")
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SimlabError(f"cannot open the file ({error.strerror}).") from None
    check_size(len(data), MAX_BYTES, "bytes or more")  # a pipe reports no size
    require(data.strip(), "the file is empty.")
    return data


def _read_sheet(
    book: Workbook, sheet: str, path: Path, options: ReadOptions, wanted: Sequence[str]
) -> DataFile:
    grid = book.grid(sheet)
    with _naming(f"sheet '{sheet}'"):
        return assemble(grid, path, sheet, options, wanted)


def _heads_a_column(grid: Grid, wanted: Sequence[str], options: ReadOptions) -> bool:
    try:
        headings = find_layout(grid, options.header_row).headings
    except NoTableError:
        return False
    return any(find_heading(name, headings)[1] for name in wanted)


def _first_table(book: Workbook, path: Path, options: ReadOptions, wanted: Sequence[str]) -> DataFile:
    tables, reasons = [], []
    for name in book.visible:
        try:
            table = _read_sheet(book, name, path, options, wanted)
        except NoTableError as error:
            reasons.append(str(error))
            continue
        except SimlabError as error:
            if wanted and not _heads_a_column(book.grid(name), wanted, options):
                continue
            others = f" --sheet chooses among {', '.join(book.visible)}." if len(book.visible) > 1 else ""
            raise SimlabError(f"{error}{others}") from None
        if wanted and not any(has_column(table, one) for one in wanted):
            continue
        tables.append(table)
        if table.columns[0].frequency != UNDATED:
            tables = [table]
            break
    if wanted and not tables:
        return _first_table(book, path, options, ())
    why = " ".join(reasons[-3:]) if options.header_row or options.frequency else ""
    require(tables, f"found no table of numbers on any sheet ({', '.join(book.visible)}). {why}".strip())
    table = tables[0]
    if rest := [name for name in book.visible if name != table.sheet]:
        return replace(table, notes=(*table.notes, f"did not read the sheets {', '.join(rest)} (--sheet)"))
    return table
