"""`simlab.report`: one HTML page for one or several studies."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from simlab.commands.api.stored import load
from simlab.results.cube.format import CUBE_FILE
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.outputs import check_page, write_named
from simlab.results.page.study import studies_page
from simlab.results.reports.api import Tabulated
from simlab.results.reports.summary import as_cube
from simlab.studies.rerun import rerun_of
from simlab.support.errors import require

CubeSource = xr.Dataset | str | os.PathLike[str]


def page_of(studies: Sequence[Tabulated]) -> bytes:
    return studies_page([(made, rerun_of(made.cube)) for made in studies])


def report(
    results: CubeSource | Sequence[CubeSource], *more: CubeSource, out: str | Path, partial: bool = False
) -> Path:
    """Write one HTML page, which needs no network, for one or several studies.

    It holds what was simulated, the table, a picture, the comparison with print, any warnings, the LaTeX
    and CSV, and the command that runs each study again. Nothing that a result names is run.

    Args:
        results, more: Studies' directories, or their cubes, singly or in a list.
        out: The .html file to write. One that you have edited is refused.
        partial: Take what an unfinished study has so far.

    Returns:
        The page's path.

    Example:
        >>> cube = simlab.run("yin_c3", replications=200)
        >>> path = simlab.report(cube, out="yin_c3.html")
    """
    given = [results, *more] if isinstance(results, xr.Dataset | str | os.PathLike) else [*results, *more]
    require(given, "Name at least one study to report.")
    for result in given:
        is_result = isinstance(result, xr.Dataset | str | os.PathLike)
        require(is_result, f"A report needs a study's directory or its cube, not a {type(result).__name__}.")
    paths = [Path(result) for result in given if not isinstance(result, xr.Dataset)]
    check_page(Path(out), [*paths, *(path / CUBE_FILE for path in paths)])
    with ExitStack() as opened:
        studies = []
        for result in given:
            if isinstance(result, xr.Dataset):
                cube = result
            else:
                cube = opened.enter_context(load(Path(result), partial=partial))
            is_cube = config_of(cube) and ("replication" in cube.dims or is_single_sample(cube))
            require(is_cube, "A report needs a cube, with its attributes and any replications.")
            studies.append(Tabulated(as_cube(cube)))
        write_named(Path(out), page_of(studies))
    return Path(out)
