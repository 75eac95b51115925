"""Fields from the sheets of an xlsx or xls workbook.

Its size is measured before it is opened, since Calamine allocates the rectangle round all fields.
"""

import io
import re
import struct
import zipfile
from collections.abc import Sequence

import olefile
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from simlab.data.readers.fields import Grid, field_text, reporting_damage
from simlab.data.readers.options import MAX_FIELDS, MAX_UNPACKED_BYTES, check_size
from simlab.support.errors import SimlabError

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_FIELD = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Za-z]+)(\d+)["'][^>/]*>""")
_PIECE = 2_000_000  # bytes of XML searched at a time

# Records of [MS-XLS]. Those for fields start with the row and the column.
_END_OF_SHEET, _SEVERAL_NUMBERS = 0x000A, 0x00BD
_FIELD_RECORDS = {0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E, _SEVERAL_NUMBERS}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


class Workbook:
    """An open workbook. `names` are its worksheets, and `visible` those that are not hidden."""

    def __init__(self, data: bytes) -> None:
        with reporting_damage("workbook"):
            if data.startswith(_ZIP):
                check_xlsx(data)
            else:
                check_xls(data)
            try:
                self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            except PasswordError:
                raise SimlabError("the workbook has a password. Save a copy without one.") from None
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        with reporting_damage("workbook"):
            sheet = self._book.get_sheet_by_name(name)
            check_size(sheet.height * sheet.width, MAX_FIELDS, "cells")
            above: list[list[str]] = [[]] * (sheet.start[0] if sheet.start else 0)
            return Grid(above + [_fields(row) for row in sheet.to_python()])


def _fields(row: Sequence[object]) -> list[str]:
    return [""] if row.count("") == len(row) else [field_text(value) for value in row]


def check_xlsx(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise SimlabError("this archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
        check_size(sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked")
        for name in archive.namelist():
            if name.endswith(".xml"):
                _check_xlsx_sheet(archive.read(name))


def _check_xlsx_sheet(xml: bytes) -> None:
    check_size(xml.count(b"</c>"), MAX_FIELDS, "cells")
    rows: set[int] = set()
    columns: set[int] = set()
    for start in range(0, len(xml), _PIECE):
        fields = _FILLED_FIELD.findall(xml, start, start + _PIECE + 1000)
        rows |= {int(row) for _, row in fields}
        columns |= {_column_number(letters) for letters in {letters for letters, _ in fields}}
        check_size(_area(rows, columns), MAX_FIELDS, "cells between the corners of a sheet")
        rows = {min(rows), max(rows)} if rows else rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _area(rows: set[int], columns: set[int]) -> int:
    return (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1) if rows else 0


def check_xls(data: bytes) -> None:
    """All the sheets of an xls file are loaded at once, so their rectangles count together."""
    stream = _workbook_stream(data)
    rows: set[int] = set()
    columns: set[int] = set()
    at = total = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind in _FIELD_RECORDS:
            row, column = struct.unpack_from("<HH", stream, at + 4)
            rows.add(row)
            columns.add(column)
            if kind == _SEVERAL_NUMBERS:
                columns.add(column + (length - 6) // 6 - 1)
        elif kind == _END_OF_SHEET:
            total += _area(rows, columns)
            rows, columns = set(), set()
        at += 4 + length
    check_size(total + _area(rows, columns), 3 * MAX_FIELDS, "cells between the corners of its sheets")


def _workbook_stream(data: bytes) -> bytes:
    """The records inside a compound file; none if it holds no workbook."""
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        return container.openstream(name).read() if name else b""
