"""The arguments that `forecast` and `breaks` share, and the sample that they choose."""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.cli.common import NAME_LIST
from simlab.errors import require

if TYPE_CHECKING:
    from simlab.readers import DataFile, Selection

_MOST_LAGS = 100


def add_data_arguments(parser: argparse.ArgumentParser, predictors_help: str) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several join on their dates")
    add = parser.add_argument_group("the model").add_argument
    add("--target", metavar="COL", help="needed unless there is only one series")
    add("--predictors", **NAME_LIST, default=[], metavar="A,B", help=predictors_help)
    add("--lags", type=int, default=0, metavar="N", help="lags of the target to add (default: 0)")
    add(
        "--transform",
        **NAME_LIST,
        default=[],
        metavar="NAME,COL=NAME",
        help="none, log, diff, logdiff, growth, a FRED code, or fred for the file's own codes. "
        "A bare name applies to every column that has none of its own",
    )
    add("--start", metavar="DATE")
    add("--end", metavar="DATE")
    add = parser.add_argument_group("reading the file (each is detected if left out)").add_argument
    add("--sheet", metavar="NAME", help="or its position")
    add("--date", metavar="COL", help="the date column; year,month for several; or none")
    add("--date-order", metavar="mdy|dmy|ymd")
    add("--century", type=int, metavar="1900", help="of the earliest two-digit year")
    add("--decimal", metavar="point|comma")
    add("--separator", metavar="NAME", help="comma, semicolon, tab, pipe, space, none, or one character")
    add("--encoding", metavar="NAME")
    add("--header-row", type=int, metavar="N", help="0 for none")
    add("--missing", action="append", default=[], metavar="MARK", help="another mark of a missing value")
    add(
        "--where",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN=VALUE",
        help="the rows of one series in a long file",
    )
    add("--frequency", metavar="NAME", help="annual, quarterly, monthly, ..., in a file that has several")
    add("--table", type=int, metavar="N", help="which of several tables, one below another")


def _only_series(files: "list[DataFile]") -> str:
    from simlab.readers.fields import listed

    columns = [column for file in files for column in file.columns]
    names = [column.name for column in columns if column.values.notna().any()]
    names = names or [column.name for column in columns]
    require(len(names) == 1, f"Choose a series with --target: {listed(names)}.")
    return names[0]


def _rejoined(words: list[str], files: "list[DataFile]") -> list[str]:
    """`words`, with a column's name that the list split at its commas put together again."""
    from simlab.readers.fields import fold

    headings = [heading for file in files for heading in file.headings]
    known = {fold(heading.name) for heading in headings}
    known |= {fold(alias) for heading in headings for aliases in heading.aliases for alias in aliases}
    for count in range(len(words), 0, -1):
        if count == 1 or fold(",".join(words[:count])) in known:
            return [",".join(words[:count]), *_rejoined(words[count:], files)]
    return []


def read_sample(arguments: argparse.Namespace, horizon: int) -> "Selection":
    """The target, then its lags, then the predictors.

    With a `horizon`, all but the target are what was known that many periods earlier. With 0, the
    predictors are as given.
    """
    from simlab.readers import ReadOptions, Variable, find_column, read_files, select

    require(
        0 <= arguments.lags <= _MOST_LAGS, f"--lags must be from 0 to {_MOST_LAGS}, not {arguments.lags}."
    )
    given = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(ReadOptions)}
    given.update(missing=tuple(arguments.missing), where=tuple(arguments.where))
    files = read_files(list(dict.fromkeys(arguments.files)), ReadOptions(**given))
    target = arguments.target or _only_series(files)
    predictors = _rejoined(arguments.predictors, files)
    used = [find_column(files, name) for name in (target, *predictors)]

    default, own = "none", {}
    for word in arguments.transform:
        name, equals, transform = word.rpartition("=")
        if equals:
            require(
                find_column(files, name) in used, f"--transform names '{name}', which is not in the model."
            )
            own[find_column(files, name)] = transform
        else:
            require(default == "none", f"--transform has both {default} and {word}. Write COL=NAME for each.")
            default = transform

    def variable(name: str, lag: int) -> Variable:
        return Variable(name, own.get(find_column(files, name), default), lag)

    variables = [variable(target, 0), *(variable(target, max(horizon, 1) + i) for i in range(arguments.lags))]
    variables += [variable(name, horizon) for name in predictors]
    sample = select(files, variables, start=arguments.start, end=arguments.end, ahead=horizon)
    repeated = sample.frame.columns[sample.frame.columns.duplicated()]
    require(repeated.empty, f"{', '.join(repeated)} is in the model twice. Drop it from --predictors.")
    return sample
