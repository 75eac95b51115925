"""Which columns hold the dates, and which series go with them."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from simlab.data.readers.dates import (
    TIME,
    carried_years,
    compact_day,
    integer_digits,
    parse_date,
    year_only,
    years_fall,
)
from simlab.data.readers.fields import DATE_NAME, WEEK_NAME, YEAR_NAME, find_heading, fold, quote, subsample
from simlab.data.readers.layout import Layout
from simlab.data.readers.numbers import is_number
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.periods import format_span
from simlab.data.readers.timeline import Timeline, read_timelines
from simlab.support.errors import SimlabError, require, unknown

_PART_NAME = re.compile(r"mo(n|nth)?|mm?|q(tr|uarter)?|period|half|monat|quartal|mes|mois", re.IGNORECASE)
_DAY_NAME = re.compile(r"d(ay|d)?|tag", re.IGNORECASE)
_HOUR_NAME = re.compile(r"hour([ _]?(ending|beginning))?|hr|hh|stunde", re.IGNORECASE)
_RELEASE_NAME = re.compile(r"releas|publi|revis|updat|vintage|realtime", re.IGNORECASE)
_KEY_NAME = re.compile(
    r"(.*[_ ])?(id|code)|firm|company|bank|country|region|state|city|unit|group|entity|sector|industry",
    re.IGNORECASE,
)
_WHOLE_YEAR = ("M13", "Q05", "S03", "A01")  # as the BLS writes it
_NO_DATES = "Name the date column with --date, or take the rows as they stand with --date none."


@dataclass(frozen=True)
class DateAxis:
    """Dates from one column, or from year, month and day columns; `series` are the columns they date."""

    columns: tuple[int, ...]
    name: str
    fields: list[str]
    readings: list[Timeline]
    series: tuple[int, ...] = ()

    @property
    def line(self) -> Timeline:
        return self.readings[0]


def find_axes(layout: Layout, options: ReadOptions) -> list[DateAxis]:
    """The dates of each of the tables that stand side by side; none if the file has no dates."""
    if options.date and fold(options.date) == "none":
        return []
    chosen = _chosen_axis(layout, options) if options.date else None
    axes: list[DateAxis] = []
    blocks = layout.blocks or [list(range(len(layout.names)))]
    for block in blocks:
        if chosen and chosen.columns[0] in block:
            axes.append(chosen)
        else:
            axes += _block_axes(layout, block, options, first=not axes and not chosen)
    if not axes:
        _check_undated(layout)
    taken = {j for axis in axes for j in axis.columns}
    starts = [0]
    for before, axis in pairwise(axes):
        block = next(block for block in blocks if axis.columns[0] in block)
        starts.append(min(axis.columns) if before.columns[0] in block else block[0])
    ends = [*starts[1:], len(layout.names)]
    axes = [
        replace(axis, series=tuple(j for j in range(start, end) if j not in taken))
        for axis, start, end in zip(axes, starts, ends, strict=False)
    ]
    for axis in axes:
        _check(axis, layout)
    return axes


def backward_dates(layout: Layout, options: ReadOptions) -> str | None:
    """The name of a column whose dates run from newest to oldest, if there is one."""
    for j in range(len(layout.names)):
        if axis := _candidate(layout, j, options):
            moves = np.diff(axis.line.steps)
            return axis.name if (moves < 0).sum() > (moves > 0).sum() else None
    return None


def _axis(layout: Layout, columns: tuple[int, ...], options: ReadOptions, known: bool) -> DateAxis | None:
    is_timed = len(columns) > 1 and _are_times(layout, columns[-1])
    days = columns[:-1] if is_timed else columns
    fields = layout.columns[days[0]]
    if len(days) > 1:
        options = replace(options, date_order="ymd")
        fields = _joined_parts(layout, days)
    if not is_timed and _are_times(layout, max(days) + 1) and _repeat_as_days(fields):
        columns, is_timed = (*days, max(days) + 1), True
    if is_timed:
        fields = list(map(_with_time, fields, layout.columns[columns[-1]]))
    readings = read_timelines(fields, options, known)
    return (
        DateAxis(columns, ", ".join(layout.names[j] for j in columns), fields, readings) if readings else None
    )


def _joined_parts(layout: Layout, columns: tuple[int, ...]) -> list[str]:
    """Dates from a year and its month or quarter, and perhaps the day."""
    given, fields = [layout.columns[j] for j in columns], []
    for year, first, *rest in zip(carried_years(given[0], given[1]), *given, strict=True):
        parts = [integer_digits(part) or part for part in (year, *rest)]
        is_whole_year = not all(rest) or rest[0] in _WHOLE_YEAR
        fields.append(first if is_whole_year else ("-" if len(rest) == 2 else ":").join(parts))
    return fields


def _are_times(layout: Layout, j: int) -> bool:
    """Whether column `j` holds times of day. 61:1 is a quarter, and 10:05 could be a month."""
    if j >= len(layout.columns):
        return False
    sample = subsample(layout.columns[j], 12)
    if _HOUR_NAME.fullmatch(layout.names[j]):
        sample = [f"{field}:00" if field.isdecimal() else field for field in sample]
    times = [found for found in map(TIME.fullmatch, sample) if found and int(found[1]) <= 24]
    return 2 * len(times) > len(sample)


def _repeat_as_days(fields: list[str]) -> bool:
    middle = fields[len(fields) // 2]
    stamp = parse_date(middle) or parse_date(middle, "dmy") or compact_day(middle)
    return stamp is not None and stamp.months == 0 and len(set(fields)) < 0.7 * len(fields)


def _with_time(day: str, time: str) -> str:
    if compact_day(day):
        day = f"{day[:4]}-{day[4:6]}-{day[6:8]}"
    return f"{day} {time}:00" if time.isdecimal() else f"{day} {time}".strip()


def _chosen_axis(layout: Layout, options: ReadOptions) -> DateAxis:
    wanted = str(options.date)
    columns = []
    for name in [wanted] if find_heading(wanted, layout.headings)[1] else wanted.split(","):
        if not (found := find_heading(name, layout.headings)[1]):
            raise unknown("--date column", name, [*layout.names, "none"])
        columns.append(found[0])
    if weeks := [j for j in columns if _numbers_weeks(layout, j)]:
        raise _not_dates(layout, weeks[0])
    axis = _with_parts(layout, columns[0], options) if len(columns) == 1 else None
    axis = axis or _axis(layout, tuple(columns), options, known=True)
    if axis is None:
        raise _not_dates(layout, columns[0])
    return axis


def _with_parts(layout: Layout, j: int, options: ReadOptions) -> DateAxis | None:
    """Column `j` with a quarter or month column, and perhaps a day column, if it holds repeated years."""
    filled = [field for field in layout.columns[j] if field]
    sample = subsample(filled, 12)
    is_named = YEAR_NAME.fullmatch(layout.names[j])
    years = [
        field for field in sample if year_only(field) or (is_named and len(field) == 2 and field.isdecimal())
    ]
    if 2 * len(years) <= len(sample) or len(set(filled)) > 0.7 * len(layout.columns[j]):
        return None
    parts = [
        k for k, name in enumerate(layout.names) if _PART_NAME.fullmatch(name) or WEEK_NAME.fullmatch(name)
    ]
    days = [k for k, name in enumerate(layout.names) if _DAY_NAME.fullmatch(name)]
    named = [(j, part, *day) for part in parts for day in [(), *zip(days)]]
    beside = [(j, j + 1), (j, j - 1), (j, j + 1, j + 2), (j, j - 1, j - 2), (j, j - 2, j - 1)]
    found = [
        axis
        for columns in named + beside
        if min(columns) >= 0 and max(columns) < len(layout.names)
        if not any(_KEY_NAME.fullmatch(layout.names[k]) or _numbers_weeks(layout, k) for k in columns)
        if (axis := _axis(layout, columns, options, known=True)) and axis.line.frequency != "annual"
        if columns in named or axis.line.regularity >= 0.7
    ]
    return max(found, key=lambda axis: axis.line.score, default=None)


def _candidate(layout: Layout, j: int, options: ReadOptions) -> DateAxis | None:
    if _numbers_weeks(layout, j):
        return None
    fields = layout.columns[j]
    named = bool(DATE_NAME.fullmatch(layout.names[j])) and not _is_counter(layout, j)
    if _PART_NAME.fullmatch(layout.names[j]) or _DAY_NAME.fullmatch(layout.names[j]):
        named = named and max(map(len, subsample(fields, 12))) > 2  # or else it is only part of a date
    return _with_parts(layout, j, options) or _axis(layout, (j,), options, known=named)


def _numbers_weeks(layout: Layout, j: int) -> bool:
    """Whether column `j` holds bare numbers of weeks, which would pass for months or two-digit years."""
    if not WEEK_NAME.fullmatch(layout.names[j]):
        return False
    sample = subsample(layout.columns[j], 12)
    return 2 * sum(0 < len(integer_digits(field)) <= 2 for field in sample) > len(sample)


def _block_axes(layout: Layout, block: list[int], options: ReadOptions, first: bool) -> list[DateAxis]:
    """The block's dates. Evenly spaced dates that come between series start another table."""
    found = [axis for j in block if (axis := _candidate(layout, j, options))]
    dating = {j for axis in found for j in axis.columns}
    groups: list[list[DateAxis]] = []
    for axis in found:
        here = axis.columns[0]
        between = bool(groups) and any(j not in dating for j in range(groups[-1][-1].columns[0], here))
        followed = any(j > here and j not in dating for j in block)
        is_beside_table = between and not all(map(_only_names_years, groups[-1]))
        if not groups or (is_beside_table and followed and _starts_table(axis)):
            groups.append([])
        groups[-1].append(axis)
    best = [max(group, key=_priority) for group in groups]
    return [axis for axis in best if first or len(block) > len(axis.columns)]


