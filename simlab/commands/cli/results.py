"""The commands that show a stored result."""

import argparse
from collections.abc import Callable
from pathlib import Path

import simlab
from simlab.commands.cli.parsing import NAME_LIST, Parser, names
from simlab.results.cube.format import CUBE_FILE
from simlab.results.outputs import check_outputs, write_named
from simlab.support.errors import require

_FORMATS = {"md": "markdown", "tex": "latex", "txt": "text", "terminal": "text"}
_OF_THE_FILES = ("folder", "partial", "out", "format")  # Any other argument is a keyword of the Python call.
_SUFFIXES = (".md", ".tex", ".txt", ".csv", ".html")


def _add_result(parser: Parser, name: str, nargs: str | None = None) -> None:
    parser.add_argument(
        name, type=Path, nargs=nargs, metavar="DIR", help="a study's directory, or its cube.nc"
    )
    parser.add_argument("--partial", action="store_true", help="use what an unfinished study has so far")


def _labels_by_dimension(text: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in names(text)]
    if not all(dim and label for dim, _, label in pairs):
        raise argparse.ArgumentTypeError(f"write DIM=LABEL, as in x=0, not '{text}'")
    return {dim: label for dim, _, label in pairs}


def _add_test_arguments(add: Callable[..., object]) -> None:
    """Those of the statistics `reject` and `size_adjusted`."""
    add("--level", type=float, help="the size of a test (default: 0.05)")
    add("--null-cell", type=_labels_by_dimension, metavar="DIM=LABEL,...", help="for size_adjusted")


def table_arguments(parser: Parser) -> None:
    _add_result(parser, "folder")
    parser.add_argument(
        "--format", help="text, markdown, latex, html or csv (default: by --out's suffix, else text)"
    )
    parser.add_argument("--rows", **NAME_LIST, metavar="DIM,...", help="the dimensions down the side")
    parser.add_argument("--columns", **NAME_LIST, metavar="DIM,...", help="the other dimensions make panels")
    statistics = (
        "mean, ratio, difference, rmsfe, rmsfe_ratio, pr_equal, pr_less, median, median_ratio, qN, qN_ratio, "
        "reject, size_adjusted, bias, sd, rmse, coverage"
    )
    parser.add_argument("--statistic", **NAME_LIST, metavar="NAME,...", help=statistics)
    parser.add_argument("--benchmark", metavar="METHOD", help="the method behind ratios and differences")
    parser.add_argument("--variable", **NAME_LIST, metavar="NAME,...", help="for an analysis with several")
    _add_test_arguments(parser.add_argument)
    parser.add_argument("--decimals", type=int, metavar="N", help="the digits after the point")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write here instead of printing")


def table_command(arguments: argparse.Namespace) -> None:
    """Print a result's table. The defaults are the experiment's own.

    simlab table results/cm_table3 --format latex
    simlab table results/yin_c2 --statistic median_ratio --benchmark stable --rows forecaster
    """
    out = arguments.out
    require(not out or out.suffix not in (".nc", ".json", ".npz"), f"--out {out} could overwrite results.")
    check_outputs([out], [arguments.folder, arguments.folder / CUBE_FILE])
    chosen = arguments.format or (out.suffix[1:] if out and out.suffix in _SUFFIXES else "text")
    choices = {key: value for key, value in vars(arguments).items() if key not in _OF_THE_FILES}
    with simlab.load(arguments.folder, partial=arguments.partial) as cube:
        rendered = simlab.table(cube, _FORMATS.get(chosen, chosen), **choices)
    if out:
        write_named(out, rendered)
        print(f"Wrote {out}")
    else:
        print(rendered, end="")


def numbers(text: str) -> list[float]:
    return [float(word) for word in names(text)]


