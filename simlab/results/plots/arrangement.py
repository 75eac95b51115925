"""Which dimension runs along an axis, which makes lines, and which make panels."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from simlab.results.cube.reading import config_of
from simlab.support.errors import require
from simlab.results.plots.view import View
from simlab.results.reports.estimators import ESTIMATOR_DIMS

MOST_PANELS = 24
_MOST_LINES = 12  # unless they are the rivals, which are never thinned
LEGIBLE_LINES = 8


def free_dims(view: View, data: xr.Dataset, *taken: str | None) -> list[str]:
    """Those with several labels and no role yet."""
    spec = view.spec
    busy = ("replication", spec.x, spec.y, spec.lines, *spec.panels, *taken)
    order = dict.fromkeys(dim for variable in data.data_vars.values() for dim in variable.dims)
    return [str(dim) for dim in order if data.sizes[dim] > 1 and dim not in busy]


def _is_swept(data: xr.Dataset, dim: str) -> bool:
    return dim not in ("P", "seed") and not dim.endswith("_index")


def numeric_dims(view: View, data: xr.Dataset, *taken: str | None) -> list[str]:
    """The free dimensions that could be an axis, best first: swept parameters, and the longer ones."""
    dims = [d for d in free_dims(view, data, *taken) if data[d].dtype.kind in "iuf" and d != "seed"]
    return sorted(dims, key=lambda d: (data.sizes[d] < 3, not _is_swept(data, d), -data.sizes[d]))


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


def suitable_kind(view: View) -> str:
    cube, spec = view.cube, view.spec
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
        if any(_is_swept(data, dim) for dim in numeric_dims(view, data)):
            return "curve"
        return "dots" if spec.statistic or free_dims(view, data) else "distribution"
    if numeric := numeric_dims(view, data):
        size = data.sizes[numeric[0]]
        if size >= (3 if _is_swept(data, numeric[0]) else 6) or len(view.shown) <= LEGIBLE_LINES:
            return "curve"
    return "dots" if free_dims(view, data) or spec.lines or spec.panels else "distribution"


@dataclass(frozen=True)
class Arrangement:
    places: list[dict[str, int]]  # each panel's position along the dimensions left over
    captions: list[str]
    across: int
    lines: list[int]  # the positions drawn along the lines' dimension
    title: str
    notes: list[str]


def _spread(size: int, count: int) -> list[int]:
    return np.linspace(0, size - 1, min(size, count)).round().astype(int).tolist()


def _across(counts: Sequence[int]) -> int:
    total = math.prod(counts)
    if len(counts) > 1 and counts[-1] <= 6 and total // counts[-1] <= 6:
        return counts[-1]
    side = math.ceil(math.sqrt(total))
    return total if total <= 3 else side + (total % side > 0 and total % (side + 1) == 0)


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
    while math.prod(counts.values()) > MOST_PANELS:
        counts[max(counts, key=lambda dim: counts[dim])] -= 1
    kept = {dim: _spread(data.sizes[dim], count) for dim, count in counts.items()}
    drawn = [0]
    if lines:
        drawn = _spread(data.sizes[lines], data.sizes[lines] if lines == view.among else _MOST_LINES)
    thinned = [
        f"{len(positions)} of the {data.sizes[dim]} values of {dim}"
        for dim, positions in (kept | ({lines: drawn} if lines else {})).items()
        if len(positions) < data.sizes[dim]
    ]
    labels: dict[str, list[Any]] = {dim: data[dim].values.tolist() for dim in rest}
    places = [dict(zip(dims, index, strict=True)) for index in itertools.product(*kept.values())]
    single = [dim for dim in rest if dim not in dims]
    fixed = [view.entry(dim, labels[dim][0]) for dim in single if dim not in ("variable", "statistic")]
    fixed += [
        view.entry(str(name), c.item())
        for name, c in view.cube.coords.items()
        if not c.dims and name != "infeasible" and not str(name).startswith("case_")
    ]
    title = config_of(view.whole).get("title", "")
    return Arrangement(
        [place | dict.fromkeys(single, 0) for place in places],
        [", ".join(view.entry(dim, labels[dim][i]) for dim, i in place.items()) for place in places],
        _across([count for count in counts.values() if count > 1]),
        drawn,
        "\n".join(filter(None, [title, ", ".join(fixed)])),
        [f"Only {' and '.join(thinned)} are shown; `select` chooses others."] if thinned else [],
    )
