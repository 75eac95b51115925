"""The distribution of a variable over replications."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simlab.results.cube.format import FIRST_CAUSE
from simlab.results.plots.arrangement import Look, arrange, emphasis, line_dim
from simlab.results.plots.estimates import check_drawable, references
from simlab.results.plots.figure import Axis, Figure, Guide, Histogram, Line, Mark, Panel, Style
from simlab.results.plots.spec import PlotSpec
from simlab.results.plots.view import View
from simlab.results.reports.variable import results_of
from simlab.support.errors import require, require_among

_TAIL = 0.005  # the most that is left off each side, so that outliers do not squeeze the rest
_FENCE = 3  # interquartile ranges beyond the quartiles


@dataclass(frozen=True)
class _Draws:
    values: np.ndarray  # the finite ones
    failed: int


def _variables(view: View) -> list[str]:
    cube, known = view.cube, results_of(view.cube)
    require(known, "The result has no replications to plot yet.")
    for name in view.table.variable:
        require_among("variable", name, known)
    names = list(view.table.variable) or [n for n in known if f"{n}_index" not in cube.dims] or known[:1]
    require(len({cube[name].dims for name in names}) == 1, f"Plot {', '.join(names)} one at a time.")
    return names


def _read(view: View, labels: xr.Dataset, place: dict[str, int], is_signed: bool) -> _Draws:
    """One line's replications. With a `benchmark` among the settings, they are relative to its own."""
    at = {dim: labels[dim].values[i].item() for dim, i in place.items()}
    data = view.cube[at.pop("variable")]
    values = data.sel(at).values.astype(float)
    if view.spec.benchmark:
        benchmarks = data.sel(at | {str(view.among): view.spec.benchmark}).values
        with np.errstate(all="ignore"):
            values = values - benchmarks if is_signed else values / benchmarks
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


def _density(shares: np.ndarray, edges: np.ndarray, spec: PlotSpec) -> tuple[np.ndarray, np.ndarray]:
    """The bins' middles and heights. On a log axis, area is probability only for the logarithm's density."""
    return (edges[1:] + edges[:-1]) / 2, shares / np.diff(np.log10(edges) if spec.log_x else edges)


def _simulated(values: np.ndarray, edges: np.ndarray, spec: PlotSpec, look: Look, is_alone: bool) -> Mark:
    if spec.cumulative:
        x = np.interp(np.linspace(0, len(edges) - 1, 501), np.arange(len(edges)), edges)
        y = np.searchsorted(np.sort(values), x, side="right") / len(values)
    else:
        x, y = _density(np.histogram(values, edges)[0] / len(values), edges, spec)
        if is_alone:
            return Histogram(
                edges, y, style=replace(look["style"], width=1, opacity=0.3), label=look["label"]
            )
    return Line(x, y, range(0, len(x), max(len(x) // 10, 1)), **look)


def _known_laws(edges: np.ndarray, spec: PlotSpec) -> Iterator[Line]:
    """Averaged over the same bins, which also tames a pole such as that of χ²(1)."""
    for number, name in enumerate(spec.density):
        from scipy import stats

        if name.startswith("chi2_"):
            below, label = stats.chi2.cdf(edges, int(name[5:])), f"χ²({name[5:]})"
        elif name == "normal":
            below, label = stats.norm.cdf(edges), "N(0, 1)"
        else:
            below, label = stats.uniform.cdf(edges), "U(0, 1)"
        x, y = (edges, below) if spec.cumulative else _density(np.diff(below), edges, spec)
        yield Line(x, y, style=Style(width=1.1, dashes=(4, 1.5 + 2 * number)), label=label)


def describe(view: View) -> Figure:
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
    # A ratio says nothing of a loss that can be negative.
    is_signed = bool(spec.benchmark) and any(
        view.table.is_loss(name) and (view.cube[name] < 0).any() for name in names
    )
    samples = [
        [_read(view, labels, place | ({lines: i} if lines else {}), is_signed) for i in layout.lines]
        for _, place in layout.panels
    ]
    every = [draws for sample in samples for draws in sample]
    pooled = np.concatenate([draws.values for draws in every])
    warnings = view.warnings(sum(draws.failed for draws in every))
    warnings += check_drawable(pooled, spec.log_x)

    drawn = labels[lines].values[layout.lines].tolist() if lines else [""]
    heights = {label: np.concatenate([one[i].values for one in samples]) for i, label in enumerate(drawn)}
    shown = emphasis(view, lines, heights, view.table.lower_is_better)
    panels, outside = [], 0.0
    for sample, (caption, place) in zip(samples, layout.panels, strict=True):
        edges = _edges([draws.values for draws in sample], spec, names == ["estimate"])
        guides = [*_known_laws(edges, spec), *references(view, "x")]
        guides += [Guide("x", value, label="truth") for value in _truths(view, labels, place)]
        marks = []
        for label, draws in zip(drawn, sample, strict=True):
            if draws.values.size:
                name = view.entry(lines, label) if lines else "simulated" if guides else ""
                look = shown.look(label, name, lines == view.among and label in view.infeasible)
                marks.append(_simulated(draws.values, edges, spec, look, len(sample) == 1))
                outside = max(outside, np.mean((draws.values < edges[0]) | (draws.values > edges[-1])))
        panels.append(Panel(caption, [*marks, *guides]))
    notes = view.notes(np.array([len(draws.values) + draws.failed for draws in every])) + layout.notes
    notes = shown.added_to(notes)
    if outside:
        notes.append(f"Up to {100 * outside:.2g}% of a distribution lies outside the range shown.")
    x_label = view.name(names[0]) if len(names) == 1 else "Value"
    if spec.benchmark:
        x_label += f" {'less' if is_signed else 'over'} that of {view.name(spec.benchmark)}"
    y_label = "Share at or below" if spec.cumulative else "Density of log₁₀" if spec.log_x else "Density"
    y = Axis(y_label, limits=(None if spec.log_y else 0, None), shared=spec.cumulative)
    return Figure(panels, Axis(x_label, shared=False), y, layout.title, notes, warnings, across=layout.across)
