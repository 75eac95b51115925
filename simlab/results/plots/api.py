"""The public functions of `simlab.plots`, and the files that the commands write.

The functions return `Any`, as `pyplot.subplots` does: only the cube tells if there is one axes or an array.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from simlab.results.cube.reading import load
from simlab.results.outputs import recognise, write_named, write_recorded, write_report
from simlab.results.plots.arrangement import figure_of, kind_of
from simlab.results.plots.figure import Figure
from simlab.results.plots.kinds.pit import pit_figure
from simlab.results.plots.paper import GivenAxes, draw, file_content, format_of
from simlab.results.plots.series import (
    PathTest,
    RollingTest,
    as_horizon,
    fan_figure,
    fluctuation_figure,
    forecasts_figure,
    path_figure,
)
from simlab.results.plots.spec import PlotChoices, PlotSpec
from simlab.results.plots.view import View
from simlab.results.reports.summary import as_cube
from simlab.support.errors import LOG, require, require_among, unknown
from simlab.support.settings import build

CubeOrPath = xr.Dataset | str | Path
_OF_ANY_FIGURE = ("title", "x_label", "y_label", "x_limits", "y_limits", "notes", "size")
# The kinds of figure of a result of `simlab.forecast`, with their own choices.
_OF_FORECASTS = {None: ["methods", "benchmark"], "fan": ["methods"], "pit": ["methods", "bins"]}


def _drawn(figure: Figure, spec: PlotSpec, ax: GivenAxes = None, for_screen: bool = False) -> list[Axes]:
    """The user's own axes get no title but the user's."""
    axes = draw(figure if ax is None else replace(figure, title=spec.title or ""), ax, for_screen)
    for warning in figure.warnings:
        LOG.warning(warning)
    return axes


def write_figure(cube: xr.Dataset, choices: Mapping[str, object], out: Path, format: str = "png") -> Path:
    """`out` is a file, or a directory in which the figure is named after its kind. Returns the file."""
    view = View.of(as_cube(cube), choices)
    axes = _drawn(figure_of(view), view.spec)
    if out.is_dir():
        path = out / f"{kind_of(view)}.{format}"
        return write_report(path, file_content(axes, path))
    write_named(out, file_content(axes, out))
    return out


def recognise_figure(folder: Path, format: str = "png") -> None:
    """Note whether an unrecorded figure in a study's `folder` is the experiment's own, unedited."""

    def write(scratch: Path) -> None:
        with load(folder) as cube:
            write_figure(cube, {}, scratch, format)

    recognise(folder, f"*.{format}", write)


def _of_forecasts(found: xr.DataArray, kind: str | None, spec: PlotSpec) -> Figure:
    one = as_horizon(found)
    names = list(one.forecasts.columns[1:])
    for name in spec.methods:
        require_among("method", name, names)
    if kind is None:
        benchmark = spec.benchmark or ("recursive" if "recursive" in names else names[0])
        require_among("benchmark", benchmark, names)
        return forecasts_figure([one], benchmark, "", spec.methods)
    shown = spec.methods or list(one.distributions) or names
    for name in shown:
        require(
            name in one.distributions, f"{name} has no distribution. Call simlab.forecast with density=True."
        )
    return fan_figure(one, shown) if kind == "fan" else pit_figure(one, shown, spec.bins)


def _of_one_series(
    result: xr.DataArray | RollingTest | PathTest, choices: PlotChoices
) -> tuple[Figure, PlotSpec]:
    further, kind = ["level"] * isinstance(result, PathTest), None
    if isinstance(result, xr.DataArray):
        kind = choices.pop("kind", None)
        if kind not in _OF_FORECASTS:
            raise unknown("choice of kind for forecasts", kind, filter(None, _OF_FORECASTS))
        further = _OF_FORECASTS[kind]
    for key in choices:
        require_among("choice for this figure", key, [*_OF_ANY_FIGURE, *further])
    spec = build(PlotSpec, choices, "")
    if isinstance(result, xr.DataArray):
        figure = _of_forecasts(result, kind, spec)
    elif isinstance(result, PathTest):
        figure = path_figure(result, 0.05 if spec.level is None else spec.level)
    else:
        figure = fluctuation_figure(result)
    return figure.styled_by(spec), spec


def plot(
    cube: CubeOrPath | xr.DataArray | RollingTest | PathTest,
    ax: GivenAxes = None,
    *,
    out: str | Path | None = None,
    **choices: Unpack[PlotChoices],
) -> Any:
    """Draw the experiment's figure, or one that suits the cube.

    Args:
        cube: A result of `simlab.run`, or a study's directory. Or a result of `simlab.forecast`, which
            takes the choices `methods` and `benchmark`, of `simlab.break_test`, which takes `level`, or
            of a fluctuation test. Those also take `title`, `notes`, `size`, and the axes' labels and limits.
        ax: One Matplotlib axes for each panel. Without it, a figure is made.
        out: A .png, .pdf or .svg file to write.
        choices: The keys of an experiment's `plot` settings, which give the defaults.
            kind: "curve", "dots", "winners", "period", "distribution", "pit", "paths" or "printed", each of
                which is also a function. For real data, "dots", "cdsfe" or "remaining_mse". For a result of
                `simlab.forecast` with distributions, "fan" or "pit".
            x, y: The dimensions along the axes, such as "delta" or "P".
            lines: The dimension with a line for each label. By default, the rivals.
            panels: The order of the dimensions left over. The last runs across.
            methods: The rivals to show.
            groups: Lists of lines by title, with a panel, or a map's colour, for each.
            select: The labels to keep, by dimension: `{"P": [50, 100]}`.
            variable, statistic, benchmark, level, null_cell: As for `simlab.summarise`.
            window: For "period", the number of forecasts in a window.
            share: For "cdsfe" and "remaining_mse", the share of the forecast dates to draw.
            bins, cumulative, density: For "distribution": see its help. "pit" takes `bins` too.
            reference: Values to mark with a line, such as a test's nominal size.
            slopes: Guides proportional to x^slope. They need both axes in logarithms.
            log_x, log_y: Whether an axis is in logarithms.
            x_limits, y_limits: (low, high).
            share_y: Whether the panels have one vertical scale, as they do by default.
            title, x_label, y_label: Text in place of simlab's.
            labels: What to print for a dimension or a label: `{"cp": "Cp weights"}`.
            notes: Whether to print the notes below the figure. Warnings are printed regardless.
            size: (width, height), in inches.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20)
        >>> ax = simlab.plots.plot(cube, methods=["cp", "rolling_40"], x_label="Shift", out="loss.svg")
        >>> ax.get_xlabel()
        'Shift'
    """
    if out is not None:
        format_of(Path(out))
    if isinstance(cube, xr.DataArray | RollingTest | PathTest):
        figure, spec = _of_one_series(cube, choices)
    else:
        with nullcontext(cube) if isinstance(cube, xr.Dataset) else load(cube) as opened:
            view = replace(View.of(as_cube(opened), choices), medium="paper" if ax is None else "axes")
            figure, spec = figure_of(view), view.spec
    axes = _drawn(figure, spec, ax, for_screen=out is None)
    if out is not None:
        write_recorded(Path(out), file_content(axes, Path(out)))
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)


def curve(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """A statistic against a swept parameter, with 95% bands.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            x: The dimension along the horizontal axis.
            lines: The dimension with a line for each label. By default, the rivals.
            groups: Lists of lines by title, with a panel for each.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20)
        >>> ax = simlab.plots.curve(cube, x="size", statistic="ratio", benchmark="recursive")
    """
    choices["kind"] = "curve"
    return plot(cube, ax, out=out, **choices)


def dots(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """A statistic and its 95% interval, in a row for each method.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            y: The dimension with a row for each label, if not the rivals.
            lines: A dimension with a colour for each label.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20)
        >>> ax = simlab.plots.dots(cube, select={"size": 2})
    """
    choices["kind"] = "dots"
    return plot(cube, ax, out=out, **choices)


def winners(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """A map of the best feasible method, with those that tie with it.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            x, y: The two dimensions of the map.
            groups: Lists of methods by name, with a colour for each.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, P=[20, 50], replications=20)
        >>> ax = simlab.plots.winners(cube, x="size", y="P")
    """
    choices["kind"] = "winners"
    return plot(cube, ax, out=out, **choices)


def period(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """Loss along the forecast period. The study needs a fixed `holdout`, and several values of P.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            window: The number of forecasts in a window, which some values of P must be apart.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, holdout=30, P=[10, 20, 30], replications=20)
        >>> ax = simlab.plots.period(cube, window=10, select={"size": 2})
    """
    choices["kind"] = "period"
    return plot(cube, ax, out=out, **choices)


def distribution(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """The density of a variable over replications.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            variable: The result to draw, such as "mse".
            bins: Their number. By default it grows with the replications.
            cumulative: Whether to draw the distribution function instead.
            density: Known laws to draw beside it: "normal", "uniform", or "chi2_N" such as "chi2_1".

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20)
        >>> ax = simlab.plots.distribution(cube, variable="mse", cumulative=True, select={"size": 2})
    """
    choices["kind"] = "distribution"
    return plot(cube, ax, out=out, **choices)


def pit(
    cube: CubeOrPath | xr.DataArray,
    ax: GivenAxes = None,
    *,
    out: str | Path | None = None,
    **choices: Unpack[PlotChoices],
) -> Any:
    """Each forecaster's histogram of PITs, pooled over origins, with the band of a calibrated one.

    Args:
        cube: A study with `keep_forecasts` and a distribution's score, or a result of `simlab.forecast`.
        ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            bins: Their number, by default 10.
            select: The labels to keep. `{"origin": [0, 1, 2]}` pools the first three forecasts alone.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> cube = simlab.run(dgp="skewed", scores="crps", keep_forecasts=True, replications=20)
        >>> ax = simlab.plots.pit(cube, methods="recursive", bins=5)
    """
    choices["kind"] = "pit"
    return plot(cube, ax, out=out, **choices)


def paths(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """The first replications' samples of y, with their breaks and the forecast period.

    The samples are kept only on disk, so run the study with `out`, and pass that directory.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            select: The designs to draw, by their labels. Each has a panel.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20, out="small")
        >>> simlab.plots.paths("small", select={"size": [0, 2]}).shape
        (2,)
    """
    choices["kind"] = "paths"
    return plot(cube, ax, out=out, **choices)


def printed(
    cube: CubeOrPath, ax: GivenAxes = None, *, out: str | Path | None = None, **choices: Unpack[PlotChoices]
) -> Any:
    """Simulated figures against the paper's, for an experiment that has printed figures.

    Args:
        cube, ax, out: As for `plot`.
        choices: Those that `help(simlab.plots.plot)` explains. Here these matter most.
            y: With "z", their distances in standard errors.

    Returns:
        The Matplotlib axes, or an array of them if there are several panels.

    Example:
        >>> ax = simlab.plots.printed(simlab.run("yin_c1", replications=20), y="z")
    """
    choices["kind"] = "printed"
    return plot(cube, ax, out=out, **choices)
