"""Summaries of a cube, as xarray, read one cell at a time."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from simlab.results.cube.format import COMPUTED, TEST_STATISTIC
from simlab.results.cube.reading import (
    checked_as_read,
    config_of,
    is_single_sample,
    load,
    single_sample_results,
)
from simlab.results.reports.estimators import companions_of, judges, lacking
from simlab.results.reports.spec import POOLED, TableSpec
from simlab.results.reports.statistics import BLANK_SUMMARY
from simlab.results.reports.variable import BLANK_SHOWN, CubeVariable, benchmark_of, results_of, signed_losses
from simlab.support.errors import require, require_among
from simlab.support.settings import build


def as_cube(source: xr.Dataset | str | Path) -> xr.Dataset:
    cube = source if isinstance(source, xr.Dataset) else load(source)
    if is_single_sample(cube):  # Its headings name even the labels that `sel` has fixed.
        return cube.expand_dims([name for name, label in cube.coords.items() if not label.dims])
    return cube


def table_spec(cube: xr.Dataset, **choices: object) -> TableSpec:
    """The experiment's table settings, with those of the user's `choices` that are not None."""
    choices = {key: value for key, value in choices.items() if value is not None}
    rivals = {"among": "forecaster" if "forecaster" in cube.dims else None}
    stored = config_of(cube).get("table", rivals)
    if is_single_sample(cube):
        fixed = "An empirical study fixes its benchmark when it runs. Rerun it with benchmark=NAME."
        require("benchmark" not in choices, fixed)
        stored = rivals | stored
    is_of_rejections = stored.get("variable") == "reject" and {"pvalue", TEST_STATISTIC} <= set(cube)
    if is_of_rejections and "level" in choices and not {"statistic", "variable"} & set(choices):
        choices["statistic"] = "reject"  # The variable `reject` holds only for the study's own level.
    spec = build(TableSpec, stored | choices, "table")
    labels = {str(dim): cube[dim].values.tolist() for dim in cube.dims if dim != "replication"}
    spec.check(labels, (f"table.{key}" for key in choices))
    spec = spec.suited(list(map(str, cube.data_vars)), choices)
    if "statistic" in choices:
        return replace(spec, differences=())
    with checked_as_read(cube):
        return spec.with_differences(signed_losses(cube, spec)).with_levels()


def _variables(cube: xr.Dataset, spec: TableSpec) -> list[str]:
    known = results_of(cube)
    require(known, "The result has no replications to summarise yet.")
    for name in spec.variable:
        require_among("variable", name, known)
    names = list(spec.variable) or [name for name in known if f"{name}_index" not in cube.dims] or known[:1]
    cell_dims = {tuple(dim for dim in cube[name].dims if dim != f"{name}_index") for name in names}
    require(len(cell_dims) == 1, f"Tabulate {', '.join(names)} one at a time.")
    for name, statistic in itertools.product(names, spec.statistics):
        if spec.suits(statistic, name) and judges(statistic, name):
            need = lacking(statistic.name, name, companions_of(name, known))
            require(not need, f"The statistic {statistic.name} of {name} needs {need}.")
    return names


def _by_element(parts: dict[str, dict[str, xr.Variable]]) -> dict[str, dict[str, xr.Variable]]:
    """Beside other variables, a vector `beta` becomes `beta[0]`, `beta[1]` and so on."""
    elements = {}
    for name, part in parts.items():
        index = f"{name}_index"
        if index not in part["estimate"].dims:
            elements[name] = part
        for i in range(part["estimate"].sizes.get(index, 0)):
            elements[f"{name}[{i}]"] = {field: values.isel({index: i}) for field, values in part.items()}
    return elements


def _pooled(cells: xr.Dataset, dim: str) -> xr.Dataset:
    """The mean along `dim`, and the variance over 100: for percentages, that of the fractions in percent."""
    value = cells["estimate"]
    count = value.count(dim)
    mean = value.sum(dim) / count.where(count > 0)
    variance = ((value - mean) ** 2).sum(dim) / (count - 1).where(count > 1)
    estimate = xr.concat([mean, variance / 100], xr.DataArray(["mean", "variance"], dims=POOLED))
    return xr.Dataset(
        {"estimate": estimate, "used": estimate.notnull(), "papers_data": cells["papers_data"].all(dim)}
    )


def _of_single_sample(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    """Real data give no Monte Carlo errors, but `papers_data`. The cube's `statistic` is the summary's."""
    require(
        spec.statistic == ("mean",),
        "An empirical study fixes its statistic when it runs. Rerun it with statistic=NAME.",
    )
    names = list(spec.variable) or ["value"]
    for name in names:
        require_among("variable", name, single_sample_results(cube))
    ran, papers_data = cube["status"] == COMPUTED, cube["papers_data"].astype(bool)
    cells = xr.Dataset(
        {"estimate": cube[names].to_dataarray(), "used": ran, "papers_data": papers_data}
    ).load()
    if spec.pool in cells.dims:
        cells = _pooled(cells, str(spec.pool))
    if "statistic" not in cells.dims:
        cells = cells.expand_dims("statistic" if "statistic" in cells.coords else {"statistic": ["mean"]})
    estimate = cells["estimate"].transpose("variable", "statistic", ...)
    fields = {"estimate": estimate, "used": cells["used"].astype(int), "papers_data": cells["papers_data"]}
    shows = cells["statistic"].astype(object).where(cells["used"], "")
    fields |= {"shows": shows, "shown_estimate": estimate}
    summary = (
        xr.Dataset({**BLANK_SUMMARY, **BLANK_SHOWN, **fields})
        .broadcast_like(estimate)
        .transpose(*estimate.dims)
    )
    return summary.copy(deep=True).assign_attrs(benchmark="")


def _of_replications(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    names = _variables(cube, spec)
    with checked_as_read(cube):
        by_name = {name: CubeVariable(cube, name, spec).summary() for name in names}
    if len(by_name) > 1:
        by_name = _by_element(by_name)
    names, parts = list(by_name), list(by_name.values())
    fields = {field: xr.Variable.concat([part[field] for part in parts], "variable") for field in parts[0]}
    dims = set(fields["estimate"].dims)
    coordinates = {name: c.variable.load() for name, c in cube.coords.items() if set(c.dims) <= dims}
    summary = xr.Dataset(fields, coordinates | {"variable": names, "statistic": list(spec.statistic)})
    return summary.assign_attrs(benchmark=benchmark_of(cube, spec) or "")


def summaries(cube: xr.Dataset, spec: TableSpec) -> tuple[xr.Dataset, xr.Dataset]:
    """`summary_of`, and the same as a table shows it, from one reading of the cube.

    In the second, the benchmark's ratio to itself gives way to its level. Its variable `shows` names the
    statistic in each cell, and is blank for a cell to leave out.
    """
    both = _of_single_sample(cube, spec) if is_single_sample(cube) else _of_replications(cube, spec)
    summary = both.drop_vars(BLANK_SHOWN)
    return summary, summary.assign(estimate=both["shown_estimate"], se=both["shown_se"], shows=both["shows"])


def summary_of(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    """As `summarise`, but always with the dimensions `variable` and `statistic`."""
    return summaries(cube, spec)[0]


def summarise(
    cube: xr.Dataset | str | Path,
    statistic: str | Sequence[str] | None = None,
    benchmark: str | None = None,
    variable: str | Sequence[str] | None = None,
    *,
    level: float | None = None,
    null_cell: Mapping[str, object] | None = None,
) -> xr.Dataset:
    """A statistic over replications, for every cell. The defaults are those of the experiment's table.

    Args:
        cube: A result of `run`, or a study's directory.
        statistic: One name or several, such as "mean", "ratio", "difference", "rmsfe", "rmsfe_ratio" or
            "median". "reject" is the share of p-values at or below `level`. An estimator study has "bias",
            "sd", "rmse" and "coverage" too.
        benchmark: The rival behind ratios and differences.
        variable: One or several of the cube's results, such as "mse".
        level: The size of a test, 0.05 by default. Intervals cover 1 − `level`.
        null_cell: The cell from which "size_adjusted" takes its critical value, such as `{"x": 0}`.

    Returns:
        `estimate`, and its Monte Carlo standard error `se`. The replications `used` and `failed`. `best` and
        `tied`, for the feasible rival with the least loss and the others that may be the best, which
        together hold the truly best at least 95% of the time. `concentration` and `variance_share`, the
        shares of a mean and of its variance that the most extreme 1% of replications carry.

        Several statistics, or several variables, make a dimension. For a study on real data, `estimate` is
        its `value`, and `se` is NaN.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20)
        >>> summary = simlab.summarise(cube, "ratio", benchmark="recursive")
        >>> summary["estimate"].sel(forecaster="rolling_40", size=2).item() < 1
        True
    """
    cube = cube if isinstance(cube, xr.Dataset) else load(cube)
    choices = {"statistic": statistic, "benchmark": benchmark, "variable": variable}
    spec = table_spec(cube, **choices, level=level, null_cell=null_cell)
    summary = summary_of(cube, replace(spec, pool=None))
    return summary.squeeze([dim for dim in ("variable", "statistic") if summary.sizes[dim] == 1])
