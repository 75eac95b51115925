"""Tidy CSV at full precision."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import xarray as xr

from simlab.results.cube.reading import single_sample_results
from simlab.results.reports.comparison import Comparison


def _field(value: object) -> object:
    """NaN is blank. Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        try:
            float(value)
        except ValueError:
            return "'" + value
    return value


def as_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_field, header))
    writer.writerows(map(_field, row) for row in rows)
    return text.getvalue()


def summary_csv(summary: xr.Dataset) -> str:
    dims = list(summary["estimate"].dims)
    summary = summary.drop_vars("variance_share")  # Scripts may read the columns by position.
    frame = summary.to_dataframe(dim_order=[*dims[2:], *dims[:2]]).reset_index()
    frame["benchmark"] = summary.attrs["benchmark"]
    return as_csv(list(frame.columns), frame.itertuples(index=False))


def cells_csv(cube: xr.Dataset) -> str:
    """Of a study on real data: each cell's value, with the dates and the data behind it."""
    cells = cube[
        ["value", "nobs", "first", "last", "source", "papers_data", *single_sample_results(cube)[1:]]
    ]
    dims = cells["value"].dims
    frame = cells.to_dataframe(dims).reset_index() if dims else cells.to_pandas().to_frame().T
    return as_csv(list(frame.columns), frame.itertuples(index=False))


def comparison_csv(comparison: Comparison) -> str:
    header = [*comparison.cells[0].row, "simulated", "mcse", "z", "verdict"]
    return as_csv(header, ([*c.row.values(), c.simulated, c.mcse, c.z, c.verdict] for c in comparison.cells))
