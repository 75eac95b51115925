"""Test your own data for structural breaks, date them, and estimate each regime.

simlab breaks Nile.csv --target value --plot nile.png
simlab breaks gdp.csv --target GDPC1 --transform growth --lags 1 --bootstrap 999 --json
simlab breaks gdp.csv --target GDPC1 --transform growth --select sequential --covariance HAC
"""

import argparse
import json
import sys
from pathlib import Path

import simlab
from simlab.commands.cli.data_arguments import add_data_arguments, read_sample
from simlab.results.outputs import check_outputs, check_page
from simlab.support.errors import require
from simlab.support.terminal import fitted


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
    add("--n-breaks", type=int, metavar="N", help="date exactly this many breaks")
    add("--max-breaks", type=int, metavar="N", help="choose at most this many")
    add(
        "--select",
        choices=["bic", "sequential"],
        default="bic",
        help="choose the number of breaks by BIC (the default), or by Bai and Perron's tests, with UDmax",
    )
    add(
        "--covariance",
        choices=["classical", "HAC"],
        default="classical",
        help="HAC allows for autocorrelation in standard errors, intervals and Bai and Perron's tests",
    )
    add(
        "--bandwidth", type=float, metavar="B", help="of --covariance HAC (default: Andrews's, from the data)"
    )
    add(
        "--bootstrap",
        type=int,
        default=0,
        metavar="DRAWS",
        help="p-values of the tests below the verdict, by the fixed-regressor bootstrap",
    )
    add("--seed", type=int, default=0, help="of the bootstraps")
    add("--json", action="store_true", help="print the results as JSON; the rest goes to standard error")
    add("--plot", type=Path, metavar="OUT", help="save a picture: .png, .pdf or .svg")
    add("--report", type=Path, metavar="OUT.html", help="save everything as one page, for a browser")


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.plot], arguments.files)
    if arguments.report:
        check_page(arguments.report, arguments.files)
    if arguments.plot:
        from simlab.results.plots.paper import format_of

        format_of(arguments.plot)
    covariance = arguments.covariance
    if arguments.bandwidth is not None:
        require(covariance == "HAC", "--bandwidth needs --covariance HAC.")
        covariance = simlab.HAC(bandwidth=arguments.bandwidth)
    aside = sys.stderr if arguments.json else sys.stdout
    sample = read_sample(arguments, horizon=0)
    print(sample.describe(), end="\n\n", file=aside)
    names = ("trim", "min_size", "n_breaks", "max_breaks", "select", "bootstrap", "seed")
    choices = {name: getattr(arguments, name) for name in names}
    report = simlab.find_breaks(sample.y, sample.X, covariance=covariance, **choices)
    print(json.dumps(report.to_dict(), indent=2, default=int) if arguments.json else fitted(str(report)))
    if arguments.plot:
        report.plot(arguments.plot)
        print(f"Wrote {arguments.plot}", file=aside)
    if arguments.report:
        report.to_html(arguments.report, sample.describe(), arguments.typed)
        print(f"Wrote {arguments.report}", file=aside)
