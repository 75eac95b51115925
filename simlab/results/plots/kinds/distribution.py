"""The distribution of a variable over replications."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from simlab.results.cube.format import FIRST_CAUSE
from simlab.support.errors import require, require_among
from simlab.results.plots.arrangement import arrange, line_dim
from simlab.results.plots.emphasis import GREY, emphasis
from simlab.results.plots.estimates import check_drawable
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.spec import PlotSpec
from simlab.results.plots.style import GUIDE, line_style, literal
from simlab.results.plots.view import View

_TAIL = 0.005  # the most that is left off each side, so that outliers do not squeeze the rest
_FENCE = 3  # interquartile ranges beyond the quartiles


@dataclass(frozen=True)
class _Draws:
    values: np.ndarray  # the finite ones
    failed: int


def _variables(view: View) -> list[str]:
    cube = view.cube
    known = [str(name) for name, v in cube.data_vars.items() if name != "status" and "replication" in v.dims]
    require(known, "The result has no replications to plot yet.")
    for name in view.table.variable:
        require_among("variable", name, known)
    names = list(view.table.variable) or [n for n in known if f"{n}_index" not in cube.dims] or known[:1]
    require(len({cube[name].dims for name in names}) == 1, f"Plot {', '.join(names)} one at a time.")
    return names


def _read(view: View, labels: xr.Dataset, place: dict[str, int]) -> _Draws:
    """One line's replications. With a `benchmark` among the settings, they are ratios to its own."""
    at = {dim: labels[dim].values[i].item() for dim, i in place.items()}
    data = view.cube[at.pop("variable")]
    values = data.sel(at).values.astype(float)
    if view.spec.benchmark:
        with np.errstate(all="ignore"):
            values = values / data.sel(at | {str(view.among): view.spec.benchmark}).values
    failed = 0
    if "status" in view.cube:
        status = view.cube["status"]
        failed = int((status.sel({d: v for d, v in at.items() if d in status.dims}) >= FIRST_CAUSE).sum())
    return _Draws(values[np.isfinite(values)], failed)


def _truths(view: View, labels: xr.Dataset, place: dict[str, int]) -> list[float]:
    """The true values of a panel of estimates, if they are the same in every replication."""
    if "truth" not in view.cube or labels["variable"].values[place.get("variable", 0)] != "estimate":
        return []
    at = {dim.replace("estimate_index", "truth_index"): i for dim, i in place.items()}
    truth = view.cube["truth"].isel(at, missing_dims="ignore").load()
    low, high = (truth.reduce(end.reduce, "replication").values for end in (np.fmin, np.fmax))
    return np.unique(low[low == high]).tolist()


def _bulk(sample: np.ndarray, is_estimate: bool) -> np.ndarray:
    """All but the tails. An estimator may have no moments, and then even those leave its body in one bin."""
    ends, (low, high) = np.quantile(sample, [[_TAIL, 1 - _TAIL], [0.25, 0.75]])
    reach = _FENCE * (high - low)
    return ends.clip(low - reach, high + reach) if is_estimate and reach else ends


