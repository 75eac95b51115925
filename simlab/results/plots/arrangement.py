"""The layout of a cube's figure: its kind, the dimensions of its axes, lines and panels, and its colours."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import xarray as xr

import simlab.results.plots.kinds
from simlab.results.cube.format import Label
from simlab.results.cube.reading import config_of, selected_labels
from simlab.results.plots.figure import GREY, Figure, Style, series_style
from simlab.results.plots.view import INFEASIBLE_NOTE, View
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.support import catalogue
from simlab.support.errors import require
from simlab.support.settings import Settings

_MOST_PANELS = {"paper": 24, "axes": 24, "page": 240}  # A page shows a few at a time.
_MOST_LINES = 12  # unless they are the rivals, which are never thinned
LEGIBLE_LINES = 8
_OF_REPLICATIONS = ("winners", "period", "distribution", "paths")
_BEST_IN_COLOUR = 4
_USERS_IN_COLOUR = 2


def free_dims(view: View, data: xr.Dataset, *taken: str | None) -> list[str]:
    """Those with several labels and no role yet."""
    spec = view.spec
    busy = ("replication", spec.x, spec.y, spec.lines, *spec.panels, *taken)
    order = dict.fromkeys(dim for variable in data.data_vars.values() for dim in variable.dims)
    return [str(dim) for dim in order if data.sizes[dim] > 1 and dim not in busy]


def _is_swept(dim: str) -> bool:
    return dim not in ("P", "seed") and not dim.endswith("_index")


def numeric_dims(view: View, data: xr.Dataset, *taken: str | None) -> list[str]:
    """The free dimensions that could be an axis, best first: swept parameters, and the longer ones."""
    dims = [d for d in free_dims(view, data, *taken) if data[d].dtype.kind in "iuf" and d != "seed"]
    return sorted(dims, key=lambda d: (data.sizes[d] < 3, not _is_swept(d), -data.sizes[d]))


def line_dim(view: View, data: xr.Dataset, *taken: str | None) -> str | None:
    if view.spec.lines:
        return view.spec.lines
    free = free_dims(view, data, *taken)
    if view.among in free:
        return view.among
    return min(
        (dim for dim in free if dim not in ("variable", "statistic")),
        key=lambda dim: (dim not in ESTIMATOR_DIMS, data.sizes[dim]),
        default=None,
    )


def kind_of(view: View) -> str:
    """The kind of figure that was asked for, or else one that suits the cube and the other settings."""
    cube, spec = view.cube, view.spec
    if spec.kind:
        return spec.kind
    if view.is_single_sample:
        return "curve" if spec.x else "dots"
    names = view.table.variable or [
        str(name) for name in cube.data_vars if name != "status" and f"{name}_index" not in cube.dims
    ]
    data = cube[[name for name in names if name in cube] or list(map(str, cube.data_vars))]
    if spec.y:
        return "winners"
    if spec.window:
        return "period"
    if spec.density or spec.cumulative:
        return "distribution"
    if spec.x or spec.groups:
        return "curve"
    if view.table.judges_estimators:
        if any(_is_swept(dim) for dim in numeric_dims(view, data)):
            return "curve"
        return "dots" if spec.statistic or free_dims(view, data) else "distribution"
    if numeric := numeric_dims(view, data):
        size = data.sizes[numeric[0]]
        if size >= (3 if _is_swept(numeric[0]) else 6) or len(view.shown) <= LEGIBLE_LINES:
            return "curve"
    return "dots" if free_dims(view, data) or spec.lines or spec.panels else "distribution"


def figure_of(view: View) -> Figure:
    """As the module of its kind describes it, under the settings for any figure."""
    kind = kind_of(view)
    is_possible = not (view.is_single_sample and kind in _OF_REPLICATIONS)
    require(is_possible, f"The kind {kind} needs replications. For real data, use dots or cdsfe.")
    figure: Figure = catalogue.module(simlab.results.plots.kinds, "kind", kind).describe(view)
    return figure.styled_by(view.spec)


@dataclass(frozen=True)
class Arrangement:
    panels: list[tuple[str, dict[str, int]]]  # each one's caption, and place along the dimensions left over
    across: int
    lines: list[int]  # the positions drawn along the lines' dimension
    title: str
    notes: list[str]


def evenly_spread(size: int, count: int) -> list[int]:
    return np.linspace(0, size - 1, min(size, count)).round().astype(int).tolist()


def _across(counts: Sequence[int]) -> int:
    total = math.prod(counts)
    if len(counts) > 1 and counts[-1] <= 6 and total // counts[-1] <= 6:
        return counts[-1]
    side = math.ceil(math.sqrt(total))
    return total if total <= 3 else side + (total % side > 0 and total % (side + 1) == 0)


def _has_meaning(view: View, labels: Mapping[str, list[str]], place: Mapping[str, int]) -> bool:
    """Of several losses, some may have ratios and the others differences."""
    if not ((view.table.differences or view.table.levels) and {"variable", "statistic"} <= place.keys()):
        return True
    return view.table.suits(view.table.statistics[place["statistic"]], labels["variable"][place["variable"]])


def arrange(
    view: View, data: xr.Dataset, axes: Sequence[str | None], lines: str | None = None
) -> Arrangement:
    """Panels for the dimensions of `data` that are neither `axes` nor `lines`, thinned if too many."""
    for dim in (*axes, lines, *view.spec.panels):
        require(dim is None or dim in data.dims, f"'{dim}' is not a dimension of what this figure shows.")
    order = dict.fromkeys(str(dim) for variable in data.data_vars.values() for dim in variable.dims)
    rest = [dim for dim in order if dim not in ("replication", lines, *axes)]
    free = sorted(
        (d for d in rest if data.sizes[d] > 1 and d not in view.spec.panels), key=lambda dim: data.sizes[dim]
    )
    dims = free + [dim for dim in view.spec.panels if dim in rest and data.sizes[dim] > 1]
    counts = {dim: data.sizes[dim] for dim in dims}
    while math.prod(counts.values()) > _MOST_PANELS[view.medium]:
        counts[max(counts, key=lambda dim: counts[dim])] -= 1
    kept = {dim: evenly_spread(data.sizes[dim], count) for dim, count in counts.items()}
    drawn = [0]
    if lines:
        drawn = evenly_spread(data.sizes[lines], data.sizes[lines] if lines == view.among else _MOST_LINES)
    thinned = [
        f"{len(positions)} of the {data.sizes[dim]} values of {dim}"
        for dim, positions in (kept | ({lines: drawn} if lines else {})).items()
        if len(positions) < data.sizes[dim]
    ]
    labels = {dim: data[dim].values.tolist() for dim in rest}
    places = [dict(zip(dims, index, strict=True)) for index in itertools.product(*kept.values())]
    single = [dim for dim in rest if dim not in dims]
    captions = [", ".join(view.entry(dim, labels[dim][i]) for dim, i in place.items()) for place in places]
    panels = zip(captions, [place | dict.fromkeys(single, 0) for place in places], strict=True)
    fixed = [view.entry(dim, labels[dim][0]) for dim in single if dim not in ("variable", "statistic")]
    fixed += [view.entry(name, label) for name, label in selected_labels(view.cube).items()]
    title = config_of(view.whole).get("title", "")
    return Arrangement(
        [(caption, place) for caption, place in panels if _has_meaning(view, labels, place)],
        _across([count for count in counts.values() if count > 1]),
        drawn,
        "\n".join(filter(None, [title, ", ".join(fixed)])),
        [f"Only {' and '.join(thinned)} are shown; `select` chooses others."] if thinned else [],
    )


class Look(TypedDict):
    """The fields that every `Mark` has."""

    style: Style
    label: str
    series: str
    muted: bool


@dataclass(frozen=True)
class Emphasis:
    """Among many lines, the few that get a colour and a name. The rest are grey."""

    named: list[Label]  # in the lines' own order
    others: str = ""  # the legend's entry for the grey lines
    note: str = ""

    def look(self, label: Label, name: str, infeasible: bool = False) -> Look:
        """That of the marks of the line `label`, which is printed as `name`."""
        if label not in self.named:
            return Look(style=GREY, label=self.others, series=name, muted=True)
        style = series_style(self.named.index(label), infeasible)
        return Look(style=style, label=name, series=name, muted=False)

    def added_to(self, notes: Sequence[str]) -> list[str]:
        """A figure's `notes`, with this one. No grey line has a name, so none has a dagger to explain."""
        if not self.note:
            return list(notes)
        return [*(note for note in notes if note != INFEASIBLE_NOTE), self.note]


