"""Write one HTML page for one or several studies. It needs no network or server, and prints well.

simlab report results/cm_table3
simlab report results/yin_c1 results/yin_c2 --out yin.html
"""

import argparse
from pathlib import Path

import simlab
from simlab.support.errors import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="a study's directory, or its cube.nc"
    )
    parser.add_argument("--out", type=Path, metavar="OUT.html", help="by default, report.html in the one DIR")
    parser.add_argument("--partial", action="store_true", help="use what an unfinished study has so far")


def run(arguments: argparse.Namespace) -> None:
    first, *others = arguments.folders
    require(arguments.out or not others, "A page for several studies needs a name: add --out NAME.html.")
    out = arguments.out or (first if first.is_dir() else first.parent) / "report.html"
    print(f"Wrote {simlab.report(arguments.folders, out=out, partial=arguments.partial)}")
