"""Loss along the forecast period.

With a fixed holdout, m_P is a replication's mean loss over its first P forecasts. Its mean over forecasts
a+1..b is then (b·m_b − a·m_a)/(b − a), so windows get standard errors like any other result.
"""

import numpy as np
import xarray as xr

from simlab.results.plots.figure import Figure
from simlab.results.plots.kinds.curve import curves
from simlab.results.plots.view import View
from simlab.results.reports.statistics import find_statistic
from simlab.support.errors import require

_USUAL_WINDOW = 5


def _windows(counts: list[int], width: int | None) -> tuple[list[int], list[int]]:
    """Each window's a and b. With no width: five forecasts if P allows, or else from each P to the next."""
    known = {0, *counts}
    ends = [b for b in sorted(counts) if b - (width or _USUAL_WINDOW) in known]
    if width or len(ends) > len(counts) / 2:
        width = width or _USUAL_WINDOW
        require(
            ends, f'No two values of P are window={width} apart. Run with "P=range(1,{max(counts) + 1})".'
        )
        return [b - width for b in ends], ends
    return sorted(known)[:-1], sorted(counts)


def _summary(view: View, cube: xr.Dataset, starts: list[int], ends: list[int]) -> xr.Dataset:
    """One cell at a time, since a cube with every P is large."""
    for dim in (d for d in cube["mse"].dims if d not in ("replication", "P", view.among)):
        if cube.sizes[dim] > 1:
            parts = [_summary(view, cube.isel({dim: [i]}), starts, ends) for i in range(cube.sizes[dim])]
            return xr.concat(parts, dim, coords="minimal", compat="override")
    cell = cube.compute()
    totals = cell["mse"] * cell["P"]
    before = totals.reindex(P=starts, fill_value=0.0).assign_coords(P=ends)
    means = (totals.sel(P=ends) - before) / xr.DataArray(np.subtract(ends, starts), dims="P")
    return view.summary(cell.sel(P=ends).assign(mse=means.clip(min=0)))


def describe(view: View) -> Figure:
    cube, spec = view.cube, view.spec
    require(
        "mse" in cube and "P" in cube.dims and view.has_fixed_holdout,
        "Loss along the forecast period needs a forecast study with a fixed holdout. "
        'Run one with, say, holdout=100 "P=range(1,101)".',
    )
    require(spec.x in (None, "P") and not spec.y, "The forecast period is the x axis; leave out x and y.")
    require("P" not in (spec.lines, *spec.panels), "P is the x axis, so it cannot make lines or panels.")
    for name in view.table.statistic:
        # A difference of running means is exact only to rounding.
        require(find_statistic(name).ranks, f"Windows cannot show {name}. Choose a statistic such as ratio.")
    starts, ends = _windows(cube["P"].values.tolist(), spec.window)
    widths = set(np.subtract(ends, starts).tolist())
    note = (
        f"Windows of {min(widths)} forecasts."
        if len(widths) == 1
        else "Each window starts where the last ends."
    )
    notes = [] if widths == {1} else [note]
    label = "Forecast" if widths == {1} else "Last forecast of the window"
    return curves(view, _summary(view, cube, starts, ends), "P", label, notes)
