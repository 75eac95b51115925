"""Cells from the sheets of an xlsx or xls workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from simlab.errors import SimlabError
from simlab.readers.cells import Grid, Stored, tidy
from simlab.readers.options import MAX_CELLS, MAX_UNPACKED_BYTES, check_size

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Za-z]+)(\d+)["'][^>/]*>""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


class Workbook:
    """An open workbook. `names` are its worksheets, and `visible` those that are not hidden."""

    def __init__(self, data: bytes) -> None:
        with _clear_errors():
            if data.startswith(_ZIP):
                _check_expansion(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        with _clear_errors():
            sheet = self._book.get_sheet_by_name(name)
            check_size(sheet.height * sheet.width, MAX_CELLS, "cells")
            above: list[list[str]] = [[]] * (sheet.start[0] if sheet.start else 0)
            return Grid(above + [[_text(value) for value in row] for row in sheet.to_python()])


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise SimlabError("the workbook has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise SimlabError(f"the workbook is damaged ({error}). Save it again as xlsx or CSV.") from None


def _check_expansion(data: bytes) -> None:
    """Calamine allocates the whole rectangle round a sheet's cells, so measure it first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise SimlabError("this archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
        check_size(sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked")
        for name in archive.namelist():
            if name.endswith(".xml") and (cells := _FILLED_CELL.findall(archive.read(name))):
                rows = {int(row) for _, row in cells}
                columns = {_column_number(letters) for letters in {letters for letters, _ in cells}}
                area = (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1)
                check_size(area, MAX_CELLS, "cells between the corners of a sheet")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return value.isoformat()[:10] if isinstance(value, date) else tidy(str(value))
