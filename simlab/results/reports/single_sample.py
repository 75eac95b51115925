"""The summary of a study on real data: one sample, so its figures have no Monte Carlo errors."""

import xarray as xr

from simlab.results.cube.format import COMPUTED
from simlab.support.errors import require, require_among
from simlab.results.reports.spec import POOLED, TableSpec
from simlab.results.reports.statistics import BLANK_SUMMARY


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


def single_sample_summary(cube: xr.Dataset, spec: TableSpec) -> xr.Dataset:
    """As `summary_of`, with `papers_data` too. A cube's own dimension `statistic` is the summary's."""
    require(
        spec.statistic == ("mean",),
        "An empirical study fixes its statistic when it runs. Rerun it with statistic=NAME.",
    )
    for name in spec.variable:
        require_among("variable", name, ["value"])
    ran, papers_data = cube["status"] == COMPUTED, cube["papers_data"].astype(bool)
    cells = xr.Dataset({"estimate": cube["value"], "used": ran, "papers_data": papers_data}).load()
    if spec.pool in cells.dims:
        cells = _pooled(cells, str(spec.pool))
    if "statistic" not in cells.dims:
        cells = cells.expand_dims("statistic" if "statistic" in cells.coords else {"statistic": ["mean"]})
    estimate = cells["estimate"].expand_dims(variable=["value"]).transpose("variable", "statistic", ...)
    fields = {"estimate": estimate, "used": cells["used"].astype(int), "papers_data": cells["papers_data"]}
    summary = xr.Dataset({**BLANK_SUMMARY, **fields}).broadcast_like(estimate).transpose(*estimate.dims)
    return summary.copy(deep=True).assign_attrs(benchmark="")
