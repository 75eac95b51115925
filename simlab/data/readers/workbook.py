"""Fields from the sheets of an xlsx or xls workbook."""

import io
from collections.abc import Sequence

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from simlab.data.readers.fields import Grid, field_text, naming_damage
from simlab.data.readers.options import MAX_FIELDS, check_size
from simlab.data.readers.workbook_size import check_xls, check_xlsx
from simlab.support.errors import SimlabError

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


class Workbook:
    """An open workbook. `names` are its worksheets, and `visible` those that are not hidden."""

    def __init__(self, data: bytes) -> None:
        with naming_damage("workbook"):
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
        with naming_damage("workbook"):
            sheet = self._book.get_sheet_by_name(name)
            check_size(sheet.height * sheet.width, MAX_FIELDS, "cells")
            above: list[list[str]] = [[]] * (sheet.start[0] if sheet.start else 0)
            return Grid(above + [_fields(row) for row in sheet.to_python()])


def _fields(row: Sequence[object]) -> list[str]:
    return [""] if row.count("") == len(row) else [field_text(value) for value in row]
