"""Draw a result, and write the figure in its directory. The defaults are the experiment's own.

simlab plot results/cm_table3
simlab plot results/cm_table3 --x P --methods rolling_40,bma_equal,dls --select dgp=1-B1 --out loss.pdf
simlab plot results/yin_c2 --kind distribution --methods cp,stable --select P=50 --log-x
"""

import argparse
from pathlib import Path

import simlab
from simlab.commands.cli.common import NAME_LIST, add_test_arguments, names
from simlab.results.cube.format import CUBE_FILE
from simlab.results.outputs import check_outputs
from simlab.support.errors import require


def numbers(text: str) -> list[float]:
    return [float(word) for word in names(text)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a study's directory, or its cube.nc")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: DIR/KIND.png")
    parser.add_argument("--format", help="png, pdf or svg (default: by --out's suffix, else png)")
    parser.add_argument("--partial", action="store_true", help="use what an unfinished study has so far")
    add = parser.add_argument_group("what to draw").add_argument
    add("--kind", help="curve, dots, winners, period, distribution, paths, printed, cdsfe or remaining_mse")
    add("--x", metavar="DIM", help="the dimension along the horizontal axis")
    add("--y", metavar="DIM", help="the rows of winners or dots; for printed, z")
    add("--lines", metavar="DIM", help="default: the methods")
    add("--panels", **NAME_LIST, metavar="DIM,...", help="the order of the other dimensions")
    add("--methods", **NAME_LIST, metavar="NAME,...", help="the methods to draw")
    add("--select", action="append", metavar="DIM=LABEL,...", help="keep these labels; may be repeated")
    add("--variable", **NAME_LIST, metavar="NAME,...", help="for an analysis with several")
    add("--statistic", **NAME_LIST, metavar="NAME,...", help="as for `simlab table`")
    add("--benchmark", metavar="METHOD", help="the method behind ratios and differences")
    add_test_arguments(add)
    add("--window", type=int, metavar="N", help="period: the forecasts in a window")
    add("--bins", type=int, metavar="N", help="distribution: the number of bins")
    add("--cumulative", action=argparse.BooleanOptionalAction, help="distribution: the cumulative share")
    add(
        "--density",
        **NAME_LIST,
        metavar="LAW,...",
        help="distribution: add normal, uniform or chi2_N",
    )
    add("--reference", type=numbers, metavar="VALUE,...", help="mark these values")
    add("--slopes", type=numbers, metavar="SLOPE,...", help="guides on log axes, as in --slopes=-1,-0.5")
    add = parser.add_argument_group("how it looks").add_argument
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


def run(arguments: argparse.Namespace) -> None:
    from simlab.results.plots.api import recognise_figure, write_figure
    from simlab.results.plots.paper import format_of

    choices = dict(vars(arguments))
    folder, out, asked, partial = (choices.pop(key) for key in ("folder", "out", "format", "partial"))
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
    with simlab.load(folder, partial=partial) as cube:
        print(f"Wrote {write_figure(cube, choices, out, format)}")