def _defined_by_user(config: Settings) -> set[str]:
    """The names of a study's plug-ins, and the labels that it gives to methods."""
    names, methods = set(config.get("plugins", ())), config.get("methods")
    for item in methods if isinstance(methods, list) else [methods]:
        if isinstance(item, Mapping):
            names |= {str(item["plugin"])} if "source" in item and "plugin" in item else set(item)
    return names


def emphasis(view: View, lines: str | None, heights: Mapping[Label, np.ndarray], is_loss: bool) -> Emphasis:
    """`heights` are each line's values, and `is_loss` says that the lower are the better.

    Lines that are few, that are not rivals, or that the user chose, are all named. Otherwise the benchmark
    is, and the user's own methods, and the best feasible ones.
    """
    labels = list(heights)
    is_chosen = view.spec.methods or view.spec.groups or lines in view.spec.select
    if len(labels) <= LEGIBLE_LINES or lines != view.among or is_chosen:
        return Emphasis(labels)
    means = {label: np.ma.masked_invalid(values).mean() for label, values in heights.items()}
    rivals = [label for label in labels if label not in (*view.infeasible, view.table.benchmark)]
    ranked = sorted((label for label in rivals if means[label] is not np.ma.masked), key=means.__getitem__)
    if is_loss:
        few, reasons = ranked[:_BEST_IN_COLOUR], [f"the {_BEST_IN_COLOUR} best feasible methods on average"]
    else:
        parts = np.array_split(np.array(ranked[:-1], object), _BEST_IN_COLOUR - 1)
        few = [part[0] for part in parts if len(part)] + ranked[-1:]
        reasons = [f"{_BEST_IN_COLOUR} methods from the lowest on average to the highest"]
    defined = _defined_by_user(config_of(view.whole))
    users = [label for label in ranked if label in defined][:_USERS_IN_COLOUR]
    if set(users) - set(few):
        reasons.append("the study's own")
    if view.table.benchmark in labels:
        reasons.append("the benchmark")
    named = [label for label in labels if label in (*few, *users, view.table.benchmark)]
    note = f"In colour: {', and '.join(reasons)}."
    return Emphasis(named, f"{len(labels) - len(named)} others", note)
