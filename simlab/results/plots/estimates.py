"""What the figures of estimates have in common."""

import numpy as np
import xarray as xr

from simlab.support.errors import require
from simlab.results.plots.view import View
from simlab.results.reports.spec import is_pvalue
from simlab.results.reports.statistics import find_statistic


def without_benchmark(view: View, summary: xr.Dataset) -> tuple[xr.Dataset, float | None]:
    """A benchmark compared with itself says nothing. Also its value, if that is a useful guide."""
    names = list(view.table.statistic)
    others = [name for name in view.shown if name != view.table.benchmark]
    tested = [name for name in view.shown if name != view.table.tested_against]
    paired_tests = set(view.table.tests) - {"mcs"}
    if tested and all(name.removesuffix("_pvalue") in paired_tests for name in summary["variable"].values):
        return summary.sel({view.among: tested}), None
    if not (others and all(find_statistic(name).paired for name in names)):
        return summary, None
    level = 1.0 if all(name.endswith("ratio") for name in names) else 0.0 if names == ["difference"] else None
    return summary.sel({view.among: others}), level


def references(view: View, panel: xr.Dataset) -> tuple[float, ...]:
    """The values to mark: the user's, or else what a flawless estimator would show in this panel."""
    if view.spec.reference or not view.table.judges_estimators:
        return view.spec.reference
    statistics = [find_statistic(name, view.table.level) for name in np.ravel(panel["statistic"]).tolist()]
    return tuple(one.nominal for one in statistics if one.nominal is not None)


def in_one_unit(summary: xr.Dataset, *within_panel: str | None) -> bool:
    """Whether every panel shows the same statistics of the same variables, and so can share a scale."""
    if all(is_pvalue(name) for name in summary["variable"].values) and summary.sizes["statistic"] == 1:
        return True
    return all(summary.sizes[dim] == 1 or dim in within_panel for dim in ("variable", "statistic"))


def check_drawable(values: np.ndarray, log: bool = False) -> list[str]:
    """Refuse an empty figure, and warn of values that a log axis cannot show."""
    require(
        np.isfinite(values).any(),
        "There is nothing to plot: every chosen result failed, is undefined or was not run.",
    )
    hidden = int((values <= 0).sum()) if log else 0
    require(hidden < np.isfinite(values).sum(), "A log axis needs positive values, and there are none.")
    return [f"Warning: {hidden:,} values are not positive, and the log axis omits them."] if hidden else []
