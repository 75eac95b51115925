"""Numbers as people write them: with either decimal mark, with flags, and as codes for a missing value."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simlab.data.readers.dates import is_date
from simlab.data.readers.fields import Grid, StoredNumber, is_missing, quote

DASH, ON_DASHES = "-", "--zero=- takes a dash as 0"
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_UNIT = re.compile(r" ?[%$€£¥] ?")
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([, '])(?:\d{3}\1|\d\d,)*\d{3}(\.\d*)?")
# Letters that agencies write after a value: Eurostat's `7425 p` and `: c`, the BLS's `152.3(P)`.
_FLAGGED = re.compile(r"(:|-?\d[\d.,]*)(?: +(?!bn$)([bcdefinprsuz]{1,3}|\w*@[A-Z])| ?\(([A-Za-z])\))")
_SWAP_MARKS = str.maketrans(",.", ".,")
_TRUTHS = {"true": 1.0, "false": 0.0}
_SPEAKS_OF_GAPS = re.compile(
    r"missing|\bgaps\b|not available|unavailable|unknown|no (data|obs)|\bn/?a\b|fill.?value|fehlend",
    re.IGNORECASE,
)
_END = r"(?![\d%]|[.,]\d)"
_NINES = re.compile(rf"(?<![\w.-])(?:-99+|999+|99(?=\.99))(?:[.,](?:9+|0+))?{_END}")
_INTRODUCED = re.compile(rf"(?:\b(?:coded?|by|as|values?)|[=:]) +(-\d+(?:\.\d+)?){_END}")
_CODE = re.compile(r"-?99+(\.9+|\.0)")
_USUAL_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)
_ROWS_OF_PROSE = 100  # at each end of a file


def to_number(field: str, mark: str) -> float | None:
    """The finite number in `field` if its decimal mark is `mark`, or None."""
    if mark == "," and not isinstance(field, StoredNumber):
        field = field.translate(_SWAP_MARKS)
    sign = 1.0
    if not _PLAIN.fullmatch(field):
        field = _UNIT.sub("", field, count=1)
        if negative := _NEGATIVE.fullmatch(field):
            field, sign = negative[1] or negative[2], -1.0
        if grouped := _GROUPED.fullmatch(field):
            field = field.replace(grouped[1], "")
        if not _PLAIN.fullmatch(field) or (negative and field[0] in "+-"):
            return None
    value = sign * float(field)
    return value if math.isfinite(value) else None


def is_number(field: str) -> bool:
    return to_number(field, ".") is not None or to_number(field, ",") is not None


def is_value(field: str) -> bool:
    return is_number(field) or is_date(field)


def is_text(field: str) -> bool:
    return not (is_missing(field) or is_value(field))


def is_flagged(field: str) -> bool:
    """Whether `field` is a value with a flag, or Eurostat's mark for none."""
    return field == ":" or _FLAGGED.fullmatch(field) is not None


