"""The commands that work on the user's data files, and the arguments that choose their sample."""

import argparse
import json
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import simlab
from simlab.commands.cli.parsing import NAME_LIST, Parser
from simlab.results.outputs import check_outputs, check_page
from simlab.support.errors import require
from simlab.support.settings import Setting, Settings, merged, nested, parameters
from simlab.support.terminal import fitted, quoted

if TYPE_CHECKING:
    from simlab.data.readers.selection import Selection
    from simlab.results.series_report import SeriesReport

_LONGEST_HORIZON = 1000


def _transform_words(text: str) -> list[str]:
    """A comma before a last argument, as in mean(x, 4), belongs to its formula."""
    return [word.strip() for word in re.split(r",(?![^()]*\))", text)]


def lags(text: str) -> int | str:
    return text if text in ("aic", "bic") else int(text)


def _add_data_arguments(
    parser: Parser, predictors_help: str, chooses_lags: bool = False, default_lags: int | str = 0
) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several join on their dates")
    add = parser.section("the model")
    add("--target", metavar="COL", help="needed unless there is only one series")
    add("--predictors", **NAME_LIST, default=[], metavar="A,B", help=predictors_help)
    kind, metavar = (lags, "N|aic|bic") if chooses_lags else (int, "N")
    if default_lags == "bic":
        kind, metavar = lags, "N|bic"
    lags_help = "lags of the target to add (default: %(default)s)"
    add("--lags", type=kind, default=default_lags, metavar=metavar, help=lags_help)
    add(
        "--transform",
        type=_transform_words,
        action="extend",
        default=[],
        metavar="NAME,COL=NAME",
        help="none, log, diff, logdiff, growth, a FRED code, fred for the file's own codes, or a formula "
        'such as "400*diff(log(x))". One without COL= applies to every column that has none of its own',
    )
    add("--start", metavar="DATE", help="the first date to use; a year means the whole year")
    add("--end", metavar="DATE", help="the last date to use")
    add = parser.section("reading the file (each is detected if left out)")
    add("--sheet", metavar="NAME", help="the sheet's name, or its position")
    add("--date", metavar="COL", help="the date column; year,month for several; or none")
    add("--date-order", metavar="mdy|dmy|ymd", help="for dates such as 01/02/03")
    add("--century", type=int, metavar="1900", help="the century of the earliest two-digit year")
    add("--decimal", metavar="point|comma", help="for numbers such as 1,234")
    add("--separator", metavar="NAME", help="comma, semicolon, tab, pipe, space, none, or one character")
    add("--encoding", metavar="NAME", help="a code page, such as cp1251 or gbk")
    add("--header-row", type=int, metavar="N", help="the row of column names; 0 for none")
    add("--missing", action="append", default=[], metavar="MARK", help="another mark of a missing value")
    add("--zero", action="append", default=[], metavar="MARK", help="a mark that stands for 0, as --zero=-")
    add("--timezone", metavar="ZONE", help="whose calendar dates times stored in UTC, such as Asia/Tokyo")
    add(
        "--where",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN=VALUE",
        help="the rows of one series in a long file",
    )
    add(
        "--frequency",
        metavar="NAME",
        help="annual, quarterly, monthly, ..., in a file that has several; or irregular",
    )
    add("--table", type=int, metavar="N", help="which of several tables, one below another")


def _check_files(arguments: argparse.Namespace) -> None:
    """In `--predictors a b`, the parser takes b for a further file."""
    strays = [str(file) for file in arguments.files[1:] if not file.suffix and not file.exists()]
    joined = ",".join([*arguments.predictors, *strays])
    require(
        not (strays and arguments.predictors),
        f"There is no file {', '.join(strays)}. For several predictors, write --predictors {joined}.",
    )


def _read_sample(arguments: argparse.Namespace, horizon: int) -> "Selection":
    """The target, then its lags, then the predictors, as `simlab.read` gives them."""
    from simlab.data.readers.options import ReadOptions

    _check_files(arguments)
    keys = ["files", "target", "predictors", "lags", "transform", "start", "end", *parameters(ReadOptions)]
    return simlab.read(horizon=horizon, **{key: getattr(arguments, key) for key in keys})


def _add_outputs(add: Callable[..., object]) -> None:
    add("--plot", type=Path, metavar="OUT", help="save a picture: .png, .pdf or .svg")
    add("--report", type=Path, metavar="OUT.html", help="save everything as one page, for a browser")


