"""Summaries of a cube, as xarray, read one cell at a time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simlab.cube.format import FIRST_CAUSE
from simlab.cube.reading import config_of, damaged, is_single_sample, load
from simlab.errors import require, unknown
from simlab.reports.single_sample import single_sample_summary
from simlab.reports.spec import TableSpec
from simlab.reports.statistics import describe, find_statistic
from simlab.settings import build

# A mean is suspect when the largest 1% of replications carry more than this share of it.
HEAVY_TAIL = 0.2
_BLOCK_VALUES = 3_000_000


def as_cube(source: xr.Dataset | str | Path) -> xr.Dataset:
    cube = source if isinstance(source, xr.Dataset) else load(source)
    if is_single_sample(cube):  # Its headings name even the labels that `sel` has fixed.
        return cube.expand_dims([name for name, label in cube.coords.items() if not label.dims])
    return cube


def table_spec(cube: xr.Dataset, **choices: Any) -> TableSpec:
    """The experiment's table settings, with those of the user's `choices` that are not None."""
    choices = {key: value for key, value in choices.items() if value is not None}
    rivals = {"among": "forecaster" if "forecaster" in cube.dims else None}
    stored = config_of(cube).get("table", rivals)
    if is_single_sample(cube):
        fixed = "An empirical study fixes its benchmark when it runs. Rerun it with benchmark=NAME."
        require("benchmark" not in choices, fixed)
        stored = rivals | stored
    spec = build(TableSpec, stored | choices, "table")
    labels = {str(dim): cube[dim].values.tolist() for dim in cube.dims if dim != "replication"}
    spec.check(labels, (f"table.{key}" for key in choices))
    return spec


def benchmark_of(cube: xr.Dataset, spec: TableSpec) -> str | None:
    if spec.among not in cube.dims:
        return None
    rivals = list(map(str, cube[spec.among].values))
    return spec.benchmark if spec.benchmark in rivals else rivals[0]


def _variables(cube: xr.Dataset, spec: TableSpec) -> list[str]:
    known = [str(name) for name, v in cube.data_vars.items() if name != "status" and "replication" in v.dims]
    require(known, "The result has no replications to summarise yet.")
    for name in spec.variable:
        if name not in known:
            raise unknown("variable", name, known)
    names = list(spec.variable) or [name for name in known if f"{name}_index" not in cube.dims] or known[:1]
    require(len({cube[name].dims for name in names}) == 1, f"Tabulate {', '.join(names)} one at a time.")
    return names


def _summarise_variable(cube: xr.Dataset, name: str, spec: TableSpec) -> dict[str, xr.Variable]:
    data, benchmark = cube[name].variable, benchmark_of(cube, spec)
    statistics = [find_statistic(statistic) for statistic in spec.statistic]
    paired = any(statistic.paired for statistic in statistics)
    require(benchmark is not None or not paired, f"A ratio needs the dimension '{spec.among}'. Keep it.")
    among = [] if benchmark is None else [spec.among]
    position = list(map(str, cube[spec.among].values)).index(benchmark) if benchmark is not None else 0
    eligible = None
    if among and spec.lower_is_better:
        eligible = cube.coords.get("infeasible", xr.zeros_like(cube[spec.among], int)).values == 0

    others = [dim for dim in data.dims if dim not in ("replication", *among)]
    looped = 0
    while (
        looped < len(others)
        and math.prod(data.sizes[d] for d in data.dims if d not in others[:looped]) > _BLOCK_VALUES
    ):
        looped += 1
    shape = [len(statistics), *(data.sizes[dim] for dim in (*others, *among))]
    results: dict[str, np.ndarray] = {}
    for index in np.ndindex(*shape[1 : 1 + looped]):
        place = dict(zip(others, index, strict=False))
        block = data.isel(place).load().transpose(..., *among, "replication")
        x = np.ascontiguousarray(block.values if among else block.values[..., None, :], dtype=float)
        failed = np.zeros(block.shape[:-1], int)
        if "status" in cube and cube.attrs.get("causes") != "[]":
            status = cube["status"].variable.isel(place, missing_dims="ignore")
            counted = (status >= FIRST_CAUSE).sum("replication")
            failed = counted.set_dims({dim: block.sizes[dim] for dim in block.dims[:-1]}).values
        for s, statistic in enumerate(statistics):
            for field, values in (describe(statistic, x, position, eligible) | {"failed": failed}).items():
                if field not in results:
                    results[field] = np.zeros(shape, values.dtype)
                results[field][s, *index] = values.reshape(shape[1 + looped :])
    order = ["statistic", *(dim for dim in data.dims if dim != "replication")]
    return {k: xr.Variable(["statistic", *others, *among], v).transpose(*order) for k, v in results.items()}


def summary_of(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    """As `summarise`, but always with the dimensions `variable` and `statistic`."""
    if is_single_sample(cube):
        return single_sample_summary(cube, spec)
    names = _variables(cube, spec)
    try:
        parts = [_summarise_variable(cube, name, spec) for name in names]
    except OSError as error:  # A large cube's checksums are checked as it is read.
        raise damaged(cube.encoding.get("source", "the cube"), error) from None
    fields = {field: xr.Variable.concat([part[field] for part in parts], "variable") for field in parts[0]}
    dims = set(fields["estimate"].dims)
    coordinates = {name: c.variable.load() for name, c in cube.coords.items() if set(c.dims) <= dims}
    summary = xr.Dataset(fields, coordinates | {"variable": names, "statistic": list(spec.statistic)})
    return summary.assign_attrs(benchmark=benchmark_of(cube, spec) or "")


def summarise(
    cube: xr.Dataset | str | Path,
    statistic: str | Sequence[str] | None = None,
    benchmark: str | None = None,
    variable: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """A statistic over replications, for every cell of a cube or of a study's directory.

    The defaults are those of the experiment's table. The result holds `estimate`; its Monte Carlo
    standard error `se`; the replications `used` and `failed`; `best` and `tied`, for the best
    feasible rival and those within 1.96 paired standard errors of it; and `concentration`, the
    share of a mean that the largest 1% of replications carry. Several statistics, or several
    variables, make a dimension. For a study on real data, `estimate` is its `value`, and `se` is NaN.
    """
    cube = cube if isinstance(cube, xr.Dataset) else load(cube)
    spec = table_spec(cube, statistic=statistic, benchmark=benchmark, variable=variable)
    summary = summary_of(cube, replace(spec, pool=None))
    return summary.squeeze([dim for dim in ("variable", "statistic") if summary.sizes[dim] == 1])


def shown_summary(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    """`summary_of` as a table shows it: the benchmark's ratio to itself gives way to its level.

    The variable `shows` names the statistic in each cell, and is blank for a cell to leave out.
    """
    summary = summary_of(cube, spec)
    shows = summary["statistic"].broadcast_like(summary["estimate"]).astype(object)
    summary["shows"] = shows.variable.copy()
    if is_single_sample(cube):
        return summary.assign(shows=summary["shows"].where(summary["used"] > 0, ""))
    for s, statistic in enumerate(map(find_statistic, spec.statistic)):
        if not statistic.paired:
            continue
        rivals = list(map(str, cube[spec.among].values))
        own = {str(spec.among): [rivals.index(summary.attrs["benchmark"])]}
        place = own | {"statistic": [s]}
        if statistic.level and spec.benchmark_shows == "level":
            levels = summary_of(cube.isel(own), TableSpec(spec.variable, (statistic.level,), spec.among))
            for field in ("estimate", "se"):
                summary[field].variable[place] = levels[field].variable
            summary["shows"].variable[place] = statistic.level
        elif len(rivals) > 1:
            summary["shows"].variable[place] = ""
    return summary


def largest_error(values: Mapping[str, np.ndarray], inner: Mapping[str, list[Any]], spec: TableSpec) -> float:
    """The largest standard error that the table shows for one cell, from its (n, width) `values`."""
    rivals = list(map(str, inner.get(spec.among or "", [""])))
    base = rivals.index(str(spec.benchmark)) if spec.benchmark in rivals else 0
    columns = np.arange(math.prod(map(len, inner.values()))).reshape([*map(len, inner.values()), 1])
    axis = list(inner).index(str(spec.among)) if spec.among in inner else -1
    errors = [np.zeros(1)]
    for name in values.keys() & (spec.variable or values):
        for together in np.moveaxis(columns, axis, -1).reshape(-1, len(rivals)):
            x = np.ascontiguousarray(values[name][:, together].T)
            for statistic in map(find_statistic, spec.statistic):
                errors.append(describe(statistic, x, base, None)["se"])
                if statistic.level and spec.benchmark_shows == "level":
                    errors.append(describe(find_statistic(statistic.level), x[..., [base], :], 0, None)["se"])
    return float(np.nanmax(np.concatenate(errors, axis=None)))
