"""Fields from a text file, whatever its encoding and separator."""

import codecs
import csv
import json
import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise, takewhile

from simlab.data.readers.dates import stamp_of
from simlab.data.readers.fields import DATE_NAME, Grid, is_missing, tidy
from simlab.data.readers.numbers import is_flagged, is_value
from simlab.data.readers.options import MAX_FIELDS, SEPARATORS, ReadOptions, check_size
from simlab.support.errors import SimlabError

_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_SAMPLE_CHARACTERS = 30_000
_LINE = re.compile(r".*\n|.+")


def read_text(data: bytes, options: ReadOptions) -> Grid:
    text, notes = _decode(data, options.encoding)
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise SimlabError("this is neither text nor an xlsx, xls, Stata or Parquet file. Save it as one.")
    # Everything is counted before the text is copied or cut up.
    lines = text.count("\n") or text.count("\r")
    check_size(lines, MAX_FIELDS, "lines")
    start = _plain_lines(text[: 11 * _SAMPLE_CHARACTERS])
    separator = options.separator and SEPARATORS.get(options.separator, options.separator)
    declared = re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', start)
    if declared:
        separator = separator or declared[1]
    if separator is None:
        separator = _find_separator(start, options.decimal)
    if separator.strip(" "):
        check_size(text.count(separator) + lines, MAX_FIELDS, "cells")
    else:
        words = islice(re.finditer(r"\S+", text), MAX_FIELDS + 1)
        check_size(sum(1 for _ in words), MAX_FIELDS, "cells or more")
    text = _plain_lines(text)[declared.end() if declared else 0 :]
    rows = _split(text, separator)
    has_row_labels = separator != "," or re.search(r'\n"[^\n]*\n*$', text[-_SAMPLE_CHARACTERS:])
    for header in _short_headers(rows, separator, bool(has_row_labels)):
        header.insert(0, "")
        if (note := "the header is one name short, so its names start at the second column") not in notes:
            notes = (*notes, note)
    return Grid(rows, separator, notes)


def _plain_lines(text: str) -> str:
    text = text.replace("\0", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    marked = json.detect_encoding(data) if data.startswith(_BYTE_ORDER_MARKS) else None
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
    lines = chain((line[0] for line in _LINE.finditer(text)), ["\n"] * (2 if text.endswith("\n") else 1))
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend([tidy(field) for field in row] for row in reader)
    except csv.Error:
        rows.append(["overlong"])
    if whole and rows[-1]:
        raise SimlabError(f"row {len(rows)} opens a quote that it never closes, or has a huge cell.")
    return rows


def _has_data(row: list[str], separator: str) -> bool:
    if len(row) < 2 and separator:
        return False
    return any(map(is_value, row)) or (separator == "\t" and any(map(is_flagged, row)))


def _find_separator(text: str, decimal: str | None) -> str:
    """The first of the usual separators that cuts most lines into values."""
    sample = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None][: 10 * _SAMPLE_CHARACTERS]
    splits = {mark: _split(sample, mark, whole=False)[:200] for mark in SEPARATORS.values()}
    useful = {mark: [row for row in rows if _has_data(row, mark)] for mark, rows in splits.items()}
    most = max(map(len, useful.values()))
    if not most:
        return ","
    best = next(mark for mark, rows in useful.items() if 2 * len(rows) > most or not mark)
    if best in (",", " ") and len(useful[""]) >= 0.9 * len(useful[best]):
        return best if _has_two_columns(splits[""], useful[best], best, decimal) else ""

    def clean_rows(mark: str) -> int:
        return sum(all(is_missing(field) or is_value(field) for field in row) for row in useful[mark])

    return " " if clean_rows(" ") > max(clean_rows(best), 0.8 * most) else best


def _has_two_columns(lines: list[list[str]], rows: list[list[str]], mark: str, decimal: str | None) -> bool:
    """Whether lines that are numbers as they stand, such as 12,5, are to be cut at `mark`."""
    first = next(i for i, line in enumerate(lines) if any(map(is_value, line)))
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


def _short_headers(rows: list[list[str]], separator: str, has_row_labels: bool) -> Iterator[list[str]]:
    """The headers that have no field above their first column, of dates or of R's row labels."""
    filled = [row for row in rows if any(row)]
    if has_row_labels and len(filled) > 2 and _lacks_first_name(filled[0], filled[1:]):
        labels = {row[0] for row in filled[1:]}
        if any(map(is_value, filled[1])) and len(labels) > 1:
            yield filled[0]
    for i, (above, header) in enumerate(pairwise([[], *rows[:-3]])):
        if len(header) + 1 != len(rows[i + 1]) or not _lacks_first_name(header, rows[i + 1 : i + 4]):
            continue
        # A row of units may be short too, but then the names are above it. A remark has data above it.
        if above and (DATE_NAME.fullmatch(above[0]) or (separator != " " and stamp_of(above[0]))):
            continue
        body = list(takewhile(lambda row: row and stamp_of(row[0]), rows[i + 1 : i + 200]))
        if len(body) > 2 and not (separator == "," and _may_split_numbers(body)):
            yield header


def _lacks_first_name(header: list[str], body: list[list[str]]) -> bool:
    if not any(header) or any(len(row) != len(header) + 1 for row in body) or any(map(is_value, header)):
        return False
    # A header that names the dates where they stand lacks its last name instead.
    names_dates = DATE_NAME.fullmatch(header[0]) and stamp_of(body[0][0]) and not stamp_of(body[0][1])
    return any(row[-1] for row in body) and not names_dates


def _may_split_numbers(body: list[list[str]]) -> bool:
    """Whether two neighbouring columns may be one number, such as 12,5 or 1,234.5, cut at its comma."""
    has_points = any("." in field for row in body for field in row[1:])
    cut_number = re.compile(r"-?\d{1,3},\d{3}(\.\d+)?" if has_points else r"-?\d+,\d+")
    return any(
        all(cut_number.fullmatch(",".join(row[j : j + 2])) for row in body[:3])
        for j in range(1, len(body[0]) - 1)
    )