def _check_outputs(arguments: argparse.Namespace, csv: Path | None = None) -> None:
    check_outputs([csv, arguments.plot, arguments.report], arguments.files)
    if arguments.report:
        check_page(arguments.report, arguments.files)
    if arguments.plot:
        from simlab.results.plots.paper import format_of

        format_of(arguments.plot)


def _write_outputs(arguments: argparse.Namespace, report: "SeriesReport", about: str, aside: TextIO) -> None:
    if arguments.plot:
        report.plot(arguments.plot)
        print(f"Wrote {arguments.plot}", file=aside)
    if arguments.report:
        report.to_html(arguments.report, about, arguments.typed)
        print(f"Wrote {arguments.report}", file=aside)


def horizons(text: str) -> list[int]:
    try:
        return sorted({int(word) for word in text.split(",")})
    except ValueError:
        raise argparse.ArgumentTypeError(f"write whole numbers, as in 4 or 1,2,4, not '{text}'") from None


def bandwidth(text: str) -> int | str:
    return text if text == "auto" else int(text)


def forecast_arguments(parser: Parser) -> None:
    _add_data_arguments(parser, "lagged by the horizon for you", chooses_lags=True)
    add = parser.section("the comparison")
    add("--holdout", type=int, metavar="P", help="forecast the last P periods (default: a quarter of them)")
    add(
        "--horizon",
        type=horizons,
        default=[1],
        metavar="H,H",
        help="periods ahead, one or several (default: 1)",
    )
    add("--interval", type=float, metavar="0.9", help="give intervals with this coverage, from past errors")
    add(
        "--density",
        metavar="residuals|errors|ewma",
        help="take the intervals from a distribution; ewma's widen in a crisis",
    )
    add("--multistep", default="direct", metavar="direct|iterated", help="how to forecast beyond one step")
    add("--max-lags", type=int, metavar="N", help="the most that --lags aic or bic may choose")
    add(
        "--methods",
        **NAME_LIST,
        metavar="M,N",
        help="see `simlab list methods`, or file.py:function; LABEL=METHOD names one",
    )
    add("--benchmark", metavar="METHOD", help="default: recursive if it is run, else the first method")
    add("--scheme", default="recursive", metavar="recursive|rolling|fixed", help="the sample to estimate on")
    add("--reading", default="corrected", metavar="corrected|published", help="which form of each method")
    examples = 'as in trim=0.1, dls.discount=0.95, test.dm.loss=crps or "methods.LABEL.model=[ar1]"'
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=examples)
    add(
        "--scores",
        **NAME_LIST,
        default=[],
        metavar="S,T",
        help="mae, crps, log_score, pinball, interval_score, covered, width, or file.py:function",
    )
    add(
        "--tests",
        **NAME_LIST,
        default=[],
        metavar="S,T",
        help="further tests: fluctuation, mcs, berkowitz, christoffersen, or file.py:function",
    )
    add(
        "--bandwidth",
        type=bandwidth,
        metavar="N|auto",
        help="lags of the Diebold-Mariano test (default: H - 1)",
    )
    add("--confidence", type=float, default=0.9, metavar="0.9", help="coverage of the model confidence set")
    add("--seed", type=int, default=0, help="of that set's bootstrap (default: 0)")
    add("--csv", type=Path, metavar="OUT", help="save the forecasts")
    _add_outputs(add)


def _methods_and_parameters(arguments: argparse.Namespace) -> tuple[list[Setting], Settings]:
    methods: list[Setting] = []
    for word in arguments.methods or ():
        label, equals, method = word.partition("=")
        methods.append({label: method} if equals and label.isidentifier() else word)
    settings: Settings = {}
    for word in arguments.set:
        from simlab.studies.config.overrides import parse_override

        key, value = parse_override(word)
        settings = merged(settings, nested(key.removeprefix("method."), value))
    if "methods" in settings:
        methods = [*(methods or ["usual"]), settings.pop("methods")]
    return methods, settings


