"""`simlab.read`: a regression's y and X from the user's files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict, Unpack

from simlab.data.readers.fields import fold, listed
from simlab.data.readers.files import read_files
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.selection import Selection, Variable, select
from simlab.data.readers.table import Column, DataFile, find_column
from simlab.support.errors import require
from simlab.support.settings import build, convert

_MOST_LAGS = 100


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, as a caller may give them."""

    sheet: str | None
    date: str | None
    date_order: str | None
    century: int | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    header_row: int | None
    missing: str | Sequence[str]
    where: str | Sequence[str]
    frequency: str | None
    table: int | None
    zero: str | Sequence[str]
    timezone: str | None


def _only_series(files: list[DataFile]) -> str:
    columns = [column for file in files for column in file.columns]
    names = [column.name for column in columns if column.values.notna().any()]
    names = names or [column.name for column in columns]
    require(len(names) == 1, f"Choose a series with --target: {listed(names)}.")
    return names[0]


def _rejoined(words: list[str], files: list[DataFile]) -> list[str]:
    """`words`, with a column's name that the list split at its commas put together again."""
    headings = [heading for file in files for heading in file.headings]
    known = {fold(heading.name) for heading in headings}
    known |= {fold(alias) for heading in headings for aliases in heading.other_names for alias in aliases}
    for count in range(len(words), 0, -1):
        if count == 1 or fold(",".join(words[:count])) in known:
            return [",".join(words[:count]), *_rejoined(words[count:], files)]
    return []


def _transforms(words: Sequence[str], files: list[DataFile], used: list[Column]) -> dict[Column, str]:
    """That of each `used` column, from words such as "growth" and "spread=none"."""
    default, named = "none", {}
    for word in words:
        name, equals, transform = word.rpartition("=")
        if equals:
            column = find_column(files, name)
            require(column in used, f"--transform names '{name}', which is not in the model.")
            named[column] = transform
        else:
            require(default == "none", f"--transform has both {default} and {word}. Write COL=NAME for each.")
            default = transform
    return dict.fromkeys(used, default) | named


def read(
    files: str | Path | Sequence[str | Path],
    target: str | None = None,
    predictors: str | Sequence[str] = (),
    *,
    lags: int = 0,
    transform: str | int | Sequence[str] | Mapping[str, object] = (),
    horizon: int = 1,
    start: str | int | None = None,
    end: str | int | None = None,
    **options: Unpack[ReadKeywords],
) -> Selection:
    """The sample that `simlab forecast` and `simlab breaks` take from data files.

    Args:
        files: One file, or several to be joined on their dates.
        target, predictors: Columns. The target may be left out if there is only one series.
        lags: How many of the target's own lags to put before the predictors.
        transform: A name, FRED code or formula in x for all columns; a dict of those by column; or a
            list of the words of `--transform`, such as `["growth", "spread=none"]`.
        horizon: Row t of X holds what was known at t − `horizon`. With 0, as for a break test, the
            predictors stand as given and the lags start at 1.
        start, end: The first and last date to use.
        options: How to read the files. Each is detected when left out.
            sheet: A sheet's name, or its position from "1".
            table: Which of several tables, one below another, from 1.
            header_row: The number of the row of column names, or 0 if there is none.
            date: The date column, or several such as "year,month"; "none" numbers the rows.
            date_order, century: "mdy", "dmy" or "ymd"; and that of two-digit years, such as 1900.
            decimal, separator, encoding: Such as "comma", "semicolon" and "cp1251".
            missing: Further marks of a missing value, such as "-999".
            zero: Marks that stand for 0, such as "-".
            timezone: The zone whose calendar dates times that are stored in UTC, such as "Asia/Tokyo".
            where: Conditions that choose one series of a long file, such as "country=FR".
            frequency: The one to take from a file that has several, such as "monthly". "irregular"
                takes the dated rows as consecutive, in order of time, whatever their spacing.

    Returns:
        `y`, `X`, and `X_future` for the `horizon` periods to come. `describe()` tells what was assumed.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> data = simlab.read(file, "growth", "spread", lags=1, transform={"spread": "diff"})
        >>> data.X.columns.tolist()
        ['growth(-1)', 'diff(spread)(-1)']
    """
    lags, horizon = convert(int, lags, "lags"), convert(int, horizon, "horizon")
    require(0 <= lags <= _MOST_LAGS, f"--lags must be from 0 to {_MOST_LAGS}, not {lags}.")
    paths = [files] if isinstance(files, str | Path) else list(dict.fromkeys(files))
    require(paths, "Name a data file.")
    words = [predictors] if isinstance(predictors, str) else list(map(str, predictors))
    tables = read_files(paths, build(ReadOptions, options, ""), [str(target), *words] if target else words)
    target = target or _only_series(tables)
    names = _rejoined(words, tables)
    if isinstance(transform, Mapping):
        transform = [f"{name}={formula}" for name, formula in transform.items()]
    elif isinstance(transform, str | int):
        transform = [str(transform)]
    transforms = _transforms(transform, tables, [find_column(tables, name) for name in (target, *names)])

    wanted = [(target, 0), *((target, max(horizon, 1) + i) for i in range(lags))]
    wanted += [(name, horizon) for name in names]
    variables = [Variable(name, transforms[find_column(tables, name)], lag) for name, lag in wanted]
    sample = select(tables, variables, start=start, end=end, ahead=horizon)
    repeated = sample.frame.columns[sample.frame.columns.duplicated()]
    require(repeated.empty, f"{', '.join(repeated)} is in the model twice. Drop it from --predictors.")
    return sample
