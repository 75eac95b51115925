"""Test your own data for structural breaks, date them, and estimate each regime.

simlab breaks Nile.csv --target value --plot nile.png
simlab breaks gdp.csv --target GDPC1 --transform growth --lags 1 --bootstrap 999 --json
"""

import argparse
import json
import sys
from pathlib import Path

import simlab
from simlab.cli.data_arguments import add_data_arguments, read_sample
from simlab.cli.outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, "used as given, with no lag")
    add = parser.add_argument_group("the tests").add_argument
    add("--trim", type=float, default=0.15, help="the share at each end that holds no break (default: 0.15)")
    add(
        "--min-size",
        type=float,
        metavar="H",
        help="the shortest regime: a count, or a share (default: --trim)",
    )
    add("--max-breaks", type=int, metavar="N")
    add("--bootstrap", type=int, default=0, metavar="DRAWS", help="p-values by the fixed-regressor bootstrap")
    add("--seed", type=int, default=0, help="of the bootstrap")
    add("--json", action="store_true", help="print the results as JSON; the rest goes to standard error")
    add("--plot", type=Path, metavar="OUT", help="save a picture: .png, .pdf or .svg")


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.plot], arguments.files)
    if arguments.plot:
        from simlab.plots.api import format_of

        format_of(arguments.plot)
    aside = sys.stderr if arguments.json else sys.stdout
    sample = read_sample(arguments, horizon=0)
    print(sample.describe(), end="\n\n", file=aside)
    choices = {
        key: getattr(arguments, key) for key in ("trim", "min_size", "max_breaks", "bootstrap", "seed")
    }
    report = simlab.find_breaks(sample.y, sample.X, **choices)
    print(json.dumps(report.to_dict(), indent=2, default=int) if arguments.json else report)
    if arguments.plot:
        report.plot(arguments.plot)
        print(f"Wrote {arguments.plot}", file=aside)