def forecast_command(arguments: argparse.Namespace) -> None:
    """Compare forecasting methods out of sample on your own data, then forecast the next period.

    simlab forecast gdp.csv --target GDPC1 --transform growth --lags 2 --horizon 1,2,4 --interval 0.9
    simlab forecast FRED-MD.csv --target INDPRO --predictors T10YFFM --transform fred --plot ip.png
    """
    for horizon in arguments.horizon:
        require(
            1 <= horizon <= _LONGEST_HORIZON,
            f"--horizon must be from 1 to {_LONGEST_HORIZON}, not {horizon}.",
        )
    require(
        arguments.lags not in ("aic", "bic") or arguments.max_lags is not None,
        f"--lags {arguments.lags} needs --max-lags N, the most lags to choose among.",
    )
    methods, parameters = _methods_and_parameters(arguments)
    _check_outputs(arguments, arguments.csv)
    from simlab.forecasting.forecasters.choosing import named_methods

    # Lags that are read with the data can reach back before a predictor's first date.
    lags = 0
    if isinstance(arguments.lags, str) or arguments.multistep != "direct":
        lags, arguments.lags = arguments.lags, 0
    samples = [_read_sample(arguments, horizon) for horizon in arguments.horizon]
    about = samples[0].describe()
    if len(samples) > 1 and samples[0].X.size:
        about += f"\n  that is for horizon {arguments.horizon[0]}; longer horizons take older lags"
    print(about, end="\n\n")
    data = samples if len(samples) > 1 else samples[0]
    keys = "holdout", "benchmark", "scheme", "max_lags", "multistep", "reading", "scores", "tests", "density"
    choices = {key: getattr(arguments, key) for key in (*keys, "bandwidth", "confidence", "interval", "seed")}
    labels = named_methods(methods or "usual")  # which may shadow these two groups
    choices |= {
        key: parameters.pop(key) for key in ("score", "test") if key in parameters and key not in labels
    }
    report = simlab.compare_methods(data, methods, lags=lags, parameters=parameters, **choices)
    print(report)
    if arguments.csv:
        report.to_csv(arguments.csv)
        print(f"Wrote {arguments.csv}")
    _write_outputs(arguments, report, about, sys.stdout)


def breaks_arguments(parser: Parser) -> None:
    _add_data_arguments(parser, "used as given, with no lag")
    add = parser.section("the tests")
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
    add("--tests", metavar="A,B", help="more tests: names such as qll or cusum, or FILE.py:FUNCTION")
    add(
        "--resample",
        choices=["wild", "residuals", "normal", "sieve", "fixed"],
        help="the bootstrap behind their p-values (default: each test's own p-value, or else wild)",
    )
    add("--seed", type=int, default=0, help="of the bootstraps")
    add("--json", action="store_true", help="print the results as JSON; the rest goes to standard error")
    _add_outputs(add)


def breaks_command(arguments: argparse.Namespace) -> None:
    """Test your own data for structural breaks, date them, and estimate each regime.

    simlab breaks Nile.csv --target value --plot nile.png
    simlab breaks gdp.csv --target GDPC1 --transform growth --lags 1 --bootstrap 999 --json
    simlab breaks gdp.csv --target GDPC1 --transform growth --select sequential --covariance HAC
    simlab breaks Nile.csv --target value --tests qll,mine.py:early_shift
    """
    _check_outputs(arguments)
    covariance = arguments.covariance
    if arguments.bandwidth is not None:
        require(covariance == "HAC", "--bandwidth needs --covariance HAC.")
        covariance = simlab.HAC(bandwidth=arguments.bandwidth)
    aside = sys.stderr if arguments.json else sys.stdout
    sample = _read_sample(arguments, horizon=0)
    print(sample.describe(), end="\n\n", file=aside)
    names = ("trim", "min_size", "n_breaks", "max_breaks", "select", "bootstrap", "seed", "tests", "resample")
    choices = {name: getattr(arguments, name) for name in names}
    report = simlab.find_breaks(sample.y, sample.X, covariance=covariance, **choices)
    print(json.dumps(report.to_dict(), indent=2, default=int) if arguments.json else fitted(str(report)))
    _write_outputs(arguments, report, sample.describe(), aside)


def calibrate_arguments(parser: Parser) -> None:
    _add_data_arguments(parser, "lagged by one period for you", default_lags="bic")
    add = parser.section("the study")
    add("--holdout", type=int, metavar="P", help="forecast the last P periods (default: a quarter of them)")
    add("--out", type=Path, required=True, metavar="STUDY.yaml", help="the study to write")


def calibrate_command(arguments: argparse.Namespace) -> None:
    """Fit a design to your own series, and write a study of which methods suit series like it.

    simlab calibrate gdp.csv --target GDPC1 --transform growth --end 2019 --out gdp.yaml
    simlab calibrate FRED-MD.csv --target INDPRO --predictors T10YFFM --transform fred --lags 2 --out ip.yaml
    """
    lags, arguments.lags = arguments.lags, 0
    data = _read_sample(arguments, horizon=1)
    print(data.describe(), end="\n\n")
    print(simlab.calibrate(data, lags=lags, holdout=arguments.holdout, out=arguments.out))
    print(f"\nWrote {arguments.out}. Next: simlab run {quoted(str(arguments.out))}")