def _edges(samples: list[np.ndarray], spec: PlotSpec, are_estimates: bool) -> np.ndarray:
    scaled = [np.log(sample[sample > 0]) if spec.log_x else sample for sample in samples]
    values, low, high = np.concatenate(scaled), 0.0, 1.0
    bins = spec.bins or int(np.clip(2 * max(map(len, scaled)) ** (1 / 3), 8, 80))
    if spec.x_limits:
        low, high = np.log(spec.x_limits) if spec.log_x else spec.x_limits
    elif values.size:
        bulk = np.array([_bulk(sample, are_estimates) for sample in scaled if sample.size])
        margin = np.ptp(bulk) / 5 or np.inf
        low, high = max(values.min(), bulk.min() - margin), min(values.max(), bulk.max() + margin)
    if not spec.log_x and (values == values.round()).all() and high - low < 1e9:
        # Whole numbers get bins of a whole width, or some bins would hold more possible values than others.
        low, step = np.ceil(low), np.ceil((high - low + 1) / bins)
        return low - 0.5 + step * np.arange(max((high - low) // step, 0) + 2)
    if low == high:
        low, high = low - 0.5, high + 0.5
    edges = np.linspace(low, high, bins + 1)
    # Widened by a rounding error, so that the extremes stay inside.
    return np.exp(edges + 1e-12 * np.linspace(-1, 1, len(edges))) if spec.log_x else edges


def _law(name: str) -> tuple[Any, str]:
    from scipy import stats

    if name.startswith("chi2_"):
        return stats.chi2(int(name[5:])), f"χ²({name[5:]})"
    return (stats.norm(), "N(0, 1)") if name == "normal" else (stats.uniform(), "U(0, 1)")


def draw(view: View, sheet: Sheet) -> None:
    spec, names = view.spec, _variables(view)
    require(not (spec.x or spec.y), "A distribution runs along its `variable`; it takes no x or y.")
    dims = [str(dim) for dim in view.cube[names[0]].dims if dim != "replication"]
    coordinates = {"variable": names} | {dim: view.cube[dim].values for dim in dims}
    if view.among:
        others = [name for name in view.shown if name != spec.benchmark]
        coordinates[view.among] = others or view.shown
    shape = [len(values) for values in coordinates.values()]
    labels = xr.Dataset({"cell": (list(coordinates), np.broadcast_to(False, shape))}, coordinates)
    lines = line_dim(view, labels)
    layout = arrange(view, labels, [], lines)
    panels = [
        [_read(view, labels, place | ({lines: i} if lines else {})) for i in layout.lines]
        for place in layout.places
    ]
    every = [draws for panel in panels for draws in panel]
    pooled = np.concatenate([draws.values for draws in every])
    warnings = view.warnings(sum(draws.failed for draws in every))
    warnings += check_drawable(pooled, spec.log_x)

    drawn = labels[lines].values[layout.lines].tolist() if lines else [None]
    heights = {label: np.concatenate([one[i].values for one in panels]) for i, label in enumerate(drawn)}
    shown = emphasis(view, lines, heights, view.table.lower_is_better)

    legend: dict[str, Any] = {}
    outside = 0.0
    axes = sheet.open(layout.captions, layout.across, share=(False, spec.cumulative))
    for ax, panel, place in zip(axes, panels, layout.places, strict=True):
        edges = _edges([draws.values for draws in panel], spec, names == ["estimate"])
        middles = (edges[1:] + edges[:-1]) / 2
        # On a log axis, area is probability only if the density is that of the logarithm.
        widths = np.diff(np.log10(edges) if spec.log_x else edges)
        for label, draws in zip(drawn, panel, strict=True):
            if not (count := len(draws.values)):
                continue
            name = view.entry(lines, label) if lines else "simulated"
            style, key = GREY, shown.others
            if label in shown.named:
                is_infeasible = lines == view.among and label in view.infeasible
                style, key = line_style(shown.named.index(label), is_infeasible), name
            shares = np.histogram(draws.values, edges)[0] / count
            outside = max(outside, 1 - shares.sum())
            if spec.cumulative:
                x = np.interp(np.linspace(0, len(edges) - 1, 501), np.arange(len(edges)), edges)
                y = np.searchsorted(np.sort(draws.values), x, side="right") / count
            elif len(panel) == 1:
                fill = {"facecolor": (style["color"], 0.3), "edgecolor": style["color"], "linewidth": 1}
                legend[name] = ax.stairs(shares / widths, edges, fill=True, label=literal(name), **fill)
                continue
            else:
                x, y = middles, shares / widths
            legend[key] = ax.plot(x, y, markevery=max(len(x) // 10, 1), label=literal(name), **style)[0]
        for number, (law, name) in enumerate(map(_law, spec.density)):
            # Averaged over the same bins, which also tames a pole such as that of χ²(1).
            x, y = (edges, law.cdf(edges)) if spec.cumulative else (middles, np.diff(law.cdf(edges)) / widths)
            legend[name] = ax.plot(x, y, color="black", linewidth=1.1, linestyle=(0, (4, 1.5 + 2 * number)))[
                0
            ]
        for value in spec.reference:
            legend[f"{value:g}"] = ax.axvline(value, linestyle="--", **GUIDE)
        for value in _truths(view, labels, place):
            legend["truth"] = ax.axvline(value, **GUIDE)
        if not spec.log_y:
            ax.set_ylim(bottom=0)
    sheet.scale()
    notes = view.notes(np.array([len(draws.values) + draws.failed for draws in every])) + layout.notes
    notes = shown.added_to(notes)
    if shown.others in legend:
        legend[shown.others] = legend.pop(shown.others)
    if outside > 1e-9:
        notes.append(f"Up to {100 * outside:.2g}% of a distribution lies outside the range shown.")
    x_label = view.name(names[0]) if len(names) == 1 else "Value"
    sheet.close(
        layout.title,
        x_label + (f" over that of {view.name(spec.benchmark)}" if spec.benchmark else ""),
        "Share at or below" if spec.cumulative else "Density of log₁₀" if spec.log_x else "Density",
        [(handle, name) for name, handle in legend.items() if lines or len(legend) > 1],
        notes,
        warnings,
    )
