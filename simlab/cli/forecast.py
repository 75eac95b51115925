"""Compare forecasting methods out of sample on your own data, then forecast the next period.

simlab forecast gdp.csv --target GDPC1 --transform growth --lags 2 --holdout 40
simlab forecast FRED-MD.csv --target INDPRO --predictors T10YFFM --transform fred --horizon 3 --plot ip.png
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.cli.common import NAME_LIST
from simlab.cli.data_arguments import add_data_arguments, read_sample
from simlab.cli.outputs import check_outputs
from simlab.errors import SimlabError, require
from simlab.outputs import write_named

if TYPE_CHECKING:
    import pandas as pd

    from simlab.forecasting.method import Method
    from simlab.forecasting.setup import Setup

_LONGEST_HORIZON = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, "lagged by the horizon for you")
    add = parser.add_argument_group("the comparison").add_argument
    add("--holdout", type=int, metavar="P", help="forecast the last P periods (default: a quarter of them)")
    add("--horizon", type=int, default=1, metavar="H", help="forecast directly, H periods ahead (default: 1)")
    add(
        "--methods",
        **NAME_LIST,
        metavar="M,N",
        help="see `simlab list methods`, or file.py:function",
    )
    add("--benchmark", metavar="METHOD", help="default: recursive if it is run, else the first method")
    add("--scheme", default="recursive", metavar="recursive|rolling|fixed")
    add("--reading", default="corrected", metavar="corrected|published")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="as in trim=0.1 or dls.discount=0.95")
    add("--csv", type=Path, metavar="OUT", help="save the forecasts")
    add("--plot", type=Path, metavar="OUT", help="save a picture: .png, .pdf or .svg")


def _methods(arguments: argparse.Namespace) -> "dict[str, Method]":
    from simlab.forecasters.choosing import choose_methods, named_methods
    from simlab.forecasters.registry import reading_settings
    from simlab.settings import merged, nested

    parameters: dict[str, object] = {}
    for word in arguments.set:
        from simlab.studies.overrides import parse_override

        key, value = parse_override(word)
        parameters = merged(parameters, nested(key.removeprefix("method."), value))
    labels, plugins = named_methods(arguments.methods or ["usual"])
    if arguments.benchmark and arguments.benchmark not in labels:
        labels.insert(0, arguments.benchmark)
    require("actual" not in labels, "A method cannot be named 'actual'.")
    return choose_methods(labels, plugins, reading_settings(arguments.reading), parameters)


def _runnable(methods: "dict[str, Method]", setup: "Setup") -> "dict[str, Method]":
    """Those of the default methods for which the sample is long enough."""
    kept = {}
    for name, method in methods.items():
        try:
            method.check(setup)
            kept[name] = method
        except SimlabError as error:
            print(f"Left out {name}. {error}")
    return kept


def _comparison(forecasts: "pd.DataFrame", benchmark: str, horizon: int, infeasible: list[str]) -> str:
    import pandas as pd

    from simlab.evaluation.table import evaluate
    from simlab.readers import format_period

    scores = evaluate(forecasts.iloc[:-1], benchmark, horizon=horizon)
    first, *_, last, ahead = map(format_period, forecasts.index[[0, -2, -1]])
    columns = {
        "RMSFE": (scores["mse"] ** 0.5, "{:.6g}"),
        "ratio": (scores["mse_ratio"] ** 0.5, "{:.4f}"),
        "R² (%)": (100 * scores["r2_os"], "{:z.2f}"),
        "CW p": (scores["cw_pvalue"], "{:.3f}"),
        "DM p": (scores["dm_pvalue"], "{:.3f}"),
        f"forecast for {ahead}": (forecasts.iloc[-1, 1:], "{:.6g}"),
    }
    table = pd.DataFrame(
        {name: values.map(form.format, "ignore") for name, (values, form) in columns.items()}
    )
    table = table.loc[scores.index].rename(lambda name: name + "†" * (name in infeasible)).rename_axis(None)
    notes = ["†: infeasible. It uses the value being forecast."] if infeasible else []
    if scores.loc[benchmark, "mse"] == 0:
        notes.append(f"{benchmark} makes no errors beyond rounding, so there is no ratio or R² against it.")
    periods = "period" if horizon == 1 else "periods"
    return "\n".join(
        [
            f"{len(forecasts) - 1} forecasts, {first} to {last}, each {horizon} {periods} ahead",
            table.astype(object).fillna("-").to_string(col_space=8),
            "",
            f"ratio: RMSFE over that of {benchmark}. R²: out of sample, against {benchmark}.",
            f"CW: Clark-West, one-sided, for a method that nests {benchmark}.",
            "DM: Diebold-Mariano, two-sided. -: the forecasts are the benchmark's, or too few to test.",
            *notes,
        ]
    )


def _save(arguments: argparse.Namespace, forecasts: "pd.DataFrame", benchmark: str, target: str) -> None:
    from simlab.readers import format_period
    from simlab.reports.formats.delimited import as_csv

    if arguments.csv:
        rows = ([format_period(date), *values] for date, *values in forecasts.dropna(how="all").itertuples())
        write_named(arguments.csv, as_csv(["date", *forecasts.columns], rows))
        print(f"Wrote {arguments.csv}")
    if arguments.plot:
        from simlab.plots.api import rendered
        from simlab.plots.series import forecast_sheet

        sheet = forecast_sheet(forecasts, benchmark, target)
        write_named(arguments.plot, rendered(sheet, arguments.plot))
        print(f"Wrote {arguments.plot}")


def run(arguments: argparse.Namespace) -> None:
    from simlab.api.ahead import forecasts_and_outlook
    from simlab.api.forecast import holdout_setup
    from simlab.forecasting.inputs import checked
    from simlab.readers import format_period

    horizon = arguments.horizon
    require(
        1 <= horizon <= _LONGEST_HORIZON, f"--horizon must be from 1 to {_LONGEST_HORIZON}, not {horizon}."
    )
    check_outputs([arguments.csv, arguments.plot], arguments.files)
    if arguments.plot:
        from simlab.plots.api import format_of

        format_of(arguments.plot)
    methods = _methods(arguments)
    sample = read_sample(arguments, horizon)
    print(sample.describe(), end="\n\n")

    frame, future = sample.frame, sample.future.iloc[:, 1:]
    full_rank = any(method.needs_full_rank for method in methods.values())
    series = checked(frame.iloc[:, 0], frame.iloc[:, 1:], full_rank, horizon)
    holdout = max(len(frame) // 4, 1) if arguments.holdout is None else arguments.holdout
    setup = holdout_setup(series, holdout, arguments.scheme, horizon)
    if not arguments.methods:
        methods = _runnable(methods, setup) | {n: m for n, m in methods.items() if n == arguments.benchmark}
    benchmark = arguments.benchmark or ("recursive" if "recursive" in methods else next(iter(methods)))
    forecasts = forecasts_and_outlook(series, setup, methods, future)

    print(_comparison(forecasts, benchmark, horizon, [name for name, m in methods.items() if m.infeasible]))
    print(f"Reading: {arguments.reading}. Scheme: {arguments.scheme}.")
    if unknown := list(future.columns[future.isna().any()]):
        print(
            f"No forecast for {format_period(future.index[-1])}: {', '.join(unknown)} is not known by then."
        )
    _save(arguments, forecasts, benchmark, frame.columns[0])
