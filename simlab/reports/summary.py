"""Summaries of a cube, as xarray, read one cell at a time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simlab.cube.format import COMPUTED, FIRST_CAUSE
from simlab.cube.reading import config_of, damaged, is_single_sample, load
from simlab.errors import require, unknown
from simlab.reports.single_sample import single_sample_summary
from simlab.reports.spec import TableSpec, is_pvalue
from simlab.reports.statistics import BLANK_SUMMARY, describe, find_statistic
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
    return spec.suited(list(map(str, cube.data_vars)), choices)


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


def _undefined_as_accepting(pvalues: xr.Variable, status: xr.Variable | None) -> xr.Variable:
    """A test that is undefined, as of two equal forecasts, has not rejected. One never made stays NaN."""
    is_probability = ((pvalues >= 0) & (pvalues <= 1)) | pvalues.isnull()
    require(is_probability.all(), "reject needs p-values. Add tests to the study, or choose their variable.")
    if status is None:
        return pvalues
    is_undefined = pvalues.isnull() & (status == COMPUTED) & pvalues.notnull().any("replication")
    return pvalues.where(~is_undefined, 1.0)


class _Variable:
    """One variable of a cube, summarised in blocks that fit in memory."""

    def __init__(self, cube: xr.Dataset, name: str, spec: TableSpec) -> None:
        self._cube, self._spec, self._data = cube, spec, cube[name].variable
        self._statistics = [
            statistic if spec.suits(statistic, name) else None for statistic in spec.statistics
        ]
        self._among = [str(spec.among)] if spec.among in self._data.dims else []
        paired = any(statistic.paired for statistic in spec.statistics)
        require(self._among or not paired, f"A ratio needs the dimension '{spec.among}'. Keep it.")
        self._others = [str(dim) for dim in self._data.dims if dim not in ("replication", *self._among)]
        self._benchmark, self._eligible = 0, None
        if self._among:
            rivals = cube[spec.among]
            self._benchmark = list(map(str, rivals.values)).index(str(benchmark_of(cube, spec)))
            if spec.lower_is_better and name not in spec.tests:
                self._eligible = cube.coords.get("infeasible", xr.zeros_like(rivals, int)).values == 0

    def _status(self, place: Mapping[str, int | slice]) -> xr.Variable | None:
        if "status" not in self._cube or not set(self._cube["status"].dims) <= set(self._data.dims):
            return None
        return self._cube["status"].variable.isel(place, missing_dims="ignore").load()

    def _values(self, place: Mapping[str, int | slice]) -> np.ndarray:
        """(..., rivals, replications)."""
        block = self._data.isel(place).load()
        if any(statistic and statistic.of_pvalues for statistic in self._statistics):
            block = _undefined_as_accepting(block, self._status(place))
        values = block.transpose(*self._others, *self._among, "replication", missing_dims="ignore").values
        return np.ascontiguousarray(values if self._among else values[..., None, :], dtype=float)

    def _null_values(self, place: Mapping[str, int]) -> np.ndarray:
        labels = {dim: self._cube[dim].values.tolist() for dim in self._others}
        null = self._spec.null_place(labels)
        return self._values(
            dict(place) | {dim: i if dim in place else slice(i, i + 1) for dim, i in null.items()}
        )

    def _failed(self, place: Mapping[str, int], sizes: Mapping[str, int]) -> np.ndarray:
        status = None if self._cube.attrs.get("causes") == "[]" else self._status(place)
        if status is None:
            return np.zeros(tuple(sizes.values()), int)
        return (status >= FIRST_CAUSE).sum("replication").set_dims(dict(sizes)).values

    def summary(self) -> dict[str, xr.Variable]:
        sizes = {dim: self._data.sizes[dim] for dim in (*self._others, *self._among)}
        looped, within = {}, dict(sizes)
        for dim in self._others:
            if math.prod(within.values()) * self._data.sizes["replication"] > _BLOCK_VALUES:
                looped[dim] = within.pop(dim)
        shape = [len(self._statistics), *sizes.values()]
        results = {field: np.full(shape, blank) for field, blank in BLANK_SUMMARY.items()}
        for index in np.ndindex(*looped.values()):
            place = dict(zip(looped, index, strict=True))
            x = self._values(place)
            results["failed"][:, *index] = self._failed(place, within)
            for s, statistic in enumerate(self._statistics):
                null = self._null_values(place) if statistic and statistic.needs_null else None
                described = describe(statistic, x, self._benchmark, self._eligible, null) if statistic else {}
                for field, values in described.items():
                    results[field][s, *index] = values.reshape(tuple(within.values()))
        order = ["statistic", *(dim for dim in self._data.dims if dim != "replication")]
        return {
            field: xr.Variable(["statistic", *sizes], v).transpose(*order) for field, v in results.items()
        }


def summary_of(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    """As `summarise`, but always with the dimensions `variable` and `statistic`."""
    if is_single_sample(cube):
        return single_sample_summary(cube, spec)
    names = _variables(cube, spec)
    try:
        parts = [_Variable(cube, name, spec).summary() for name in names]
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
    *,
    level: float | None = None,
    null_cell: Mapping[str, object] | None = None,
) -> xr.Dataset:
    """A statistic over replications, for every cell of a cube or of a study's directory.

    The defaults are those of the experiment's table. The result holds `estimate`; its Monte Carlo
    standard error `se`; the replications `used` and `failed`; `best` and `tied`, for the best
    feasible rival and those within 1.96 paired standard errors of it; and `concentration`, the
    share of a mean that the largest 1% of replications carry. Several statistics, or several
    variables, make a dimension. For a study on real data, `estimate` is its `value`, and `se` is NaN.

    The statistic `reject` is the share of p-values at or below `level`, which is 0.05 by default.
    `size_adjusted` takes its critical value from the `null_cell`, such as `{"x": 0}`.
    """
    cube = cube if isinstance(cube, xr.Dataset) else load(cube)
    choices = {"statistic": statistic, "benchmark": benchmark, "variable": variable}
    spec = table_spec(cube, **choices, level=level, null_cell=null_cell)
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
    names = summary["variable"].values.tolist()
    for s, statistic in enumerate(spec.statistics):
        if not statistic.paired:
            continue
        rivals = list(map(str, cube[spec.among].values))
        own = {str(spec.among): [rivals.index(summary.attrs["benchmark"])]}
        place = own | {"statistic": [s]}
        if statistic.own and spec.benchmark_shows == "level":
            levels = summary_of(cube.isel(own), TableSpec(spec.variable, (statistic.own,), spec.among))
            for field in ("estimate", "se"):
                summary[field].variable[place] = levels[field].variable
            summary["shows"].variable[place] = statistic.own
        elif len(rivals) > 1:
            summary["shows"].variable[place] = ""
    is_suited = [[spec.suits(statistic, name) for statistic in spec.statistics] for name in names]
    is_test = xr.DataArray([is_pvalue(name) or name in spec.tests for name in names], dims="variable")
    is_untested = is_test & (summary["used"] + summary["failed"] == 0)
    is_shown = xr.DataArray(is_suited, dims=("variable", "statistic")) & ~is_untested
    return summary.assign(shows=summary["shows"].where(is_shown, ""))


def largest_error(values: Mapping[str, np.ndarray], inner: Mapping[str, list[Any]], spec: TableSpec) -> float:
    """The largest standard error that the table shows for one cell, from its (n, width) `values`."""
    rivals = list(map(str, inner.get(spec.among or "", [""])))
    base = rivals.index(str(spec.benchmark)) if spec.benchmark in rivals else 0
    columns = np.arange(math.prod(map(len, inner.values()))).reshape([*map(len, inner.values()), 1])
    axis = list(inner).index(str(spec.among)) if spec.among in inner else -1
    errors = [np.zeros(1)]
    spec = spec.suited(values, ()).with_tests()
    # The null cell is not at hand, so plain rejections stand in for adjusted ones.
    statistics = [find_statistic("reject", spec.level) if one.needs_null else one for one in spec.statistics]
    for name in values.keys() & (spec.variable or values):
        for together in np.moveaxis(columns, axis, -1).reshape(-1, len(rivals)):
            x = np.ascontiguousarray(values[name][:, together].T)
            for statistic in (one for one in statistics if spec.suits(one, name)):
                errors.append(describe(statistic, x, base, None)["se"])
                if statistic.own and spec.benchmark_shows == "level":
                    errors.append(describe(find_statistic(statistic.own), x[..., [base], :], 0, None)["se"])
    return float(np.nanmax(np.concatenate(errors, axis=None)))
