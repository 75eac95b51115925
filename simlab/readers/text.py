"""Cells from a text file, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from itertools import pairwise

from simlab.errors import SimlabError
from simlab.readers.cells import Grid, is_missing, tidy
from simlab.readers.dates import written
from simlab.readers.numbers import is_number
from simlab.readers.options import MAX_CELLS, SEPARATORS, ReadOptions, check_size

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE_CHARACTERS = 30_000


def read_text(data: bytes, options: ReadOptions) -> Grid:
    text, notes = _decode(data, options.encoding)
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise SimlabError("this is neither text nor an xlsx or xls workbook. Save the data as one of them.")
    text = re.sub("\r*\n|\r", "\n", text).replace("\0", "").lstrip("\ufeff").rstrip("\x1a")
    check_size(text.count("\n"), MAX_CELLS, "lines")
    separator = options.separator and SEPARATORS.get(options.separator, options.separator)
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text):
        text, separator = text[declared.end() :], separator or declared[1]
    if separator is None:
        separator = _find_separator(text, options.decimal)
    if separator.strip(" "):
        check_size(text.count(separator), MAX_CELLS, "cells")
    else:
        check_size(len(text.split(maxsplit=MAX_CELLS)), MAX_CELLS, "cells or more")
    rows = _split(text, separator)
    if separator != "," or re.search(r'\n"[^\n]*\n*$', text[-_SAMPLE_CHARACTERS:]):
        _name_row_labels(rows)
    return Grid(rows, separator, notes)


def _decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if not marked and abs(even - odd) > min(len(data), 2000) / 4:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or marked or "utf-8"), ()
    except LookupError:
        raise SimlabError(f"unknown --encoding '{encoding}'. Try utf-8, utf-16, cp1252 or gbk.") from None
    except UnicodeError as error:
        if encoding or marked not in (None, "utf-8-sig"):
            raise SimlabError(f"this is not {encoding or marked} text ({error}). Set --encoding.") from None
    # Digits and separators are the same in every code page: only names can come out wrong.
    note = "not UTF-8, so read as Windows-1252 (--encoding changes that)"
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), (note,)


def _split(text: str, separator: str, whole: bool = True) -> list[list[str]]:
    if separator == " ":
        text = re.sub(r" +$", "", text.replace("\t", " "), flags=re.MULTILINE)
    text = re.sub(r"(?<=\n) +(?=\n)", "", text)
    # A quote that is never closed swallows the rest of the file, and this last line with it.
    lines = io.StringIO(text + "\n\n")
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend([tidy(cell) for cell in row] for row in reader)
    except csv.Error:
        rows.append(["overlong"])
    if whole and rows[-1]:
        raise SimlabError(f"row {len(rows)} opens a quote that it never closes, or has a huge cell.")
    return rows


def _is_value(cell: str) -> bool:
    return is_number(cell) or written(cell) is not None or written(cell, "dmy") is not None


def _find_separator(text: str, decimal: str | None) -> str:
    """The first of the usual separators that cuts most lines into values."""
    sample = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None][: 10 * _SAMPLE_CHARACTERS]
    splits = {mark: _split(sample, mark, whole=False)[:200] for mark in SEPARATORS.values()}
    useful = {
        mark: [row for row in rows if (len(row) > 1 or not mark) and any(map(_is_value, row))]
        for mark, rows in splits.items()
    }
    most = max(map(len, useful.values()))
    if not most:
        return ","
    best = next(mark for mark, rows in useful.items() if 2 * len(rows) > most or not mark)
    if best in (",", " ") and len(useful[""]) >= 0.9 * len(useful[best]):
        return best if _has_two_columns(splits[""], useful[best], best, decimal) else ""

    def clean_rows(mark: str) -> int:
        return sum(all(is_missing(cell) or _is_value(cell) for cell in row) for row in useful[mark])

    return " " if clean_rows(" ") > max(clean_rows(best), 0.8 * most) else best


def _has_two_columns(lines: list[list[str]], rows: list[list[str]], mark: str, decimal: str | None) -> bool:
    """Whether lines that are numbers as they stand, such as 12,5, are to be cut at `mark`."""
    first = next(i for i, line in enumerate(lines) if any(map(_is_value, line)))
    titles = [line[0] for line in lines[:first] if any(line)]
    if titles:
        return mark in titles[-1]
    if mark == " ":
        return True
    if decimal:
        return decimal in ("point", ".") and not any("." in row[-1] for row in rows)
    if any(re.match(r"0\d", row[1]) or row[0] == "-0" for row in rows):
        return False
    labels = [int(row[0]) for row in rows if row[0].isdecimal()]
    if sum(abs(b - a) == 1 for a, b in pairwise(labels)) >= 0.7 * (len(rows) - 1):
        return True
    raise SimlabError(
        f"a line such as '{','.join(rows[0])}' is one number with --separator none, and two with "
        "--separator comma. Give one of them."
    )


def _name_row_labels(rows: list[list[str]]) -> None:
    """R writes no name above its row labels, so that the header is one cell short."""
    filled = [row for row in rows if any(row)]
    if len(filled) < 3 or any(map(_is_value, filled[0])):
        return
    header, *body = filled
    if all(len(row) == len(header) + 1 for row in body) and any(row[-1] for row in body):
        labels = [row[0] for row in body]
        if any(map(_is_value, body[0])) and len(set(labels)) > 1:
            header.insert(0, "")
