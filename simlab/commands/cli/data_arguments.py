"""The arguments that `forecast`, `breaks` and `calibrate` share, and the sample that they choose."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

import simlab
from simlab.commands.cli.common import NAME_LIST
from simlab.support.errors import require
from simlab.support.settings import parameters

if TYPE_CHECKING:
    from simlab.data.readers import Selection


def _transform_words(text: str) -> list[str]:
    """A comma before a last argument, as in mean(x, 4), belongs to its formula."""
    return [word.strip() for word in re.split(r",(?![^()]*\))", text)]


def lags(text: str) -> int | str:
    return text if text in ("aic", "bic") else int(text)


def add_data_arguments(
    parser: argparse.ArgumentParser,
    predictors_help: str,
    chooses_lags: bool = False,
    default_lags: int | str = 0,
) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several join on their dates")
    add = parser.add_argument_group("the model").add_argument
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
    add = parser.add_argument_group("reading the file (each is detected if left out)").add_argument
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


def read_sample(arguments: argparse.Namespace, horizon: int) -> "Selection":
    """The target, then its lags, then the predictors, as `simlab.read` gives them."""
    from simlab.data.readers import ReadOptions

    _check_files(arguments)
    keys = ["files", "target", "predictors", "lags", "transform", "start", "end", *parameters(ReadOptions)]
    return simlab.read(horizon=horizon, **{key: getattr(arguments, key) for key in keys})