def without_flags(fields: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """The bare values, and a note on the flags if there were any."""
    found = [_FLAGGED.fullmatch(field) for field in fields]
    counts = Counter(match[2] or match[3] for match in found if match)
    if not counts:
        return fields, ()
    flags = ", ".join(f"'{flag}' on {count}" for flag, count in counts.items())
    bare = [match[1] if match else field for match, field in zip(found, fields, strict=True)]
    return bare, (f"dropped the flags after its values ({flags})",)


def proven_marks(fields: Iterable[str]) -> dict[str, int]:
    """For each decimal mark, how many fields are numbers with that mark alone."""
    marked = [
        field for field in fields if ("." in field or "," in field) and not isinstance(field, StoredNumber)
    ]
    if not any("," in field for field in marked):
        # Nothing competes with the point, so one proof is enough.
        proof = any(to_number(field, ",") is None and to_number(field, ".") is not None for field in marked)
        if proof:
            return {".": 1}
    fitting = ([mark for mark in ".," if to_number(field, mark) is not None] for field in marked)
    return Counter(marks[0] for marks in fitting if len(marks) == 1)


@dataclass
class Numbers:
    """A column's values (NaN where there is none), why some fields are unusable, and remarks."""

    values: np.ndarray
    problems: dict[int, str] = dataclasses.field(default_factory=dict)
    notes: list[str] = dataclasses.field(default_factory=list)


def read_numbers(
    columns: list[list[str]], decimal: str | None, separator: str | None, missing: tuple[str, ...]
) -> list[Numbers]:
    """Read the columns of one file.

    A field such as 1,234 takes the decimal mark of `decimal`, else the one that its column proves, else
    the one that the other columns prove.
    """
    if decimal:
        mark = "," if decimal in ("comma", ",") else "."
        return [_read_column(fields, mark, True, missing) for fields in columns]
    proofs = [proven_marks(fields) for fields in columns]
    in_file = {mark: 1 for proof in proofs for mark in proof}
    read = []
    for fields, proof in zip(columns, proofs, strict=True):
        proof = proof or in_file
        mark = max(proof, key=proof.__getitem__, default=".")
        usual = not proof and _point_is_usual(fields, separator)
        read.append(_read_column(fields, mark, len(proof) == 1 or usual, missing))
        if usual and separator != "," and (field := next(filter(_is_ambiguous, fields), None)):
            read[-1].notes.append(f"took the point in {field} as the decimal mark (--decimal changes that)")
    return read


def _point_is_usual(fields: list[str], separator: str | None) -> bool:
    """Whether a column that proves no mark has the decimal point by all ordinary usage."""
    has_hundreds = any(len(field) == 3 and field.isdigit() for field in fields)  # 987 beside 1,023 or 1.023
    if any("," in field and _is_ambiguous(field) for field in fields):
        return separator == "," and has_hundreds
    return separator == "," or (separator != ";" and not has_hundreds)


def _is_ambiguous(field: str) -> bool:
    point, comma = to_number(field, "."), to_number(field, ",")
    return point is not None and comma is not None and point != comma


def _read_column(fields: list[str], mark: str, settled: bool, missing: tuple[str, ...]) -> Numbers:
    parsed = [to_number(field, mark) for field in fields]
    if parsed.count(None) == len(fields):
        parsed = [_TRUTHS.get(field.lower()) for field in fields]
    column = Numbers(np.array(parsed, dtype=float))
    for row, (field, value) in enumerate(zip(fields, parsed, strict=True)):
        if value is None and not is_missing(field) and field not in missing:
            column.problems[row] = (
                f"{quote(field)} does not fit the decimal mark '{mark}'. Correct it, or set --decimal"
                if is_number(field)
                else f"{quote(field)} is not a number. Correct it, or name it with --missing"
            )
        elif not settled and _is_ambiguous(field):
            column.values[row] = np.nan
            column.problems[row] = (
                f"{quote(field)} is {to_number(field, '.'):g} with --decimal point and "
                f"{to_number(field, ','):g} with --decimal comma. Give one of them"
            )
    for marker in missing:
        column.values[column.values == to_number(marker, "." if "." in marker else mark)] = np.nan
    if DASH in fields and DASH not in missing:
        column.notes.append(f"took the dashes as missing values ({ON_DASHES})")
    if "%" in "".join(fields):
        column.notes.append("dropped the percent signs, so 5% is 5")
        if bare := [field for field, value in zip(fields, parsed, strict=True) if value and "%" not in field]:
            column.notes.append(
                f"WARNING: {len(bare)} values, such as {quote(bare[0])}, have no percent sign. "
                "They were taken as percentages too, not as fractions"
            )
    return column


def declared_codes(grid: Grid) -> tuple[str, ...]:
    """The codes in remarks such as "Missing data are indicated by -99.99 or -999"."""
    codes = []
    for row in grid.rows[:_ROWS_OF_PROSE] + grid.rows[-_ROWS_OF_PROSE:]:
        text = " ".join(row)
        if not _SPEAKS_OF_GAPS.search(text):
            continue
        found = _NINES.findall(text) + _INTRODUCED.findall(text)
        if not any(is_value(field) and field.rstrip(".") not in found for field in row):
            codes += [code.replace(",", ".") for code in found]
    return tuple(dict.fromkeys(codes))


def mark_undeclared_codes(column: Numbers, are_numbers: bool) -> None:
    """Note a usual code among the values, and make a repeated one unusable unless they `are_numbers`."""
    values = column.values
    distinct, counts = np.unique(values, return_counts=True)
    for code in [] if are_numbers else filter(_is_nines, distinct[counts > 1].tolist()):
        is_run = bool(((values[1:] == code) & (values[:-1] == code)).any())
        if (is_run and code in _USUAL_CODES) or _stands_apart(code, values):
            how = "a run of" if is_run else "the repeated"
            problem = (
                f"{how} {code:.10g} looks like a code for missing values. "
                f"Give --missing={code:.10g} if it is one and --missing=none if it is a number"
            )
            column.problems |= dict.fromkeys(np.flatnonzero(values == code).tolist(), problem)
            values[values == code] = np.nan
    for code in _USUAL_CODES:
        if code in values:
            column.notes.append(f"took {code:g} as a number (--missing={code:g} makes it a missing value)")


def _is_nines(value: float) -> bool:
    return _CODE.fullmatch(repr(value)) is not None


def _stands_apart(code: float, values: np.ndarray) -> bool:
    """Whether `code` is farther from the other values than three times their range. An index can be 99.9."""
    others = values[np.isfinite(values) & (values != code)]
    return len(np.unique(others)) > 5 and bool(np.abs(others - code).min() > 3 * np.ptp(others))
