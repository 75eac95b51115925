"""Numbers that stand for a missing value, such as -99.99."""

import re

import numpy as np

from simlab.data.readers.fields import Grid
from simlab.data.readers.layout import is_value
from simlab.data.readers.numbers import Numbers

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
