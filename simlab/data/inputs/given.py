"""Bring a user's NumPy, pandas, xarray or polars object to one form. polars is never imported."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simlab.data.inputs.times import holds_dates, is_time_name, times_of
from simlab.support.errors import SimlabError, require

if TYPE_CHECKING:
    import polars as pl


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
