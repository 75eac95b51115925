"""Bring a user's NumPy, pandas, xarray or polars object to one form, and its columns to finite numbers.

Categories become dummies. polars is never imported.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simlab.data.inputs.times import holds_dates, is_time_name, times_of
from simlab.data.readers.periods import format_period
from simlab.support.errors import SimlabError, require

if TYPE_CHECKING:
    import polars as pl

_ON_DATES = " Drop the column. To label the rows by it, make it the index, or a column of y as well."
_ON_TEXT = " Drop the column, or make it categorical to get dummies."


@dataclass(frozen=True)
class Given:
    """An argument as columns. The frame's own index means nothing: the rows' labels are `labels`."""

    frame: pd.DataFrame
    labels: pd.Index | None = None
    named: bool = False  # whether the user named the columns
    from_pandas: bool = False

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def width(self) -> int:
        return self.frame.shape[1]

    def column(self, position: int) -> "Given":
        return replace(self, frame=self.frame.iloc[:, [position]])

    def dated_by_column(self, numbers_too: bool = False) -> "Given":
        """With its first column of dates as the labels, if it has one beside other columns.

        With `numbers_too`, numbers under a name such as `year` are dates. Among predictors they are a trend.
        """
        if self.width < 2 or (self.labels is not None and holds_dates(self.labels)):
            return self
        for position in range(self.width):
            column = self.frame.iloc[:, position]
            if _are_dates(column, numbers_too):
                others = [j for j in range(self.width) if j != position]
                return Given(self.frame.iloc[:, others], pd.Index(column), self.named)
        return self


def _are_dates(column: pd.Series, numbers_too: bool) -> bool:
    if holds_dates(column):
        return True
    if pd.to_numeric(column.dropna(), errors="coerce").notna().all():
        return numbers_too and is_time_name(column.name)
    return column.dtype.kind == "O" and times_of(pd.Index(column)) is not None


def is_polars(values: object) -> bool:
    return type(values).__module__.startswith("polars.")


def as_given(values: object, name: str, along: object = None) -> Given:
    """`values`, which errors call `name`. An xarray's rows run as those of `along`, if that is one too."""
    if isinstance(values, Given):
        return values
    if isinstance(values, pd.DataFrame):
        return Given(values, values.index, named=True, from_pandas=True)
    if isinstance(values, pd.Series):
        return Given(values.to_frame(), values.index, values.name is not None, from_pandas=True)
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        return Given(pd.DataFrame({0: values}))
    if isinstance(values, xr.DataArray | xr.Dataset):
        return _from_xarray(values, name, along)
    if is_polars(values):
        return _from_polars(values, name)
    return Given(_array_frame(values, name))


def _array_frame(values: object, name: str) -> pd.DataFrame:
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise SimlabError(f"{name} must hold real numbers, in rows that are all of one length.") from None
    require(array.ndim in (1, 2), f"{name} must have a row per observation, not shape {array.shape}.")
    # pandas takes neither big-endian numbers, as from a binary file, nor a masked array of integers.
    if array.dtype.kind in "biuf":
        array = np.ma.filled(array.astype(float), np.nan)
    return pd.DataFrame(array)


def _row_labels(values: xr.DataArray | xr.Dataset, rows: object) -> pd.Index | None:
    """A coordinate of dates along the dimension `rows`, or else its index."""
    index = values.indexes.get(rows)
    if index is not None:
        return index
    for coordinate in values.coords.values():
        if coordinate.dims == (rows,) and coordinate.dtype.kind == "M":
            return pd.Index(coordinate.values, name=coordinate.name)
    return None


def _from_xarray(values: xr.DataArray | xr.Dataset, name: str, along: object) -> Given:
    dims = list(values.dims)
    if isinstance(values, xr.Dataset):
        require(len(dims) == 1, f"{name} must have one dimension, time, not {dims}. Pick one series of each.")
        frame = pd.DataFrame({key: pd.Series(variable.data) for key, variable in values.data_vars.items()})
        return Given(frame, _row_labels(values, dims[0]), named=True)
    if len(dims) == 1:
        frame = as_given(values.data, name).frame
        named = values.name is not None
        return Given(frame.set_axis([values.name], axis=1), _row_labels(values, dims[0]), named)
    if len(dims) == 2 and isinstance(along, xr.DataArray) and along.dims == (dims[1],):
        dims.reverse()
    frame = _array_frame(values.transpose(*dims).values, name)
    names = values.indexes.get(dims[1])
    if names is not None:
        frame.columns = names
    return Given(frame, _row_labels(values, dims[0]), named=names is not None)


def _polars_column(column: "pl.Series") -> pd.Series:
    """By way of NumPy, since polars' own `to_pandas` needs pyarrow."""
    kind = type(column.dtype).__name__
    if kind in ("Categorical", "Enum"):
        levels = getattr(column.dtype, "categories", None) if kind == "Enum" else None
        return pd.Series(pd.Categorical(column.to_list(), None if levels is None else levels.to_list()))
    if kind in ("Array", "List", "Struct"):
        return pd.Series(column.to_list(), dtype=object)
    converted = pd.Series(column.to_numpy())
    zone = getattr(column.dtype, "time_zone", None)
    return converted.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else converted


def _from_polars(values: object, name: str) -> Given:
    if hasattr(values, "collect"):
        values = values.collect()
    if hasattr(values, "to_frame"):
        values = values.to_frame()
    if not hasattr(values, "get_columns"):
        raise SimlabError(f"{name} must be a polars Series or DataFrame, not {type(values).__name__}.")
    columns = {column.name: _polars_column(column) for column in values.get_columns()}
    return Given(pd.DataFrame(columns), named=all(columns))


def _place(row: int, labels: pd.Index | None) -> str:
    return f"row {row}" if labels is None else format_period(labels[row])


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
