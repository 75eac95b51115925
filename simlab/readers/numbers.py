"""Numbers as people write them, with either decimal mark."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from simlab.readers.cells import Stored, is_missing, quote

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_UNIT = re.compile(r" ?[%$€£¥] ?")
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([, '])(?:\d{3}\1|\d\d,)*\d{3}(\.\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")
_TRUTHS = {"true": 1.0, "false": 0.0}


def to_number(cell: str, mark: str) -> float | None:
    """The finite number in `cell` if its decimal mark is `mark`, or None."""
    if mark == "," and not isinstance(cell, Stored):
        cell = cell.translate(_SWAP_MARKS)
    sign = 1.0
    if not _PLAIN.fullmatch(cell):
        cell = _UNIT.sub("", cell, count=1)
        if negative := _NEGATIVE.fullmatch(cell):
            cell, sign = negative[1] or negative[2], -1.0
        if grouped := _GROUPED.fullmatch(cell):
            cell = cell.replace(grouped[1], "")
        if not _PLAIN.fullmatch(cell) or (negative and cell[0] in "+-"):
            return None
    value = sign * float(cell)
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def proven_marks(cells: Iterable[str]) -> dict[str, int]:
    """For each decimal mark, how many cells are numbers with that mark alone."""
    marked = [cell for cell in cells if ("." in cell or "," in cell) and not isinstance(cell, Stored)]
    if not any("," in cell for cell in marked):
        # Nothing competes with the point, so one proof is enough.
        proof = any(to_number(cell, ",") is None and to_number(cell, ".") is not None for cell in marked)
        if proof:
            return {".": 1}
    counts: dict[str, int] = {}
    for cell in marked:
        fits = [mark for mark in ".," if to_number(cell, mark) is not None]
        if len(fits) == 1:
            counts[fits[0]] = counts.get(fits[0], 0) + 1
    return counts


@dataclass
class Numbers:
    """A column's values (NaN where there is none), why some cells are unusable, and remarks."""

    values: np.ndarray
    problems: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_numbers(
    columns: list[list[str]], decimal: str | None, separator: str | None, missing: tuple[str, ...]
) -> list[Numbers]:
    """Read the columns of one file.

    A cell such as 1,234 takes the decimal mark of `decimal`, else the one that its column proves, else
    the one that the other columns prove.
    """
    if decimal:
        mark = "," if decimal in ("comma", ",") else "."
        return [_read_column(cells, mark, True, missing) for cells in columns]
    proofs = [proven_marks(cells) for cells in columns]
    in_file = {mark: 1 for proof in proofs for mark in proof}
    read = []
    for cells, proof in zip(columns, proofs, strict=True):
        proof = proof or in_file
        mark = max(proof, key=proof.__getitem__, default=".")
        usual = not proof and _point_is_usual(cells, separator)
        read.append(_read_column(cells, mark, len(proof) == 1 or usual, missing))
        if usual and separator != "," and (cell := next(filter(_is_ambiguous, cells), None)):
            read[-1].notes.append(f"took the point in {cell} as the decimal mark (--decimal changes that)")
    return read


def _point_is_usual(cells: list[str], separator: str | None) -> bool:
    """Whether a column that proves no mark has the decimal point by all ordinary usage."""
    has_hundreds = any(len(cell) == 3 and cell.isdigit() for cell in cells)  # 987 beside 1,023 or 1.023
    if any("," in cell and _is_ambiguous(cell) for cell in cells):
        return separator == "," and has_hundreds
    return separator == "," or (separator != ";" and not has_hundreds)


def _is_ambiguous(cell: str) -> bool:
    point, comma = to_number(cell, "."), to_number(cell, ",")
    return point is not None and comma is not None and point != comma


def _read_column(cells: list[str], mark: str, settled: bool, missing: tuple[str, ...]) -> Numbers:
    parsed = [to_number(cell, mark) for cell in cells]
    if parsed.count(None) == len(cells):
        parsed = [_TRUTHS.get(cell.lower()) for cell in cells]
    column = Numbers(np.array(parsed, dtype=float))
    for row, (cell, value) in enumerate(zip(cells, parsed, strict=True)):
        if value is None and not is_missing(cell) and cell not in missing:
            column.problems[row] = (
                f"{quote(cell)} does not fit the decimal mark '{mark}'. Correct it, or set --decimal"
                if is_number(cell)
                else f"{quote(cell)} is not a number. Correct it, or name it with --missing"
            )
        elif not settled and _is_ambiguous(cell):
            column.values[row] = np.nan
            column.problems[row] = (
                f"{quote(cell)} is {to_number(cell, '.'):g} with --decimal point and "
                f"{to_number(cell, ','):g} with --decimal comma. Give one of them"
            )
    for marker in missing:
        column.values[column.values == to_number(marker, "." if "." in marker else mark)] = np.nan
    if "%" in "".join(cells):
        column.notes.append("dropped the percent signs, so 5% is 5")
        if bare := [cell for cell, value in zip(cells, parsed, strict=True) if value and "%" not in cell]:
            column.notes.append(
                f"WARNING: {len(bare)} values, such as {quote(bare[0])}, have no percent sign. "
                "They were taken as percentages too, not as fractions"
            )
    return column
