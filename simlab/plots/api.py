"""The public functions. `choices` are the keys of an experiment's `plot` settings, which give the defaults.

`ax` is one axes for each panel. Without it, a figure is made. As with `pyplot.subplots`, one panel is
returned as it is, and several as an array.
"""

import io
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import xarray as xr

import simlab.plots.kinds
from simlab import catalogue
from simlab.cube.reading import load
from simlab.errors import LOG, require, require_among
from simlab.outputs import recognise, write_named, write_recorded, write_report
from simlab.plots.arrangement import suitable_kind
from simlab.plots.fluctuations import RollingTest, draw_fluctuation
from simlab.plots.forecasts import draw_forecasts
from simlab.plots.sheet import Sheet
from simlab.plots.spec import PlotSpec
from simlab.plots.view import View
from simlab.reports.summary import as_cube
from simlab.settings import build

CubeOrPath = xr.Dataset | str | Path
FORMATS = ("png", "pdf", "svg")
# Journals refuse Type 3 fonts; the salt and the absent dates make a file the same each time.
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "simlab"}
_OF_REPLICATIONS = ("winners", "period", "distribution", "paths")
_OF_ANY_FIGURE = ("title", "x_label", "y_label", "x_limits", "y_limits", "notes", "size")
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def format_of(path: Path) -> str:
    suffix = path.suffix[1:].lower()
    require_among("file format", suffix, FORMATS)
    return suffix


def draw(cube: CubeOrPath, ax: Any, choices: dict[str, Any], for_screen: bool = False) -> tuple[str, Sheet]:
    """The kind of figure, and the sheet that it is on."""
    with nullcontext(cube) if isinstance(cube, xr.Dataset) else load(cube) as opened:
        view = View.of(as_cube(opened), choices)
        kind, sheet = view.spec.kind or suitable_kind(view), Sheet(view.spec, ax, for_screen)
        is_possible = not (view.is_single_sample and kind in _OF_REPLICATIONS)
        require(is_possible, f"The kind {kind} needs replications. For real data, use dots or cdsfe.")
        catalogue.module(simlab.plots.kinds, "kind", kind).draw(view, sheet)
    for warning in sheet.warnings:
        LOG.warning(warning)
    return kind, sheet


def rendered(sheet: Sheet, path: Path) -> bytes:
    """What a file of the figure at `path` would hold."""
    format, figure = format_of(path), sheet.axes[0].figure.figure
    content = io.BytesIO()
    with matplotlib.rc_context(_SAVING):
        figure.savefig(content, format=format, dpi=200, metadata=_UNDATED[format])
    return content.getvalue()


def write_figure(cube: xr.Dataset, choices: dict[str, Any], out: Path, format: str = "png") -> Path:
    """`out` is a file, or a directory in which the figure is named after its kind. Returns the file."""
    kind, sheet = draw(cube, None, choices)
    if out.is_dir():
        path = out / f"{kind}.{format}"
        return write_report(path, rendered(sheet, path))
    write_named(out, rendered(sheet, out))
    return out


def recognise_figure(folder: Path, format: str = "png") -> None:
    """Note whether an unrecorded figure in a study's `folder` is the experiment's own, unedited."""

    def write(scratch: Path) -> None:
        with load(folder) as cube:
            write_figure(cube, {}, scratch, format)

    recognise(folder, f"*.{format}", write)


def _of_one_series(
    result: xr.DataArray | RollingTest, ax: Any, choices: dict[str, Any], for_screen: bool
) -> Sheet:
    is_forecasts = isinstance(result, xr.DataArray)
    for key in choices:
        require_among(
            "choice for this figure", key, [*_OF_ANY_FIGURE, *["methods", "benchmark"] * is_forecasts]
        )
    spec = build(PlotSpec, choices, "")
    sheet = Sheet(spec, ax, for_screen)
    if isinstance(result, xr.DataArray):
        draw_forecasts(result, sheet, spec)
    else:
        draw_fluctuation(result, sheet)
    return sheet


def plot(
    cube: CubeOrPath | xr.DataArray | RollingTest,
    ax: Any = None,
    *,
    out: str | Path | None = None,
    **choices: Any,
) -> Any:
    """The experiment's figure, or one that suits the cube. `out` is a .png, .pdf or .svg file to write.

    It also draws a result of `simlab.forecast`, with `methods` in colour, or of a fluctuation test.
    """
    if out is not None:
        format_of(Path(out))
    if isinstance(cube, xr.DataArray | RollingTest):
        sheet = _of_one_series(cube, ax, choices, for_screen=out is None)
    else:
        _, sheet = draw(cube, ax, choices, for_screen=out is None)
    if out is not None:
        write_recorded(Path(out), rendered(sheet, Path(out)))
    return sheet.axes[0] if len(sheet.axes) == 1 else np.array(sheet.axes, dtype=object)


def curve(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """A statistic against the dimension `x`, with a line and a 95% band for each label of `lines`."""
    return plot(cube, ax, **choices | {"kind": "curve"})


def dots(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """A statistic and its 95% interval, in a row for each label of `y`: by default, each method."""
    return plot(cube, ax, **choices | {"kind": "dots"})


def winners(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """The best feasible method over the dimensions `x` and `y`, with those that tie with it."""
    return plot(cube, ax, **choices | {"kind": "winners"})


def period(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """Loss along the forecast period, in windows of `window` forecasts. It needs a fixed `holdout`."""
    return plot(cube, ax, **choices | {"kind": "period"})


def distribution(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """The density of a variable over replications, or its distribution function if `cumulative`."""
    return plot(cube, ax, **choices | {"kind": "distribution"})


def paths(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """The first replications' samples of y, with their breaks and the forecast period."""
    return plot(cube, ax, **choices | {"kind": "paths"})


def printed(cube: CubeOrPath, ax: Any = None, **choices: Any) -> Any:
    """Simulated figures against the paper's, or with `y="z"` their distances in standard errors."""
    return plot(cube, ax, **choices | {"kind": "printed"})
