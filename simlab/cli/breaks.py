"""Test your own data for structural breaks, date them, and estimate each regime.

simlab breaks Nile.csv --target value --plot nile.png
simlab breaks gdp.csv --target GDPC1 --transform growth --lags 1 --bootstrap 999 --json
"""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlab.cli.data_arguments import add_data_arguments, read_sample
from simlab.cli.outputs import check_outputs
from simlab.errors import SimlabError
from simlab.outputs import write_named

if TYPE_CHECKING:
    import pandas as pd

    from simlab.breaks.bai_perron import Breakpoints
    from simlab.breaks.f_tests import BreakTest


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


def _tests(y: "pd.Series", X: "pd.DataFrame", arguments: argparse.Namespace) -> "dict[str, BreakTest]":
    from simlab.breaks.f_tests import ave_f, exp_f, sup_f

    options = {"trim": arguments.trim, "bootstrap": arguments.bootstrap, "seed": arguments.seed}
    tests = {test.__name__: test(y, X, **options) for test in (sup_f, ave_f, exp_f)}
    try:
        tests["sup_wald"] = sup_f(y, X, covariance="HC3", **options)
    except SimlabError as error:
        print(f"No robust sup-Wald test. {error}", file=sys.stderr)
    if caveat := tests["sup_f"].caveat:
        print(f"Warning: {caveat} (--bootstrap 999)", file=sys.stderr)
    return tests


def _text(tests: "dict[str, BreakTest]", split: int, found: "Breakpoints", frame: "pd.DataFrame") -> str:
    from simlab.breaks.labels import label_at, place

    end = place(split, label_at(frame.index, split))
    if not tests:
        return (
            f"A break after {end} fits exactly, so the tests are undefined: no variance is left.\n\n{found!r}"
        )
    first = tests["sup_f"]
    source = f"bootstrap p-values, {first.bootstrap} draws" if first.bootstrap else "asymptotic p-values"
    lines = [f"Tests for one break in all coefficients ({100 * first.trim:g}% trimmed at each end, {source})"]
    for test in tests.values():
        robust = "  robust to heteroskedasticity (HC3)" if test.covariance != "classical" else ""
        lines.append(f"  {test.name:<9}{test.statistic:12.4f}   p = {test.pvalue:<9.3g}{robust}".rstrip())
    lines.append(f"  With one break, the first regime ends at {end}.")
    return "\n".join([*lines, "", repr(found)])


def _json(tests: "dict[str, BreakTest]", split: int, found: "Breakpoints", frame: "pd.DataFrame") -> str:
    from simlab.readers import format_period

    def date(observation: int) -> str:
        return format_period(frame.index[observation - 1])

    def numbers(row: "pd.Series") -> dict[str, float | None]:
        return {str(name): value if math.isfinite(value) else None for name, value in row.items()}

    edges = [0, *found.breaks, len(frame)]
    results = {name: {"statistic": test.statistic, "pvalue": test.pvalue} for name, test in tests.items()}
    undefined = {name: {"statistic": None, "pvalue": None} for name in ("sup_f", "ave_f", "exp_f")}
    result: dict[str, Any] = {
        "target": frame.columns[0],
        "nobs": len(frame),
        "sup_f": tests["sup_f"].statistic if tests else None,
        "pvalue": tests["sup_f"].pvalue if tests else None,
        "break_index": split,
        "break_date": date(split),
        "tests": results or undefined,
        "min_size": found.min_size,
        "breaks": [
            {"index": index, "date": date(index), "interval": ends, "date_interval": list(map(date, ends))}
            for index, ends in zip(found.breaks, found.intervals, strict=True)
        ],
        "regimes": [
            {
                "first": date(edges[i] + 1),
                "last": date(edges[i + 1]),
                "coefficients": numbers(found.coefficients.iloc[i]),
                "standard_errors": numbers(found.standard_errors.iloc[i]),
            }
            for i in range(len(edges) - 1)
        ],
    }
    return json.dumps(result, indent=2, default=int)


def run(arguments: argparse.Namespace) -> None:
    from simlab.breaks.bai_perron import breakpoints
    from simlab.breaks.f_tests import ExactBreak

    check_outputs([arguments.plot], arguments.files)
    if arguments.plot:
        from simlab.plots.api import format_of, rendered
        from simlab.plots.series import breaks_sheet

        format_of(arguments.plot)
    aside = sys.stderr if arguments.json else sys.stdout
    sample = read_sample(arguments, horizon=0)
    print(sample.describe(), end="\n\n", file=aside)
    y, X = sample.frame.iloc[:, 0], sample.frame.iloc[:, 1:]
    try:
        tests = _tests(y, X, arguments)
        split = tests["sup_f"].break_index
    except ExactBreak as exact:
        tests, split = {}, exact.break_index
    min_size = arguments.trim if arguments.min_size is None else arguments.min_size
    fewest = X.shape[1] + 2  # one more than a regime's coefficients
    if arguments.min_size is None and arguments.trim * len(y) < fewest:
        min_size = fewest
    found = breakpoints(y, X, min_size, max_breaks=arguments.max_breaks)
    print((_json if arguments.json else _text)(tests, split, found, sample.frame))
    if arguments.plot:
        from simlab.breaks.sup_f_limit import critical_value

        critical = float(critical_value(0.05, X.shape[1] + 1, arguments.trim))
        path = tests["sup_f"].path if tests else None
        sheet = breaks_sheet(sample.frame, found, path, critical)
        write_named(arguments.plot, rendered(sheet, arguments.plot))
        print(f"Wrote {arguments.plot}", file=aside)
