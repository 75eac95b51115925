"""Fields from Stata and Parquet files, whose columns have names and types."""

import io
import warnings
from dataclasses import replace

import pandas as pd

from simlab.data.readers.dates import YEARS
from simlab.data.readers.fields import Grid, LabelledNumber, field_text, reporting_damage
from simlab.data.readers.options import MAX_FIELDS, MAX_UNPACKED_BYTES, check_size
from simlab.data.readers.periods import format_period
from simlab.support.errors import SimlabError


def is_stata(data: bytes) -> bool:
    """Before Stata 13, a file starts with only its version, its byte order and a 1."""
    is_old = len(data) > 3 and 102 <= data[0] <= 115 and data[1] <= 2 and data[2] == 1
    return data.startswith(b"<stata_dta>") or is_old


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data[:1000] + data[-8:]


def read_stata(data: bytes) -> Grid:
    """Dates follow their display format. A value with a label is its number, and `--where` takes either."""
    with reporting_damage("Stata file"), warnings.catch_warnings(action="ignore"):
        with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
            width = max(len(reader.variable_labels()), 1)
            frame = reader.read(MAX_FIELDS // width + 1)
            check_size(frame.size, MAX_FIELDS, "cells or more")
            has_labels = bool(reader.value_labels())
        columns = [_fields(frame[name]) for name in frame]
        if has_labels:
            columns = [_labelled(data, name, fields) for name, fields in zip(frame, columns, strict=True)]
    return replace(_grid(list(frame.columns), columns), is_stata=True)


def _labelled(data: bytes, name: str, fields: list[str]) -> list[str]:
    if len(set(fields)) > len(fields) / 2 or not all(
        field.lstrip("-").isdecimal() for field in fields if field
    ):
        return fields  # no key, so its labels would never be asked for
    try:
        labels = pd.read_stata(io.BytesIO(data), columns=[name])[name]
    except ValueError:  # pandas refuses labels that repeat
        return fields
    named = {
        field: LabelledNumber(field, label) for field, label in set(zip(fields, _fields(labels), strict=True))
    }
    return [named[field] for field in fields]


def read_parquet(data: bytes) -> Grid:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise SimlabError(
            'Parquet files need pyarrow. Run pip install ".[parquet]" in a clone of simlab, '
            "or pip install pyarrow."
        ) from None
    with reporting_damage("Parquet file"):
        about = pq.read_metadata(pa.BufferReader(data))
        check_size(about.num_rows * about.num_columns, MAX_FIELDS, "cells")
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_size(unpacked, MAX_UNPACKED_BYTES, "bytes unpacked")
        schema = about.schema.to_arrow_schema()
        flat = [column.name for column in schema if not pa.types.is_nested(column.type)]
        # As dictionaries, text that repeats is unpacked once.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        frame = file.read(flat, use_pandas_metadata=True).to_pandas()
    numbers_rows = pd.api.types.is_integer_dtype(frame.index) and not frame.index.isin(YEARS).all()
    if any(frame.index.names) or not numbers_rows:
        frame = frame.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    return _grid(names, [_fields(column) for _, column in frame.items()])


def _grid(names: list[object], columns: list[list[str]]) -> Grid:
    rows = [[_text(name) for name in names], *map(list, zip(*columns, strict=True))]
    # A row of missing values is still an observation, unlike a blank line.
    return Grid([row if any(row) else ["NA"] * len(row) for row in rows], header_row=1)


def _fields(column: pd.Series) -> list[str]:
    if column.dtype == "float32":  # as it was typed: -99.99, not -99.98999786
        column = pd.Series(column.to_numpy().astype(str).astype(float))
    places, values = pd.factorize(column)
    texts = [*map(_text, values), ""]  # a missing value has the place -1
    return [texts[place] for place in places.tolist()]


def _text(value: object) -> str:
    return format_period(value) if isinstance(value, pd.Period) else field_text(value)