def _only_names_years(axis: DateAxis) -> bool:
    """As a column `year` does beside the dates of weeks."""
    return axis.line.frequency == "annual" and 4 * len(np.unique(axis.line.steps)) < len(axis.line.rows)


def _priority(axis: DateAxis) -> tuple[bool, float, int]:
    """Row labels can look like years, so whatever is surely a date comes first."""
    sure = (
        len(axis.columns) > 1
        or DATE_NAME.fullmatch(axis.name)
        or not is_number(axis.fields[axis.line.rows[0]])
    )
    return bool(sure), round(axis.line.regularity, 1), len(axis.line.rows)


def _starts_table(axis: DateAxis) -> bool:
    """Dates that tell when a figure was released start no table."""
    labelled = _priority(axis)[0] or re.search("date|time|year|^column", axis.name, re.IGNORECASE)
    return bool(labelled) and axis.line.regularity >= 0.7 and not _RELEASE_NAME.search(axis.name)


def _is_counter(layout: Layout, j: int) -> bool:
    """Whether column `j` only numbers the rows, as a `time` of 1, 2, 3 does."""
    numbers = [int(digits) for field in layout.columns[j] if (digits := integer_digits(field))]
    highest_start = 1 if YEAR_NAME.fullmatch(layout.names[j]) else 999
    if len(numbers) < 2 or numbers[0] > highest_start:
        return False
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _not_dates(layout: Layout, j: int) -> SimlabError:
    return SimlabError(
        f"column '{layout.names[j]}', row {layout.row_numbers[0]}: cannot read {quote(layout.columns[j][0])} "
        f"and the cells below it as a run of dates such as 1961, 1961Q1 or 1959-03-01. {_NO_DATES}"
    )


