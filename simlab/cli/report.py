"""Write one HTML page for one or several studies. It needs no network or server, and prints well.

simlab report results/cm_table3 --out cm_table3.html
simlab report results/yin_c1 results/yin_c2 --out yin.html
"""

import argparse
from pathlib import Path

import simlab


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="a study's directory, or its cube.nc"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="OUT.html", help="the page to write")
    parser.add_argument("--partial", action="store_true", help="use what an unfinished study has so far")


def run(arguments: argparse.Namespace) -> None:
    print(f"Wrote {simlab.report(arguments.folders, out=arguments.out, partial=arguments.partial)}")
