"""Sample paths with their breaks, from the examples stored in the cube's file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simlab.results.cube.format import EXAMPLES_GROUP
from simlab.results.cube.reading import load, open_group
from simlab.support.errors import SimlabError, require
from simlab.results.plots.arrangement import arrange
from simlab.results.plots.sheet import Sheet
from simlab.results.plots.style import line_style
from simlab.results.plots.view import View

_PATHS: tuple[dict[str, Any], ...] = (
    {"color": line_style(0)["color"], "linewidth": 1.1, "zorder": 3},
    {"color": "0.55", "linewidth": 0.6},
    {"color": "0.75", "linewidth": 0.6},
)
_BREAKS = {
    "breaks": ("break in the coefficients", {"color": line_style(1)["color"], "linestyle": "--"}),
    "variance_breaks": ("break in the variance", {"color": "black", "linestyle": ":"}),
}


def _examples(view: View) -> tuple[xr.Dataset, np.ndarray, list[dict[str, Any]]]:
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


def draw(view: View, sheet: Sheet) -> None:
    spec = view.spec
    require(not (spec.x or spec.y or spec.lines), "Sample paths show y over time: no x, y or lines.")
    points, y, about = _examples(view)
    layout = arrange(view, points, [])
    numbers = [int(points["point"].isel(place)) for place in layout.places]
    kept = [number < len(about) and bool(about[number]) for number in numbers]
    require(any(kept), "No sample paths are stored for these cells. A very large grid keeps only its first.")
    size = (6.0, 2.8) if len(numbers) == 1 else (3.3, 2.0)
    axes = sheet.open(layout.captions, layout.across, size, (False, False))
    legend: dict[str, Any] = {}
    for ax, number, stored in zip(axes, numbers, kept, strict=True):
        if not stored:
            ax.text(0.5, 0.5, "not stored", ha="center", color="0.4", transform=ax.transAxes)
            continue
        time, length = np.arange(1, y.shape[2] + 1), 1
        for replication, (path, style) in enumerate(zip(y[number], _PATHS, strict=False)):
            if np.isfinite(path).any():
                legend[f"replication {replication}"] = ax.plot(time, path, **style)[0]
                length = max(length, time[np.isfinite(path)][-1])
        # A break's date is the last observation of the earlier regime.
        for key, (name, style) in _BREAKS.items():
            for date in about[number][key]:
                legend[name] = ax.axvline(date + 0.5, linewidth=1.3, zorder=4, **style)
        if (start := about[number]["estimation"]) < length:
            legend["forecast period"] = ax.axvspan(start + 0.5, length + 0.5, color="0.93", lw=0, zorder=0)
        ax.set_xlim(0.5, length + 0.5)
    sheet.scale()
    entries = [(handle, name) for name, handle in legend.items()]
    notes = list(layout.notes)
    if any("own_breaks" in example for example in about):
        notes.append("Break dates differ by replication; those of replication 0 are drawn.")
    if "P" in view.whole.coords and not view.has_fixed_holdout:
        notes.append("Each P has its own sample and break date; the cube keeps those of the first.")
    sheet.close(layout.title, "Observation", "y", entries, notes, view.warnings())
