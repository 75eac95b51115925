"""The picture of one series' forecasts: a few methods in colour, and the rest in grey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from simlab.support.errors import require, require_among
from simlab.results.plots.fluctuations import RollingTest, draw_bounds, fluctuation_note
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.spec import PlotSpec
from simlab.results.plots.style import GUIDE, line_style
from simlab.results.plots.time_axis import places_of, set_time_ticks, time_label
from simlab.data.readers.periods import periods_after

_MOST_COLOURED = 4
_ACTUAL: dict[str, Any] = {"color": "black", "linewidth": 0.8, "zorder": 1.8}
_GREY: dict[str, Any] = {"color": "0.75", "linewidth": 0.7, "marker": "o", "markersize": 3, "zorder": 1.6}


@dataclass(frozen=True, eq=False)
class Drawn:
    """One horizon. `forecasts` has `actual` and a column for each method; a row to come has no `actual`."""

    forecasts: pd.DataFrame
    horizon: int = 1
    infeasible: Sequence[str] = ()
    intervals: pd.DataFrame | None = None  # by ("lower" or "upper", method)
    fluctuations: Mapping[str, RollingTest] = field(default_factory=dict)

    @property
    def losses(self) -> pd.DataFrame:
        return self.forecasts.iloc[:, 1:].sub(self.forecasts["actual"], axis=0) ** 2


def _brought_out(horizons: Sequence[Drawn], benchmark: str) -> list[str]:
    """The benchmark, and the feasible methods with the best mean rank over the horizons."""
    ranks = pd.concat([one.losses.mean().rank() for one in horizons], axis=1).mean(axis=1)
    ranks[ranks.index.isin(horizons[0].infeasible)] = np.inf
    return [benchmark, *ranks.drop(benchmark).sort_values(kind="stable").index[: _MOST_COLOURED - 1]]


def _draw_horizon(
    axes: Sequence[Axes], drawn: Drawn, benchmark: str, coloured: list[str]
) -> dict[str, Artist]:
    """Returns the legend's entries."""
    forecasts, losses, at = drawn.forecasts, drawn.losses, places_of(drawn.forecasts.index)
    is_past = forecasts["actual"].notna().to_numpy()
    legend: dict[str, Artist] = {"actual": axes[0].plot(at, forecasts["actual"], **_ACTUAL)[0]}
    others = [name for name in losses if name not in coloured]
    for name in [*(name for name in coloured if name in losses), *others]:
        is_infeasible = name in drawn.infeasible
        style = _GREY if name in others else line_style(coloured.index(name), is_infeasible)
        line: dict[str, Any] = style | {"markevery": []}
        label = "other methods" if name in others else name + "†" * is_infeasible
        (legend[label],) = axes[0].plot(at[is_past], forecasts[name][is_past], **line)
        axes[0].plot(at[~is_past], forecasts[name][~is_past], **style)
        axes[1].plot(at, (losses[benchmark] - losses[name]).cumsum(), **line)
        if name in drawn.fluctuations:
            path = drawn.fluctuations[name].path
            axes[2].plot(places_of(path.index), path, **line)
    if benchmark not in coloured:
        axes[1].axhline(0, **GUIDE)
    if drawn.intervals is not None:
        name = coloured[min(1, len(coloured) - 1)]
        lower, upper = (drawn.intervals[end, name].to_numpy() for end in ("lower", "upper"))
        colour = line_style(coloured.index(name))["color"]
        band = axes[0].fill_between(at, lower, upper, where=is_past, color=colour, alpha=0.15, linewidth=0)
        axes[0].vlines(at[-1], lower[-1], upper[-1], color=colour, alpha=0.4, linewidth=3, zorder=1)
        legend[f"interval of {name}"] = band
    if drawn.fluctuations:
        bounds, label = draw_bounds(axes[2], next(iter(drawn.fluctuations.values())))
        legend[label] = bounds
    return legend


def forecast_sheet(
    horizons: Sequence[Drawn],
    benchmark: str,
    target: str,
    sheet: Sheet | None = None,
    methods: Sequence[str] = (),
) -> Sheet:
    """Panels one below another for one horizon, and a row for each of several. `methods` are in colour."""
    sheet = sheet or Sheet(PlotSpec(), None, for_screen=False)
    tests = [test for one in horizons for test in one.fluctuations.values()]
    kinds = ["Forecasts", f"Cumulative gain over {benchmark}"]
    kinds += ["Fluctuation test"] * bool(tests)
    if len(horizons) == 1:
        axes = sheet.open(kinds, panel=(6.5, 2.4), share=(True, False))
    else:
        captions = [f"{kind}, horizon {one.horizon}" for one in horizons for kind in kinds]
        axes = sheet.open(captions, len(kinds), panel=(4.2, 2.4), share=(True, False))
    coloured = list(methods) or _brought_out(horizons, benchmark)
    legend: dict[str, Artist] = {}
    for row, drawn in enumerate(horizons):
        legend |= _draw_horizon(axes[row * len(kinds) :], drawn, benchmark, coloured)
    dates = max(horizons, key=lambda one: one.horizon).forecasts.index
    for ax in axes:
        ax.ticklabel_format(axis="y", useOffset=False)
        set_time_ticks(ax, dates)
    sheet.scale()

    notes = ["The gain is the benchmark's squared error less the method's."]
    if horizons[0].forecasts["actual"].isna().any():
        notes.append("Markers: forecasts of the period to come.")
    if "other methods" in legend and not methods:
        notes.append("In colour: the benchmark, and the others with the least squared errors.")
    notes += map(fluctuation_note, tests[:1])
    entries = [(artist, label) for label, artist in legend.items()]
    sheet.close(target, time_label(dates), "", entries, notes, [])
    return sheet


def draw_forecasts(found: xr.DataArray, sheet: Sheet, spec: PlotSpec) -> None:
    """A result of `simlab.forecast`."""
    is_whole = "origin" in found.dims and {"actual", "forecaster"} <= set(found.coords) and found.ndim <= 2
    require(
        is_whole, "An array to plot must be a result of simlab.forecast. For a study, pass its whole cube."
    )
    if "forecaster" not in found.dims:
        found = found.expand_dims("forecaster")
    forecasts = found.transpose("origin", "forecaster").to_pandas().rename(columns=str)
    names, horizon = list(forecasts.columns), int(found.attrs.get("horizon", 1))
    benchmark = spec.benchmark or ("recursive" if "recursive" in names else names[0])
    require_among("benchmark", benchmark, names)
    for name in spec.methods:
        require_among("method", name, names)
    dates = forecasts.index
    forecasts.insert(0, "actual", found["actual"].values)
    can_go_on = isinstance(dates, pd.PeriodIndex) or (
        dates.dtype.kind in "iu" and (np.diff(dates) == 1).all()
    )
    if "outlook" in found.coords and can_go_on:
        outlook = pd.DataFrame([np.ravel(found["outlook"])], periods_after(dates, horizon)[-1:], names)
        forecasts = pd.concat([forecasts, outlook])
    infeasible = np.compress(np.ravel(found.coords.get("infeasible", False)), names).tolist()
    forecast_sheet([Drawn(forecasts, horizon, infeasible)], benchmark, "", sheet, spec.methods)
