"""Sample paths with their breaks, from the examples stored in the cube's file."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from simlab.results.cube.format import EXAMPLES_GROUP
from simlab.results.cube.reading import load, open_group
from simlab.results.plots.arrangement import arrange
from simlab.results.plots.figure import (
    COLOURS,
    DASHED,
    DOTTED,
    Axis,
    Figure,
    Guide,
    Line,
    Mark,
    Panel,
    Stripe,
    Style,
)
from simlab.results.plots.view import View
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Settings

_PATHS = (Style(COLOURS[0], 1.1, layer=3), Style("#8C8C8C", 0.6), Style("#BFBFBF", 0.6))
_BREAKS = {
    "breaks": ("break in the coefficients", Style(COLOURS[1], dashes=DASHED, layer=4)),
    "variance_breaks": ("break in the variance", Style(dashes=DOTTED, layer=4)),
}
_FORECAST_PERIOD = Style("#EDEDED", layer=0)


def _examples(view: View) -> tuple[xr.Dataset, np.ndarray, list[Settings]]:
    """The number of each chosen point of the grid; y as (point, example, observation); and its breaks."""
    source = view.whole.encoding.get("source", "")
    require(
        Path(source).is_file(), "Sample paths are kept in cube.nc. Run with `out`, and pass that directory."
    )
    with load(source) as stored:
        require(
            stored.attrs["config"] == view.whole.attrs.get("config"), f"{source} has changed. Load it again."
        )
        dims = stored["status"].dims[: stored["status"].dims.index("replication")]
        grid = {dim: stored[dim].values for dim in dims}
    shape = [len(labels) for labels in grid.values()]
    points = xr.Dataset({"point": (dims, np.arange(np.prod(shape, dtype=int)).reshape(shape))}, grid)
    try:
        with open_group(source, EXAMPLES_GROUP) as examples:
            y, about = examples["y"].values, json.loads(examples.attrs["about"])
    except (OSError, KeyError):
        raise SimlabError(f"{source} holds no sample paths.") from None
    return points.sel({dim: view.cube[dim].values for dim in dims}), y, about


def _panel(caption: str, paths: np.ndarray, about: Settings) -> Panel:
    time, length = np.arange(1, paths.shape[1] + 1), 1
    marks: list[Mark] = []
    for replication, (path, style) in enumerate(zip(paths, _PATHS, strict=False)):
        if np.isfinite(path).any():
            marks.append(Line(time, path, style=style, label=f"replication {replication}"))
            length = max(length, time[np.isfinite(path)][-1])
    # A break's date is the last observation of the earlier regime.
    for key, (label, style) in _BREAKS.items():
        marks += [Guide("x", date + 0.5, style=style, label=label) for date in about[key]]
    if (start := about["estimation"]) < length:
        marks.append(Stripe("x", start + 0.5, length + 0.5, style=_FORECAST_PERIOD, label="forecast period"))
    return Panel(caption, marks, (0.5, length + 0.5))


def describe(view: View) -> Figure:
    spec = view.spec
    require(not (spec.x or spec.y or spec.lines), "Sample paths show y over time: no x, y or lines.")
    points, y, about = _examples(view)
    layout = arrange(view, points, [])
    panels = []
    for caption, place in layout.panels:
        number = int(points["point"].isel(place))
        is_stored = number < len(about) and about[number]
        panels.append(
            _panel(caption, y[number], about[number]) if is_stored else Panel(f"{caption}, not stored", [])
        )
    require(
        any(panel.marks for panel in panels),
        "No sample paths are stored for these cells. A very large grid keeps only its first.",
    )
    notes = list(layout.notes)
    if any("own_breaks" in example for example in about):
        notes.append("Break dates differ by replication; those of replication 0 are drawn.")
    if "P" in view.whole.coords and not view.has_fixed_holdout:
        notes.append("Each P has its own sample and break date; the cube keeps those of the first.")
    axes = Axis("Observation", shared=False), Axis("y", shared=False)
    size = (6.0, 2.8) if len(panels) == 1 else (3.3, 2.0)
    return Figure(panels, *axes, layout.title, notes, view.warnings(), across=layout.across, panel_size=size)
