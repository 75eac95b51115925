"""Draw a cube by the kind that suits it, and write figures to files."""

import io
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import matplotlib
import xarray as xr

import simlab.results.plots.kinds
from simlab.support import catalogue
from simlab.results.cube.reading import load
from simlab.support.errors import LOG, require, require_among
from simlab.results.outputs import recognise, write_named, write_report
from simlab.results.plots.arrangement import suitable_kind
from simlab.results.plots.sheet import Panels, Sheet
from simlab.results.plots.view import View
from simlab.results.reports.summary import as_cube

CubeOrPath = xr.Dataset | str | Path
FORMATS = ("png", "pdf", "svg")
# Journals refuse Type 3 fonts; the salt and the absent dates make a file the same each time.
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "simlab"}
_OF_REPLICATIONS = ("winners", "period", "distribution", "paths")
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def format_of(path: Path) -> str:
    suffix = path.suffix[1:].lower()
    require_among("file format", suffix, FORMATS)
    return suffix


def draw(
    cube: CubeOrPath, ax: Panels, choices: Mapping[str, object], for_screen: bool = False
) -> tuple[str, Sheet]:
    """The kind of figure, and the sheet that it is on."""
    with nullcontext(cube) if isinstance(cube, xr.Dataset) else load(cube) as opened:
        view = View.of(as_cube(opened), choices)
        kind, sheet = view.spec.kind or suitable_kind(view), Sheet(view.spec, ax, for_screen)
        is_possible = not (view.is_single_sample and kind in _OF_REPLICATIONS)
        require(is_possible, f"The kind {kind} needs replications. For real data, use dots or cdsfe.")
        catalogue.module(simlab.results.plots.kinds, "kind", kind).draw(view, sheet)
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


def write_figure(cube: xr.Dataset, choices: Mapping[str, object], out: Path, format: str = "png") -> Path:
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
