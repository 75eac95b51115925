"""Turn a user's columns into finite numbers, and categories into dummies."""

import numpy as np
import pandas as pd

from simlab.data.inputs.given import Given
from simlab.data.inputs.order import shown
from simlab.data.inputs.times import holds_dates
from simlab.support.errors import SimlabError, require

_ON_DATES = " Drop the column. To label the rows by it, make it the index, or a column of y as well."
_ON_TEXT = " Drop the column, or make it categorical to get dummies."


def _place(row: int, labels: pd.Index | None) -> str:
    return f"row {row}" if labels is None else shown(labels[row])


def _refuse_missing(missing: np.ndarray, name: str, labels: pd.Index | None) -> None:
    if missing.any():
        first = _place(int(missing.argmax()), labels)
        raise SimlabError(f"{name} has {missing.sum()} NaN or infinite value(s), the first at {first}.")


def _one_by_one(column: pd.Series, name: str, labels: pd.Index | None, advice: str) -> np.ndarray:
    numbers = np.full(len(column), np.nan)
    for row, (value, missing) in enumerate(zip(column, column.isna(), strict=True)):
        try:
            numbers[row] = np.nan if missing else float(value)
        except (TypeError, ValueError, OverflowError):
            place = _place(row, labels)
            raise SimlabError(
                f"{name} must hold real numbers, but has {value!r} at {place}.{advice}"
            ) from None
    return numbers


def finite_numbers(
    column: pd.Series, name: str, labels: pd.Index | None, is_predictor: bool = False
) -> np.ndarray:
    """(T,): the column's values. An error gives its `name`, and the label of the first bad row."""
    if column.dtype.kind in "mc" or holds_dates(column):
        advice = _ON_DATES if is_predictor and holds_dates(column) else ""
        raise SimlabError(f"{name} must hold real numbers, not dates or complex values.{advice}")
    if column.dtype.kind in "biuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        numbers = _one_by_one(column, name, labels, _ON_TEXT if is_predictor else "")
    _refuse_missing(~np.isfinite(numbers), name, labels)
    return numbers


def only_column(given: Given, name: str, advice: str = "") -> pd.Series:
    require(given.width == 1, f"{name} must be one series, not of shape {given.frame.shape}.{advice}")
    return given.frame.iloc[:, 0]


def _dummies(column: pd.Series, name: str, labels: pd.Index | None, most: int) -> pd.DataFrame:
    """One for each level that occurs, but the first, for which the intercept stands."""
    _refuse_missing(column.isna().to_numpy(), f"Predictor {name}", labels)
    count = column.nunique()
    require(count > 1, f"Predictor {name} is constant. The intercept is added for you: drop this column.")
    require(count - 1 <= most, f"Predictor {name} has {count} categories. At most {most} dummies fit.")
    return pd.get_dummies(column.cat.remove_unused_categories(), name, drop_first=True, dtype=float)


def _distinct(names: list[str]) -> tuple[str, ...]:
    """A second x becomes x.1, as when pandas reads a file, so that no coefficient hides another."""
    taken = ["intercept"]
    for name in names:
        spellings = (f"{name}.{number}" if number else name for number in range(len(names) + 1))
        taken.append(next(one for one in spellings if one not in taken and (one == name or one not in names)))
    return tuple(taken[1:])


def predictor_matrix(given: Given, labels: pd.Index | None, most: int) -> tuple[np.ndarray, tuple[str, ...]]:
    """(T, p) numbers and their p names, where p is at most `most`."""
    require(given.width <= most, f"At most {most} predictors, not {given.width}.")
    columns: list[tuple[str, np.ndarray]] = []
    for position, (label, column) in enumerate(given.frame.items()):
        name = str(label) if given.named else f"x{position + 1}"
        if isinstance(column.dtype, pd.CategoricalDtype):
            columns += _dummies(column, name, labels, most).items()
        else:
            columns.append((name, finite_numbers(column, f"Predictor {name}", labels, is_predictor=True)))
    require(len(columns) <= most, f"At most {most} predictors, not {len(columns)} with the dummies.")
    matrix = np.column_stack([values for _, values in columns] or [np.empty((len(given), 0))])
    return matrix, _distinct([name for name, _ in columns])
