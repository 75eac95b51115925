"""A study's picture, from the summary behind its table."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, Label
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.page.model import Frame, Picture, Trace
from simlab.results.page.settings_text import setting_text
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.layout import Place
from simlab.results.reports.spec import TableSpec, find_dimension
from simlab.results.reports.statistics import find_statistic

_ALL_PICKED = 6  # Of more traces than this, only a few are brought out.
_FEW = 4
_MOST_LINES = 12  # unless they are the rivals
_BINS = 40
_VALUES_BY_DATE = 8  # for each cell that a table may have
_NO_AXIS = ("variable", "statistic", "seed")
_BARE = ("variable", "statistic", "case", "test", "forecaster", *ESTIMATOR_DIMS)


def numbers(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def brought_out(losses: Mapping[str, float]) -> list[str]:
    """All of a few traces. Of many, those of least loss; the first, if the losses are equal."""
    if len(losses) <= _ALL_PICKED:
        return list(losses)
    return sorted(losses, key=lambda name: np.nan_to_num(losses[name], nan=np.inf))[:_FEW]


def _places(data: xr.Dataset | xr.DataArray, dims: list[str]) -> list[Place]:
    indices = itertools.product(*(range(data.sizes[dim]) for dim in dims))
    return [dict(zip(dims, index, strict=True)) for index in indices]


@dataclass(frozen=True)
class _Wording:
    data: xr.Dataset
    renamed: Mapping[str, str]  # the experiment's `plot.labels`

    def name(self, label: Label) -> str:
        text = setting_text(label)
        return self.renamed.get(text, "MSE" if text == "mse" else text)

    def entry(self, dim: str, position: int) -> str:
        text = self.name(self.data.indexes[dim].tolist()[position] if dim in self.data.indexes else position)
        infeasible = self.data.coords.get("infeasible")
        if infeasible is not None and infeasible.dims == (dim,) and infeasible.values[position]:
            return text + "†"
        return text if dim in _BARE else f"{self.name(dim)} = {text}"

    def caption(self, place: Place) -> str:
        return ", ".join(self.entry(dim, i) for dim, i in place.items() if self.data.sizes[dim] > 1)


def _roles(shown: xr.Dataset, spec: TableSpec, plot: Mapping[str, object]) -> tuple[str | None, str | None]:
    """The dimension along the axis, and that of the traces. The experiment's own choices come first."""
    dims = list(map(str, shown["estimate"].dims))
    free = [dim for dim in dims if shown.sizes[dim] > 1 and dim not in _NO_AXIS]
    along, lines = (find_dimension(str(plot.get(key)), free) for key in ("x", "lines"))
    rivals = [dim for dim in (spec.among, *ESTIMATOR_DIMS) if dim in free and dim != along]
    lines = lines or next(iter(rivals), None)
    numeric = [d for d in free if d != lines and shown[d].dtype.kind in "iuf" and not d.endswith("_index")]
    numeric.sort(key=lambda dim: (shown.sizes[dim] < 3, dim == "P", -shown.sizes[dim]))
    along = along or next(iter(numeric), None)
    others = sorted((dim for dim in free if dim != along), key=lambda dim: shown.sizes[dim])
    if along:
        return along, lines or next((dim for dim in others if shown.sizes[dim] <= _MOST_LINES), None)
    return None, lines or next(reversed(others), None)


def _scale(spec: TableSpec, variable: str, statistic: str, benchmark: str) -> tuple[str, list[float]]:
    """An axis's title, and the value on it that means no gain, or no fault."""
    found = find_statistic(statistic, spec.level)
    meaning = found.meaning.format(x=variable, base=benchmark)
    references = [spec.level] if found.of_pvalues else [] if found.nominal is None else [found.nominal]
    if found.paired and found.ranks:
        references = [1.0 if statistic.endswith("ratio") else 0.0]
    return meaning[0].upper() + meaning[1:], references


def _losses(frames: list[Frame], by_loss: bool) -> dict[str, float]:
    """Each trace's mean over the frames in the unit of the first. An infeasible method comes last."""
    values: dict[str, list[float]] = {trace.name: [] for frame in frames for trace in frame.traces}
    for frame in (frame for frame in frames if by_loss and frame.value_label == frames[0].value_label):
        for trace in (trace for trace in frame.traces if not trace.name.endswith("†")):
            values[trace.name] += [value for value in trace.values if value is not None]
    return {name: sum(own) / len(own) if own else math.inf for name, own in values.items()}


