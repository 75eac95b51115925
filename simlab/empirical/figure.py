"""The figures of an empirical study, on the sheets of `simlab.plots`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.dates import AutoDateLocator

from simlab.cube.format import COMPUTED
from simlab.cube.reading import config_of
from simlab.empirical.comparison import compare, figures
from simlab.empirical.notes import caveats
from simlab.empirical.report import caption, points
from simlab.empirical.spec import FORECASTER, Picture
from simlab.errors import require, unknown
from simlab.plots.sheet import Sheet
from simlab.plots.spec import PlotSpec, find_label
from simlab.plots.style import GUIDE, line_style, literal
from simlab.settings import build, parameters

_LOOKS = ("title", "x_label", "y_label", "y_limits", "log_y", "share_y", "notes", "size")
_MOST_PANELS, _MOST_ROWS = 36, 120
_Y_LABELS = {
    "cdsfe": "cumulative squared error, the benchmark's less own",
    "remaining_mse": "MSE from this date to the end",
    "dots": "",
}
Legend = dict[str, Artist]


def _kept(data: xr.Dataset, select: Mapping[str, Any], asked: Mapping[str, Any]) -> xr.Dataset:
    """What the user `asked` for must exist. The experiment's own choice yields to what was run."""
    for dim, wanted in select.items():
        if dim not in data.dims or dim == "date":
            if dim in asked:
                raise unknown("dimension", dim, data["value"].dims)
            continue
        labels = data[dim].values.tolist()
        places = [find_label(label, labels) for label in wanted]
        if None in places and dim in asked:
            raise unknown(dim, wanted[places.index(None)], labels)
        data = data.isel({dim: [i for i in places if i is not None] or slice(None)})
    return data


def _across(count: int) -> int:
    require(count, "Nothing was run for the chosen labels.")
    require(
        count <= _MOST_PANELS, f"That makes {count} panels. Keep to {_MOST_PANELS} with --select DIM=LABEL."
    )
    return count if count <= 3 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4


def _path(cell: xr.Dataset, picture: Picture) -> tuple[np.ndarray, np.ndarray]:
    cell = cell[["actual", "forecast", "benchmark"]].dropna("date")
    own, rival = (((cell["actual"] - cell[name]) ** 2).values for name in ("forecast", "benchmark"))
    remaining = np.cumsum(own[::-1])[::-1] / np.arange(len(own), 0, -1)
    shown = slice(math.ceil(picture.share * len(own)))
    return cell["date"].values[shown], (np.cumsum(rival - own) if picture.kind == "cdsfe" else remaining)[
        shown
    ]


def _draw_paths(cube: xr.Dataset, picture: Picture, sheet: Sheet) -> Legend:
    require("date" in cube.dims, f"The kind {picture.kind} needs a study of forecasts. Use --kind dots.")
    cube = cube if FORECASTER in cube.dims else cube.expand_dims({FORECASTER: ["forecast"]})
    names = cube[FORECASTER].values.tolist()
    groups = {title: [name for name in group if name in names] for title, group in picture.groups.items()}
    if set(names) - {name for group in groups.values() for name in group}:
        groups = {"": names}
    dims = [str(dim) for dim in cube["value"].dims if dim != FORECASTER]
    cube = cube.squeeze([dim for dim in dims if cube.sizes[dim] == 1 and dim == "statistic"])
    panels = [
        (", ".join(filter(None, [caption(point), title])), cube.sel(point), group)
        for point in points(cube, [dim for dim in dims if dim in cube.dims])
        for title, group in groups.items()
        if (cube["status"].sel(point | {FORECASTER: group}) == COMPUTED).any()
    ]
    axes = sheet.open(
        [title for title, _, _ in panels], _across(len(panels)), (3.6, 2.8), (False, len(groups) > 1)
    )
    legend: Legend = {}
    for ax, (_, cells, group) in zip(axes, panels, strict=True):
        if picture.kind == "cdsfe":
            ax.axhline(0, **GUIDE)
        for name in group:
            style: dict[str, Any] = line_style(names.index(name)) | {"marker": ""}
            (legend[name],) = ax.plot(*_path(cells.sel({FORECASTER: name}), picture), **style)
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=7))
    sheet.scale()
    return legend


def _draw_dots(cube: xr.Dataset, found: xr.Dataset, sheet: Sheet) -> Legend:
    """A panel for each column of the table, and a row for each of its other cells."""
    dims = list(map(str, found["value"].dims))
    columns = [dim for dim in config_of(cube)["table"]["columns"] if dim in dims and dim != FORECASTER]
    others = [dim for dim in dims if dim not in columns]
    value = found["value"]
    panels = [point for point in points(found, columns) if value.sel(point).notnull().any()]
    rows = [point for point in points(found, others) if value.sel(point).notnull().any()]
    require(
        len(rows) <= _MOST_ROWS, f"That makes {len(rows)} rows. Keep to {_MOST_ROWS} with --select DIM=LABEL."
    )
    printed = {tuple(cell.labels.get(dim) for dim in dims): float(cell.printed) for cell in compare(cube)}
    size = 2.7, 0.8 + 0.2 * len(rows)
    axes = sheet.open(list(map(caption, panels)), _across(len(panels)), size, (False, True))
    legend: Legend = {}
    for ax, panel in zip(axes, panels, strict=True):
        theirs = [printed.get(tuple(str((panel | row)[dim]) for dim in dims), np.nan) for row in rows]
        ours = [float(value.sel(panel | row)) for row in rows]
        (legend["simlab"],) = ax.plot(
            ours, range(len(rows)), "o", color=line_style(0)["color"], markersize=4.5
        )
        if not np.isnan(theirs).all():
            (legend["printed"],) = ax.plot(theirs, range(len(rows)), "|", color="black", markersize=9)
        named = [dim for dim in others if found.sizes[dim] > 1] or others
        ax.set_yticks(range(len(rows)), [literal(", ".join(str(row[dim]) for dim in named)) for row in rows])
        ax.set_ylim(len(rows) - 0.5, -0.5)
        ax.locator_params("x", nbins=4)
    return legend


def draw(
    cube: xr.Dataset, ax: Any, choices: Mapping[str, Any], for_screen: bool = False
) -> tuple[str, Sheet]:
    """As `simlab.plots.api.draw`."""
    config, cube = config_of(cube), cube.load()
    choices = {key: value for key, value in choices.items() if value is not None}
    for key in choices.keys() - {*parameters(Picture), *_LOOKS}:
        raise unknown("option for an empirical study", key, [*parameters(Picture), *_LOOKS])
    looks = build(PlotSpec, {key: choices.pop(key) for key in _LOOKS if key in choices}, "plot")
    own, chosen = build(Picture, config["plot"] or {}, "plot"), build(Picture, choices, "plot")
    picture = replace(own, **{key: getattr(chosen, key) for key in choices})
    asked = chosen.select | ({FORECASTER: chosen.methods} if chosen.methods else {})
    select = own.select | ({FORECASTER: own.methods} if own.methods else {}) | asked
    sheet = Sheet(looks, ax, for_screen)
    if picture.kind == "dots":
        legend = _draw_dots(cube, _kept(figures(cube), select, asked), sheet)
        notes = [config["table"]["entries"]]
    else:
        legend, notes = _draw_paths(_kept(cube, select, asked), picture, sheet), []
    entries = [(artist, name) for name, artist in legend.items()]
    sheet.close(
        config["title"], "", _Y_LABELS[picture.kind], entries, [*filter(None, notes), *caveats(cube)], []
    )
    return picture.kind, sheet
