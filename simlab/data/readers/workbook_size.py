"""A workbook's size, measured before it is opened: Calamine allocates the rectangle round all fields."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator, Sequence

import numpy as np

from simlab.data.readers.options import MAX_FIELDS, MAX_UNPACKED_BYTES, check_size
from simlab.support.errors import SimlabError

_FILLED_FIELD = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Za-z]+)(\d+)["'][^>/]*>""")
_PIECE = 2_000_000  # bytes of XML searched at a time

# Records of [MS-XLS]. Those for fields start with the row and the column.
_END_OF_SHEET, _SEVERAL_NUMBERS = 0x000A, 0x00BD
_FIELD_RECORDS = {0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E, _SEVERAL_NUMBERS}
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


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
    """The records inside a compound file ([MS-CFB]); none if it holds no workbook."""
    size = 1 << min(struct.unpack_from("<H", data, 30)[0], 12)
    directory_start, small_table_start, more = struct.unpack_from("<I8xI4xI", data, 48)
    sectors = _cut(data[size:], size)
    table_sectors = _numbers(data[76:512])
    for _ in sectors:
        if more >= len(sectors):
            break
        *listed, more = _numbers(sectors[more])
        table_sectors += listed
    own = [n for n in dict.fromkeys(table_sectors) if n < len(sectors)]
    table = _numbers(b"".join(sectors[n] for n in own))

    entries = _cut(b"".join(_chain(sectors, table, directory_start)), 128)
    for entry in entries:
        if entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower() in ("workbook", "book"):
            start, length = struct.unpack_from("<II", entry, 116)
            if length < _SMALL_STREAM:
                holder = b"".join(_chain(sectors, table, struct.unpack_from("<I", entries[0], 116)[0]))
                table = _numbers(b"".join(_chain(sectors, table, small_table_start)))
                sectors = _cut(holder, _SMALL_SECTOR)
            return b"".join(_chain(sectors, table, start))[:length]
    return b""


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(np.frombuffer(data, "<u4", len(data) // 4).tolist())


def _chain(sectors: Sequence[bytes], table: Sequence[int], at: int) -> Iterator[bytes]:
    for _ in range(len(sectors) + 1):
        if at >= min(len(sectors), len(table)):
            return
        yield sectors[at]
        at = table[at]
    raise ValueError("its sectors form a loop")