def _of_summary(cube: xr.Dataset, shown: xr.Dataset, spec: TableSpec, plot: Mapping) -> Picture | None:
    along, lines = _roles(shown, spec, plot)
    if not (along or lines):
        return None
    is_single, words = is_single_sample(cube), _Wording(shown, plot.get("labels") or {})
    shown = shown.sortby(along) if along and shown[along].dtype.kind in "iuf" else shown
    # The benchmark's level, which a table has in place of its ratio, is in another unit.
    is_own = shown["shows"] == shown["statistic"]
    axes = [dim for dim in (lines, along) if dim]
    rest = [str(dim) for dim in shown["estimate"].dims if dim not in axes]
    estimates = shown["estimate"].where(is_own).transpose(*rest, *axes).values
    errors = shown["se"].transpose(*rest, *axes).values
    names = [words.entry(lines, i) for i in range(shown.sizes[lines])] if lines else [""]
    if lines and (is_single or not along) and shown[lines].dtype.kind not in "iuf":
        names = [name.removeprefix(f"{words.name(lines)} = ") for name in names]
    places = shown[along].values.tolist() if along else [0]
    frames = []
    for place in _places(shown, rest):
        values, spreads = (array[*place.values()].reshape(len(names), -1) for array in (estimates, errors))
        traces = [
            Trace(name, numbers(own), None if is_single else numbers(spread))
            for name, own, spread in zip(names, values, spreads, strict=True)
            if np.isfinite(own).any()
        ]
        variable, statistic = (str(shown[dim].values[place[dim]]) for dim in ("variable", "statistic"))
        scale = ("", []) if is_single else _scale(spec, words.name(variable), statistic, shown.benchmark)
        if traces:
            frames.append(Frame(words.caption(place), places, traces, *scale))
    if not frames:
        return None
    losses = _losses(frames, spec.lower_is_better and lines == spec.among and spec.statistics[0].ranks)
    notes = [f"Shown: {spec.entries}" if spec.entries else "", "" if is_single else "Bars are 95% intervals."]
    if len(losses) > _ALL_PICKED:
        is_ranked = min(losses.values()) < math.inf
        few = f"{_FEW} feasible methods that are lowest on average" if is_ranked else f"first {_FEW}"
        notes.append(f"The page opens with the {few} in colour, and the rest in grey.")
    is_planned = along is not None and along == find_dimension(str(plot.get("x")), [along])
    return Picture(
        "curve" if along else "dots",
        frames,
        brought_out(losses),
        " ".join(filter(None, notes)),
        place_label=(plot.get("x_label") if is_planned else "") or words.name(along or ""),
        decimals=spec.decimals,
        log_places=bool(is_planned and plot.get("log_x")),
        log_values=bool(is_planned and plot.get("log_y") and np.nanmin(estimates) > 0),
        shares_scale=not is_single and len({frame.value_label for frame in frames}) == 1,
    )


def _of_one_cell(cube: xr.Dataset, variables: list[str], spec: TableSpec) -> Picture | None:
    """With nothing to compare, each variable's density over the replications."""
    frames = []
    for name in (name for name in variables if name in cube and cube[name].size == cube.sizes["replication"]):
        values = cube[name].values.astype(float).ravel()
        values = values[np.isfinite(values)]
        low, high = np.quantile(values, [0.005, 0.995]) if values.size else (0, 0)
        if high - low > 1e-9 * abs(high):
            counts, edges = np.histogram(values, min(_BINS, math.isqrt(values.size) + 1), (low, high))
            middles: list[Label] = [float(f"{middle:.6g}") for middle in (edges[1:] + edges[:-1]) / 2]
            density = Trace("", numbers(counts / values.size / np.diff(edges)))
            frames.append(Frame(name, middles, [density], "Density"))
    note = "The density over replications. The outer 1% of them are not drawn."
    return Picture("steps", frames, [""], note, decimals=spec.decimals) if frames else None


def cumulative_gains(frames: list[Frame], benchmark: str) -> Picture:
    """Of frames whose traces are the benchmark's squared errors less each method's, summed to each date."""
    losses: dict[str, float] = {}
    for trace in (trace for frame in frames for trace in frame.traces):
        losses.setdefault(trace.name, -([value for value in trace.values if value is not None] or [0.0])[-1])
    note = f"Cumulative squared error: that of {benchmark}, less each method's. A rising line is gaining."
    frames = [replace(frame, value_label="Cumulative gain", references=[0.0]) for frame in frames]
    return Picture("dates", frames, brought_out(losses), note, decimals=4)


def _by_date(cube: xr.Dataset, most_cells: int) -> Picture | None:
    if "date" not in cube.dims or "forecaster" not in cube.dims:
        return None
    words = _Wording(cube, {})
    rest = [str(dim) for dim in cube["value"].dims if dim != "forecaster"]
    gain = ((cube["actual"] - cube["benchmark"]) ** 2 - (cube["actual"] - cube["forecast"]) ** 2).load()
    gains = gain.where(cube["status"] == COMPUTED).transpose(*rest, "forecaster", "date").values
    dates, names = cube["date"].dt.strftime("%Y-%m-%d").values, cube["forecaster"].values.tolist()
    frames, room, more = [], _VALUES_BY_DATE * most_cells, ""
    for place in _places(cube["value"], rest):
        own = gains[*place.values()]
        kept = np.isfinite(own).any(axis=0)
        room -= own[:, kept].size
        if room < 0:
            more = " Further panels are left out, to keep the page small."
            break
        sums = np.where(np.isfinite(own), np.nancumsum(own, axis=1), np.nan)[:, kept]
        traces = [Trace(str(name), numbers(row)) for name, row in zip(names, sums, strict=True)]
        traces = [trace for trace in traces if any(value is not None for value in trace.values)]
        if traces:
            frames.append(Frame(words.caption(place), dates[kept].tolist(), traces))
    if not frames:
        return None
    picture = cumulative_gains(frames, "the benchmark")
    return replace(picture, note=picture.note + more)


def pictures(cube: xr.Dataset, shown: xr.Dataset, spec: TableSpec, most_cells: int) -> list[Picture]:
    picture = _of_summary(cube, shown, spec, config_of(cube).get("plot") or {})
    if is_single_sample(cube):
        return list(filter(None, [picture, _by_date(cube, most_cells)]))
    return list(filter(None, [picture or _of_one_cell(cube, shown["variable"].values.tolist(), spec)]))