def plot_arguments(parser: Parser) -> None:
    _add_result(parser, "folder")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: DIR/KIND.png")
    parser.add_argument("--format", help="png, pdf or svg (default: by --out's suffix, else png)")
    add = parser.section("what to draw")
    add(
        "--kind",
        help="curve, dots, winners, period, distribution, pit, paths, printed, cdsfe or remaining_mse",
    )
    add("--x", metavar="DIM", help="the dimension along the horizontal axis")
    add("--y", metavar="DIM", help="the rows of winners or dots; for printed, z")
    add("--lines", metavar="DIM", help="default: the methods")
    add("--panels", **NAME_LIST, metavar="DIM,...", help="the order of the other dimensions")
    add("--methods", **NAME_LIST, metavar="NAME,...", help="the methods to draw")
    add("--select", action="append", metavar="DIM=LABEL,...", help="keep these labels; may be repeated")
    add("--variable", **NAME_LIST, metavar="NAME,...", help="for an analysis with several")
    add("--statistic", **NAME_LIST, metavar="NAME,...", help="as for `simlab table`")
    add("--benchmark", metavar="METHOD", help="the method behind ratios and differences")
    _add_test_arguments(add)
    add("--window", type=int, metavar="N", help="period: the forecasts in a window")
    add("--bins", type=int, metavar="N", help="distribution: the number of bins")
    add("--cumulative", action=argparse.BooleanOptionalAction, help="distribution: the cumulative share")
    add("--density", **NAME_LIST, metavar="LAW,...", help="distribution: add normal, uniform or chi2_N")
    add("--reference", type=numbers, metavar="VALUE,...", help="mark these values")
    add("--slopes", type=numbers, metavar="SLOPE,...", help="guides on log axes, as in --slopes=-1,-0.5")
    add = parser.section("how it looks")
    for axis in "xy":
        add(f"--log-{axis}", action=argparse.BooleanOptionalAction, help=f"a logarithmic {axis} axis")
        add(f"--{axis}-limits", type=numbers, metavar="LOW,HIGH", help=f"the ends of the {axis} axis")
        add(f"--{axis}-label", metavar="TEXT", help=f"the {axis} axis's label")
    add("--share-y", action=argparse.BooleanOptionalAction, help="one scale for all panels")
    add("--title", metavar="TEXT", help="a title in place of the study's")
    add("--notes", action=argparse.BooleanOptionalAction, help="the lines under the figure; warnings stay")
    add("--size", type=numbers, metavar="WIDTH,HEIGHT", help="in inches")


def _selection(words: list[str]) -> dict[str, list[str]]:
    selection: dict[str, list[str]] = {}
    for word in words:
        dim, _, labels = word.partition("=")
        require(dim and labels, f"Write --select DIM=LABEL,..., as in --select P=20,40, not '{word}'.")
        selection.setdefault(dim, []).extend(names(labels))
    return selection


def plot_command(arguments: argparse.Namespace) -> None:
    """Draw a result, and write the figure in its directory. The defaults are the experiment's own.

    simlab plot results/cm_table3
    simlab plot results/cm_table3 --x P --methods rolling_40,bma_equal,dls --select dgp=1-B1 --out loss.pdf
    simlab plot results/yin_c2 --kind distribution --methods cp,stable --select P=50 --log-x
    """
    from simlab.results.plots.api import recognise_figure, write_figure
    from simlab.results.plots.paper import format_of

    folder, out, asked = arguments.folder, arguments.out, arguments.format
    choices = {key: value for key, value in vars(arguments).items() if key not in _OF_THE_FILES}
    choices["select"] = choices["select"] and _selection(choices["select"])
    format = format_of(Path(f"figure.{asked or 'png'}"))
    if out and out.suffix and not out.is_dir():
        require(format_of(out) == format or not asked, f"--format {asked} contradicts --out {out}.")
    out = out or (folder if folder.is_dir() else folder.parent)
    if out.is_dir():
        recognise_figure(out, format)
    else:
        out = out if out.suffix else out.with_suffix(f".{format}")
        check_outputs([out], [folder, folder / CUBE_FILE])
    with simlab.load(folder, partial=arguments.partial) as cube:
        print(f"Wrote {write_figure(cube, choices, out, format)}")


def report_arguments(parser: Parser) -> None:
    _add_result(parser, "folders", nargs="+")
    parser.add_argument("--out", type=Path, metavar="OUT.html", help="by default, report.html in the one DIR")


def report_command(arguments: argparse.Namespace) -> None:
    """Write one HTML page for one or several studies. It needs no network or server, and prints well.

    simlab report results/cm_table3
    simlab report results/yin_c1 results/yin_c2 --out yin.html
    """
    first, *others = arguments.folders
    require(arguments.out or not others, "A page for several studies needs a name: add --out NAME.html.")
    out = arguments.out or (first if first.is_dir() else first.parent) / "report.html"
    print(f"Wrote {simlab.report(arguments.folders, out=out, partial=arguments.partial)}")
