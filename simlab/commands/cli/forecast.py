"""Compare forecasting methods out of sample on your own data, then forecast the next period.

simlab forecast gdp.csv --target GDPC1 --transform growth --lags 2 --horizon 1,2,4 --interval 0.9
simlab forecast FRED-MD.csv --target INDPRO --predictors T10YFFM --transform fred --plot ip.png
"""

import argparse
from pathlib import Path

import simlab
from simlab.commands.cli.common import NAME_LIST
from simlab.commands.cli.data_arguments import add_data_arguments, read_sample
from simlab.results.outputs import check_outputs, check_page
from simlab.support.errors import require
from simlab.support.settings import Setting, Settings, merged, nested

_LONGEST_HORIZON = 1000


def horizons(text: str) -> list[int]:
    try:
        return sorted({int(word) for word in text.split(",")})
    except ValueError:
        raise argparse.ArgumentTypeError(f"write whole numbers, as in 4 or 1,2,4, not '{text}'") from None


def bandwidth(text: str) -> int | str:
    return text if text == "auto" else int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, "lagged by the horizon for you", chooses_lags=True)
    add = parser.add_argument_group("the comparison").add_argument
    add("--holdout", type=int, metavar="P", help="forecast the last P periods (default: a quarter of them)")
    add(
        "--horizon",
        type=horizons,
        default=[1],
        metavar="H,H",
        help="periods ahead, one or several (default: 1)",
    )
    add("--interval", type=float, metavar="0.9", help="give intervals with this coverage, from past errors")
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
    examples = 'as in trim=0.1, dls.discount=0.95 or "methods.LABEL.model=[ar1]"'
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=examples)
    add("--scores", **NAME_LIST, default=[], metavar="S,T", help="further losses: mae, or file.py:function")
    add(
        "--tests",
        **NAME_LIST,
        default=[],
        metavar="S,T",
        help="further tests: fluctuation, or file.py:function",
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
    add("--plot", type=Path, metavar="OUT", help="save a picture: .png, .pdf or .svg")
    add("--report", type=Path, metavar="OUT.html", help="save everything as one page, for a browser")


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


def run(arguments: argparse.Namespace) -> None:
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
    check_outputs([arguments.csv, arguments.plot, arguments.report], arguments.files)
    if arguments.report:
        check_page(arguments.report, arguments.files)
    if arguments.plot:
        from simlab.results.plots.paper import format_of

        format_of(arguments.plot)
    # Lags that are read with the data can reach back before a predictor's first date.
    lags = 0
    if isinstance(arguments.lags, str) or arguments.multistep != "direct":
        lags, arguments.lags = arguments.lags, 0
    samples = [read_sample(arguments, horizon) for horizon in arguments.horizon]
    about = samples[0].describe()
    if len(samples) > 1 and samples[0].X.size:
        about += f"\n  that is for horizon {arguments.horizon[0]}; longer horizons take older lags"
    print(about, end="\n\n")
    data = samples if len(samples) > 1 else samples[0]
    keys = "holdout", "benchmark", "scheme", "max_lags", "multistep", "reading", "scores", "tests"
    choices = {key: getattr(arguments, key) for key in (*keys, "bandwidth", "confidence", "interval", "seed")}
    report = simlab.compare_methods(data, methods, lags=lags, parameters=parameters, **choices)
    print(report)
    for path, write in ((arguments.csv, report.to_csv), (arguments.plot, report.plot)):
        if path:
            write(path)
            print(f"Wrote {path}")
    if arguments.report:
        report.to_html(arguments.report, about, arguments.typed)
        print(f"Wrote {arguments.report}")
