"""A row for each series: under dates (World Bank, Eurostat, IMF, BEA), or undated (the M competitions)."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from simlab.data.readers.dates import frequency_of, year_only
from simlab.data.readers.fields import Grid, Heading, fold, listed, subsample
from simlab.data.readers.layout import Layout, describes_series, dropped_rows, padded
from simlab.data.readers.numbers import is_flagged, is_number, is_text, without_flags
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.shapes.date_parts import part_of_year
from simlab.data.readers.shapes.long import matching_rows
from simlab.data.readers.timeline import read_timelines
from simlab.support.errors import require

_DECORATED = re.compile(r"(\d{4}\w*) \[\w+\]|(?:YR|[XYF_])(\d{4})")  # 1960 [YR1960], and R's X1960
_NUMBERED = re.compile(r"(\D*)(\d{1,6})")  # 7, V7, d_7
_FEWEST_DATES = 4
_DEEPEST_HEADER = 40


def dates_across(grid: Grid, options: ReadOptions) -> Layout | None:
    """The table transposed, if a row holds its dates and no column does."""
    rows = {number: row for number, row in enumerate(grid.rows, 1) if any(row)}
    top = _row_of_dates(rows, options)
    if top is None:
        return None
    if _has_dates_down([row for number, row in rows.items() if number > top], rows[top], options):
        return None
    notes = []
    if titles := [number for number in rows if number < top]:
        notes.append(dropped_rows("above the dates", titles, rows[titles[0]]))
    tops = [top, *(n for n in rows if n > top and _starts_again(rows[n], rows[top], options))]
    chosen = (options.table or 1) if len(tops) > 1 else 1
    choices = f"The {len(tops)} tables start in rows {listed([str(number) for number in tops])}"
    require(chosen <= len(tops), f"there is no --table {chosen}. {choices}.")
    if len(tops) > 1:
        notes.append(f"read table {chosen} (--table chooses). {choices}")
    top, stop = tops[chosen - 1], [*tops, len(grid.rows) + 1][chosen]
    width = max(map(len, grid.rows))
    body = {n: padded(row, width) for n, row in rows.items() if top < n < stop}
    header = _as_dates(rows[top], grid.rows[top - 2] if top > 1 else [])
    layout = _transposed(header, _date_columns(header, options), body, options)
    notes.append("the dates run across the columns, so each row is a series")
    return layout and replace(layout, notes=[*notes, *layout.notes], tables=len(tops))


def series_in_rows(grid: Grid, options: ReadOptions, wanted: Sequence[str]) -> Layout | None:
    """The table transposed, if it has no dates and a `wanted` name labels one of its rows.

    The values are those under a header that counts, such as 1, 2, 3; or all, where there is no header.
    """
    names = set(map(fold, filter(is_text, wanted)))
    rows = {number: row for number, row in enumerate(grid.rows, 1) if any(row[_FEWEST_DATES:])}
    top = options.header_row or min(rows, default=0)
    if not names or top not in rows:
        return None
    header, width = rows[top], max(map(len, rows.values()))
    columns = _counting_columns(header) if options.header_row != 0 else []
    if columns and (names & set(map(fold, header)) or not _counts_from_one(header, columns)):
        return None
    body = {number: padded(row, width) for number, row in rows.items() if number > top or not columns}
    if not columns:
        labels = sum(map(is_text, header))
        if not labels or any(map(is_text, header[labels:])) or not any(map(is_number, header)):
            return None
        header, columns = [""] * width, list(range(labels, width))
    columns = [j for j in columns if not all(is_text(row[j]) for row in body.values())]
    if not columns or not any(fold(label) in names for row in body.values() for label in row[: columns[0]]):
        return None
    layout = _transposed(header, columns, body, options)
    return layout and replace(
        layout,
        headings=layout.headings[1:],
        columns=layout.columns[1:],
        notes=[f"each row is a series without dates, from column {columns[0] + 1} on", *layout.notes],
        may_be_dated=False,
    )


def _counting_columns(header: list[str]) -> list[int]:
    """The places of the longest run of names that count up by one, if it is long enough."""
    runs: dict[tuple[str, int], list[int]] = {}
    for j, field in enumerate(header):
        if found := _NUMBERED.fullmatch(field):
            runs.setdefault((found[1], int(found[2]) - j), []).append(j)
    run = max(runs.values(), key=len, default=[])
    return run if len(run) >= _FEWEST_DATES else []


def _counts_from_one(header: list[str], run: list[int]) -> bool:
    """Whether the `run` starts at 0 or 1 and ends the header, so that no value is left out."""
    is_whole = run == list(range(run[0], run[-1] + 1)) and not any(header[run[-1] + 1 :])
    return is_whole and int(re.sub(r"\D", "", header[run[0]])) <= 1


def _row_of_dates(rows: dict[int, list[str]], options: ReadOptions) -> int | None:
    """The number of the first row that is a run of dates, and has no quarters or months below it."""
    above: list[str] = []
    for place, (number, below) in enumerate(pairwise(rows)):
        if place >= _DEEPEST_HEADER and number > (options.header_row or 0):
            break
        row = rows[number]
        may_be_header = options.header_row in (None, number) and not describes_series(row[0])
        has_dates = may_be_header and _date_columns(_as_dates(row, above), options)
        if has_dates and _as_dates(rows[below], row) == _as_dates(rows[below], []):
            return number
        above = row
    return None


def _starts_again(row: list[str], header: list[str], options: ReadOptions) -> bool:
    return row[0] == header[0] and bool(_date_columns(_as_dates(row, []), options))


def _as_dates(row: list[str], above: list[str]) -> list[str]:
    """`row` without decoration, and with the years from `above` if it holds only quarters or months."""
    fields, year = [], ""
    for j, field in enumerate(row):
        if j < len(above) and year_only(above[j]):
            year = above[j]
        if decorated := _DECORATED.fullmatch(field):
            field = decorated[1] or decorated[2]
        elif year and not is_number(field) and (part := part_of_year(field)):
            field = year + part
        fields.append(field)
    return fields


def _date_columns(header: list[str], options: ReadOptions) -> list[int]:
    """The places of a run of dates, which flags or totals may interrupt."""
    if not any(map(frequency_of, subsample(header, 50))):
        return []
    columns = [j for j, field in enumerate(header) if frequency_of(field)]
    fields = [header[j] for j in columns]
    others = [field for field in header[columns[0] :] if field and not frequency_of(field)]
    if len(set(fields)) < _FEWEST_DATES or len(others) > len(fields) or any(map(is_number, others)):
        return []
    if not all(map(is_number, fields)):
        return columns
    is_ordered = fields in (sorted(set(fields)), sorted(set(fields), reverse=True))
    lines = read_timelines(fields, options, known=True)
    return columns if is_ordered and lines and lines[0].regularity >= 0.5 else []


def _has_dates_down(rows: list[list[str]], header: list[str], options: ReadOptions) -> bool:
    """As in a table of vintages, or one without a header whose first row happens to look like years."""
    first = next((j for j, field in enumerate(_as_dates(header, [])) if frequency_of(field)), 1)
    for j in range(max(first, 1)):
        fields = [row[j] if j < len(row) else "" for row in rows]
        lines = read_timelines(fields, options, known=False)
        if lines and lines[0].regularity >= 0.7 and len(lines[0].rows) > 2:
            return True
    return False


def _transposed(
    header: list[str], columns: list[int], body: dict[int, list[str]], options: ReadOptions
) -> Layout | None:
    """The `columns` of `header` as a first column, and beside it those of each row of `body`."""
    first = columns[0]
    last = next((n for n in reversed(body) if _has_values(body[n][first:])), None)
    if last is None:
        return None
    series = [n for n, row in body.items() if n <= last and (any(row[first:]) or sum(map(bool, row)) > 1)]
    notes = []
    if rest := sorted(set(body) - set(series)):
        notes.append(dropped_rows("without values", rest, body[rest[0]]))
    for number in series:
        require(
            not any(map(is_number, body[number][len(header) :])),
            f"row {number} has more cells than the header. Correct it, or set --separator.",
        )
    key_names, keys = _keys(header[:first], [body[number] for number in series])
    kept, conditions = matching_rows(key_names, keys, options) if keys else (list(range(len(series))), [])
    headings, values = [Heading("date")], [[header[j] for j in columns]]
    for i, name in zip(kept, _names([body[series[i]][:first] for i in kept]), strict=True):
        fields, flags = without_flags([body[series[i]][j] for j in columns])
        labels = tuple(key[i] for key in keys if key[i])
        headings.append(Heading(name or f"row{series[i]}", (labels,), flags))
        values.append(fields)
    if flagged := [heading for heading in headings if heading.notes]:
        notes.append(f"{len(flagged)} of the series have flags. {flagged[0].name}: {flagged[0].notes[0]}")
    return Layout(
        headings=headings,
        columns=values,
        row_numbers=[j + 1 for j in columns],
        notes=notes,
        line="column",
        conditions=tuple(conditions),
    )


def _has_values(fields: list[str]) -> bool:
    return any(is_number(field) or is_flagged(field) for field in fields)


def _keys(titles: list[str], rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    r"""The columns of labels. Eurostat packs several into one, under a title such as `unit,geo\time`."""
    names, keys = list(titles), [[row[j] for row in rows] for j in range(len(titles))]
    for j, title in enumerate(titles):
        packed = title.partition("\\")[0].split(",")
        parts = [row[j].split(",") for row in rows]
        if "\\" in title and all(len(labels) == len(packed) for labels in parts):
            names += packed
            keys += [list(key) for key in zip(*parts, strict=True)]
    return names, keys


def _names(labels: list[list[str]]) -> list[str]:
    """The first column of words that tells the rows apart, or else as many columns as that takes."""
    columns = [column for column in zip(*labels, strict=True) if any(column)]
    columns = [column for column in columns if not all(map(is_number, column))] or columns
    for column in columns:
        if len(set(column)) == len(column) and all(column):
            return list(column)
    names = [""] * len(labels)
    for column in columns:
        longer = [f"{name} {field}".strip() for name, field in zip(names, column, strict=True)]
        if len(set(longer)) > len(set(names)) or not all(names):
            names = longer
    return names