def _check_undated(layout: Layout) -> None:
    """Rows whose dates are unreadable may be out of order, or have gaps."""
    for fields in (layout.names, layout.row(0)):
        across = read_timelines(fields, ReadOptions(), known=False)
        require(
            not across or len(across[0].rows) < 4,
            f"the dates run across the columns ({quote(*fields)}) in a form that is read only down a column. "
            "Write them like 1961, 1961Q1 or 1961-01, or transpose the table.",
        )
    for j, name in enumerate(layout.names):
        if DATE_NAME.fullmatch(name) and any(layout.columns[j]) and not _is_counter(layout, j):
            raise _not_dates(layout, j)
        labels = [field for field in layout.columns[j] if field]
        if not any(map(is_number, subsample(labels, 12))) and years_fall(labels):
            raise SimlabError(
                f"column '{name}' runs back from {quote(labels[0])} to {quote(labels[-1])}, in a form that "
                "is not read. Write the dates like 1961, 1961Q1 or 1961-01, or put the oldest row first."
            )


def _check(axis: DateAxis, layout: Layout) -> None:
    line = axis.line
    row = line.rows[1]
    where = f"column '{axis.name}', row {layout.row_numbers[row]}"
    require(
        line.frequency or line.spacing,
        f"{where}: times such as {quote(axis.fields[row])} are not evenly spaced, or only some have a zone. "
        "Put them on a regular grid, or take the rows as they stand with --date none.",
    )
    require(
        line.frequency,
        f"{where}: dates such as {quote(axis.fields[row])} are mostly {line.spacing} days apart, "
        "which is not annual, half-yearly, quarterly, monthly, weekly or daily. --frequency irregular takes "
        f"the rows as consecutive, in order of time. {_NO_DATES}",
    )
    if len(axis.readings) > 1:
        choices = " or ".join(
            f"--date-order {other.order} ({other.frequency}, {format_span(other.periods(other.steps))})"
            for other in axis.readings
        )
        raise SimlabError(f"{where}: dates such as {quote(axis.fields[row])} are ambiguous. Give {choices}.")
