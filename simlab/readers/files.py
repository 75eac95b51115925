"""Opening a file, and choosing its sheet."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from simlab.errors import SimlabError, require, unknown
from simlab.readers.assemble import assemble
from simlab.readers.cells import Grid, NoTableError, find_name
from simlab.readers.options import MAX_BYTES, ReadOptions, check_size
from simlab.readers.periods import UNDATED
from simlab.readers.table import DataFile
from simlab.readers.text import read_text
from simlab.readers.workbook import Workbook, is_workbook


def read_file(path: str | Path, options: ReadOptions | None = None) -> DataFile:
    """Read a text file or one sheet of an xlsx or xls workbook; the content tells which, not the name.

    Without `options.sheet`, the first visible sheet with a dated table is read, or else the first with
    any table. A text file ignores `options.sheet`, so that one set of options serves files to be joined.

    Raises `SimlabError` if the file is too large, holds no table, or has dates that stay ambiguous.
    Faults in single cells or rows wait until `select` meets them inside a sample.
    """
    path, options = Path(path), options or ReadOptions()
    with _naming(path):
        data = _load(path)
        if not is_workbook(data):
            return _from_grid(read_text(data, options), path, None, options)
        book = Workbook(data)
        if options.sheet is None:
            return _first_table(book, path, options)
        if not (found := find_name(str(options.sheet), book.names)):
            raise unknown("--sheet", options.sheet, book.names)
        return _from_grid(book.grid(book.names[found[0]]), path, book.names[found[0]], options)


def sheet_names(path: str | Path) -> list[str]:
    """The visible sheets of a workbook; none for a text file."""
    with _naming(Path(path)):
        data = _load(Path(path))
        return Workbook(data).visible if is_workbook(data) else []


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except SimlabError as error:
        raise SimlabError(f"{path}: {error}") from None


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


def _from_grid(grid: Grid, path: Path, sheet: str | None, options: ReadOptions) -> DataFile:
    try:
        names, columns, notes = assemble(grid, f"{path.name}[{sheet}]" if sheet else path.name, options)
    except SimlabError as error:
        raise type(error)(f"sheet '{sheet}': {error}" if sheet else str(error)) from None
    return DataFile(path, sheet, tuple(names), tuple(columns), tuple(notes))


def _first_table(book: Workbook, path: Path, options: ReadOptions) -> DataFile:
    tables = []
    for name in book.visible:
        try:
            table = _from_grid(book.grid(name), path, name, options)
        except NoTableError:
            continue
        except SimlabError as error:
            others = f" --sheet chooses among {', '.join(book.visible)}." if len(book.visible) > 1 else ""
            raise SimlabError(f"{error}{others}") from None
        tables.append(table)
        if table.columns[0].frequency != UNDATED:
            tables = [table]
            break
    require(tables, f"found no table of numbers on any sheet ({', '.join(book.visible)}).")
    table = tables[0]
    if rest := [name for name in book.visible if name != table.sheet]:
        return replace(table, notes=(*table.notes, f"did not read the sheets {', '.join(rest)} (--sheet)"))
    return table
