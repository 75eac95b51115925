"""Print a result's table. The defaults are the experiment's own.

simlab table results/cm_table3 --format latex
simlab table results/yin_c2 --statistic median_ratio --benchmark stable --rows forecaster
"""

import argparse
from pathlib import Path

import simlab
from simlab.commands.cli.common import NAME_LIST, add_test_arguments
from simlab.results.cube.format import CUBE_FILE
from simlab.results.outputs import check_outputs, write_named
from simlab.support.errors import require

_FORMATS = {"md": "markdown", "tex": "latex", "txt": "text", "terminal": "text"}
_SUFFIXES = (".md", ".tex", ".txt", ".csv", ".html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a study's directory, or its cube.nc")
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
    add_test_arguments(parser.add_argument)
    parser.add_argument("--decimals", type=int, metavar="N", help="the digits after the point")
    parser.add_argument("--partial", action="store_true", help="use what an unfinished study has so far")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write here instead of printing")


def run(arguments: argparse.Namespace) -> None:
    out = arguments.out
    require(not out or out.suffix not in (".nc", ".json", ".npz"), f"--out {out} could overwrite results.")
    check_outputs([out], [arguments.folder, arguments.folder / CUBE_FILE])
    chosen = arguments.format or (out.suffix[1:] if out and out.suffix in _SUFFIXES else "text")
    choices = {
        key: getattr(arguments, key)
        for key in ("rows", "columns", "statistic", "benchmark", "variable", "decimals", "level", "null_cell")
    }
    with simlab.load(arguments.folder, partial=arguments.partial) as cube:
        rendered = simlab.table(cube, _FORMATS.get(chosen, chosen), **choices)
    if out:
        write_named(out, rendered)
        print(f"Wrote {out}")
    else:
        print(rendered, end="")
