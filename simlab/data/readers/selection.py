"""A checked sample: chosen columns, transformed and lagged, on the dates that they share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.data.readers.formulas import Lagged, Transform, evaluate, find_transform, leaves, undefined
from simlab.data.readers.numbers import ON_DASHES
from simlab.data.readers.periods import (
    BUSINESS_DAILY,
    IRREGULAR,
    UNDATED,
    format_period,
    format_span,
    locate,
    periods_after,
)
from simlab.data.readers.table import (
    Column,
    DataFile,
    common_index,
    find_column,
    indented,
    name_as_asked,
    unique_name,
)
from simlab.support.errors import SimlabError, require

_LONGEST_CLOSURE = 12  # days from one trading day to the next, as in New York in March 1933
_MONTH_OF_DAYS = 20


@dataclass(frozen=True)
class Variable:
    """A column to select: its row for period t holds the transformed value of period t − `lag`.

    Attributes:
        name: A name or position, as `find_column` takes it.
        transform: "none", "log", "diff", "logdiff" (Δ ln x), "growth" (100 Δ ln x), a FRED code from 1
            to 7, "fred" for the code in the column's file, or a formula such as "400*diff(log(x))".
        lag: 0 or more periods.
    """

    name: str
    transform: str | int = "none"
    lag: int = 0


@dataclass(frozen=True, eq=False)
class Selection:
    """The result of `select`.

    Attributes:
        frame: A column for each variable, in the order asked, labelled like `logdiff(GDPC1)(-1)`. Every
            value is finite and no period is skipped, holidays aside.
        future: The same columns for the periods after the last. A lagged variable has a value wherever
            that is known at the sample's last period; all else is NaN.
        frequency: As `Column.frequency`.
        files: The files that were offered.
        notes: What was trimmed, skipped or assumed.
        lost: The first periods that lags and differences use up.
    """

    frame: pd.DataFrame
    future: pd.DataFrame
    frequency: str
    files: tuple[DataFile, ...]
    notes: tuple[str, ...]
    variables: tuple[Variable, ...]  # one for each column
    lost: int = 0

    @property
    def y(self) -> pd.Series:
        """The first variable."""
        return self.frame.iloc[:, 0]

    @property
    def X(self) -> pd.DataFrame:
        """The other variables."""
        return self.frame.iloc[:, 1:]

    @property
    def X_future(self) -> pd.DataFrame:
        """Their rows for the periods after the last."""
        return self.future.iloc[:, 1:]

    def describe(self) -> str:
        """Lines to print: what was read from each file, then the sample and what was left out of it."""
        unit = "observations" if self.frequency == UNDATED else f"{self.frequency} observations"
        lines = [file.describe() for file in self.files]
        lines.append(f"Sample {format_span(self.frame.index)} ({len(self.frame)} {unit})")
        notes = [f"variables: {', '.join(self.frame.columns)}", *self.notes]
        if self.lost:
            notes.append(f"lags and differences use up the first {self.lost} period{'s' * (self.lost > 1)}")
        return "\n".join([*lines, *(line for note in notes for line in indented(note))])


def select(
    files: DataFile | Sequence[DataFile],
    variables: Sequence[Variable | str],
    *,
    start: str | int | None = None,
    end: str | int | None = None,
    ahead: int = 0,
    presample: bool = False,
) -> Selection:
    """The longest run of periods, from `start` to `end`, at which every variable has a value.

    To forecast y at horizon h from x and its own past, ask for `Variable("y")`, `Variable("y", lag=h)`
    and `Variable("x", lag=h)` with `ahead=h`. The last row of `future` then holds the predictors of the
    period to forecast, or NaN for one that ends before y does.

    Args:
        files: Results of `read_files`, to be joined on their dates.
        variables: The columns. A plain name is neither transformed nor lagged.
        start, end: Inclusive, in any date form that a file may use; observation numbers if undated.
        ahead: The number of rows in `Selection.future`.
        presample: Let lags and differences draw on periods before `start`. Otherwise nothing before
            `start` is used, and they shorten the sample.

    Missing values at the ends are trimmed and noted. Raises `SimlabError` for a missing period or value,
    a duplicate date, text or an ambiguous number among the values that the sample needs.
    """
    files = (files,) if isinstance(files, DataFile) else tuple(files)
    wanted = [item if isinstance(item, Variable) else Variable(item) for item in variables]
    require(wanted, "Choose at least one column.")
    require(min(ahead, *(item.lag for item in wanted)) >= 0, "Lags and horizons cannot be negative.")
    columns = [find_column(files, item.name) for item in wanted]
    transforms = [
        find_transform(item.transform, column) for item, column in zip(wanted, columns, strict=True)
    ]
    distinct = list(dict.fromkeys(columns))
    index, holidays = _without_holidays(common_index(distinct), distinct)
    low = 0 if start is None else locate(str(start), index, "--start", columns[0].date_order)
    high = len(index) if end is None else locate(str(end), index, "--end", columns[0].date_order)
    require(
        low < high,
        f"No period is left from --start {start or '(none)'} to --end {end or '(none)'}. "
        f"The data run from {format_span(index)}.",
    )

    floor = 0 if presample else low
    extents = {column: _extent(column, index, floor, high) for column in distinct}
    first, stop, needs = low, high, list(zip(wanted, columns, transforms, strict=True))
    for item, column, transform in needs:
        first = max(first, extents[column][0] + item.lag + transform.lost)
        stop = min(stop, extents[column][1] + item.lag)
    spans = "; ".join(f"'{c.name}' in {c.source}: {format_span(index[slice(*extents[c])])}" for c in distinct)
    require(first < stop, f"No period has every variable, after lags and differences ({spans}).")

    sparse = _sparse_days(index[first:stop], distinct)

    values = np.full((stop - first + ahead, len(wanted)), np.nan)
    names: dict[Column, str] = {}
    for item, column in zip(wanted, columns, strict=True):
        names.setdefault(column, name_as_asked(files, column, str(item.name)))
    labels = []
    for j, (item, column, transform) in enumerate(needs):
        last = min(stop + ahead - item.lag, stop, extents[column][1])
        needed = index[first - item.lag - transform.lost : last]
        result = _transformed(column, needed, transform)
        values[: len(result), j] = result
        labels.append(transform.label(names[column]) + (f"(-{item.lag})" if item.lag else ""))

    notes = [f"{column.name}: {note}" for column in distinct for note in column.notes]
    for column, name in names.items():
        if name != unique_name(files, column):
            notes.append(f"{name} is '{column.name}'")
    for column, (begin, finish) in extents.items():
        for a, b, trimmed in ((low, begin, True), (finish, high, stop < high)):
            if a < b:
                note = f"{unique_name(files, column)} has no values for {format_span(index[a:b])}"
                notes.append(f"trimmed: {note}" if trimmed else note)
    lost = first - max(low, *(begin for begin, _ in extents.values()))
    periods = index[first:stop]
    if sparse:
        notes.append(f"WARNING: {sparse}. They were taken as consecutive periods")
    elif skipped := [day for day in holidays if periods[0] < day < periods[-1]]:
        notes.append(f"skipped {len(skipped)} weekdays without values as holidays, the first {skipped[0]}")
    if ahead and columns[0].frequency == IRREGULAR and stop + ahead > len(index):
        notes.append("the dates to come are unknown, so a forecast is dated by the usual gap between rows")
    following = index[stop : stop + ahead].append(periods_after(index, ahead))[:ahead]
    frame = pd.DataFrame(values[: len(periods)], periods, labels)
    future = pd.DataFrame(values[len(periods) :], following, labels)
    return Selection(frame, future, columns[0].frequency, files, tuple(notes), tuple(wanted), lost)


def _present(column: Column, index: pd.Index) -> np.ndarray:
    """Where the column has something to say, usable or not."""
    present = column.values.notna()
    present.iloc[list(column.problems)] = True
    return present.reindex(index, fill_value=False).to_numpy()


def _extent(column: Column, index: pd.Index, low: int, high: int) -> tuple[int, int]:
    places = low + np.flatnonzero(_present(column, index)[low:high])
    require(
        len(places), f"{column.source}, column '{column.name}': no values for {format_span(index[low:high])}."
    )
    return int(places[0]), int(places[-1]) + 1


def _without_holidays(index: pd.Index, columns: list[Column]) -> tuple[pd.Index, list[pd.Period]]:
    """The business days on which no column pauses, and the weekdays that this leaves out."""
    if columns[0].frequency != BUSINESS_DAILY:
        return index, []
    is_open = np.ones(len(index), dtype=bool)
    for column in columns:
        begin, finish = _extent(column, index, 0, len(index))
        is_open[begin:finish] &= _present(column, index)[begin:finish]
    require(is_open.any(), "The columns have no business day in common.")
    days = pd.period_range(index[0], index[-1])
    return index[is_open], list(days[days.day_of_week < 5].difference(index[is_open]))


def _sparse_days(days: pd.Index, columns: list[Column]) -> str | None:
    """Where business days are too few for holidays to explain. Refused if that thins a fuller column."""
    if columns[0].frequency != BUSINESS_DAILY or len(days) < 2:
        return None
    # One long gap is another fault, so none counts for more than a week.
    gaps = np.minimum(np.diff(days.asi8), 7)
    steps = min(_MONTH_OF_DAYS, len(gaps))
    starts = np.flatnonzero(np.convolve(gaps, np.ones(steps), "valid") > 2 * steps + _LONGEST_CLOSURE)
    if not starts.size:
        return None
    stretch = pd.period_range(days[starts[0]], days[starts[-1] + steps])
    counts = {column: int(_present(column, stretch).sum()) for column in columns}
    thin, full = min(counts, key=counts.__getitem__), max(counts, key=counts.__getitem__)
    what = (
        f"'{thin.name}' in {thin.source} has values on only {counts[thin]} days from "
        f"{format_span(stretch)}, too few for daily data"
    )
    way_out = _way_out("those days", days[days <= stretch[0]][1:], days[days >= stretch[-1]][:-1])
    require(
        counts[full] < 1.25 * days.isin(stretch).sum(),
        f"{what}, and '{full.name}' on {counts[full]}. Frequencies are not converted: "
        f"give the columns one frequency{way_out}.",
    )
    return what


def _way_out(fault: str, before: pd.Index, after: pd.Index) -> str:
    """Advice to keep only the periods `before` a fault, or those `after` it."""
    cuts = [f"--start {format_period(period)}" for period in after[:1]]
    cuts += [f"--end {format_period(period)}" for period in before[-1:]]
    return f", or leave {fault} out with {' or '.join(cuts)}" if cuts else ""


def _transformed(column: Column, periods: pd.Index, transform: Transform) -> np.ndarray:
    """The results at all but the first `transform.lost` of `periods`, or an error for the first fault."""
    values, lost = column.values.reindex(periods).to_numpy(), transform.lost
    lagged = {leaf: values[lost - leaf.lag : len(values) - leaf.lag] for leaf in leaves(transform.term)}
    result = np.asarray(evaluate(transform.term, lagged))
    faults = dict.fromkeys(np.flatnonzero(np.isnan(values)).tolist(), "")
    for action, operand, fails in undefined(transform.term, lagged):
        # A fault in a plain value is dated as that value, and any other as the result that needs it.
        first = lost - operand.lag if isinstance(operand, Lagged) else lost
        operands = np.broadcast_to(evaluate(operand, lagged), result.shape)
        for row in np.flatnonzero(fails).tolist():
            faults.setdefault(first + row, f"cannot {action} {operands[row]:g}. Choose another --transform")
    _check_usable(column, periods, faults)
    return result


def _check_own_frequency(column: Column, periods: pd.Index, where: str) -> None:
    """Refuse a quarterly column among months, say, for which no choice of dates would help."""
    neighbouring = _LONGEST_CLOSURE if column.frequency == BUSINESS_DAILY else 1
    places = np.flatnonzero(_present(column, periods))
    gaps = np.diff(periods.asi8[places] if column.frequency == BUSINESS_DAILY else places)
    require(
        len(gaps) < 3 or gaps.min() <= neighbouring,
        f"{where}: no two periods in a row have a value, so it is of a lower frequency than its table. "
        "Frequencies are not converted: save the rows that have a value as a file of their own.",
    )


def _check_usable(column: Column, periods: pd.Index, faults: dict[int, str]) -> None:
    """`faults` are by place in `periods`: why a transformation fails there, or "" for no value."""
    where = f"{column.source}, column '{column.name}'"
    _check_own_frequency(column, periods, where)
    if (
        column.frequency == BUSINESS_DAILY
        and (pauses := np.flatnonzero(np.diff(periods.asi8) > _LONGEST_CLOSURE)).size
    ):
        before, after = periods[pauses[0]], periods[pauses[0] + 1]
        raise SimlabError(
            f"{where}: the sample has no day between {before} and {after}, too long for a holiday. "
            f"Fill the gap, or leave it out with --start {after} or --end {before}."
        )
    if not faults:
        return
    at, last = min(faults), max(faults)
    place = column.values.index.get_indexer([periods[at]])[0]  # -1 for a date of another file only
    row = column.rows.get(periods[at], 0)
    if place in column.problems:
        cause = column.problems[place]
    elif faults[at]:
        cause = faults[at]
    else:
        cause = "the value is missing. Fill it in" if row else "this period is missing from the file. Add it"
    when = f"{'observation ' * (column.frequency == UNDATED)}{format_period(periods[at])}"
    way_out = _way_out("it", periods[:at], periods[last + 1 :])
    more = f" {len(faults)} periods of the sample are unusable." if len(faults) > 1 else ""
    if column.has_dashes and row and not faults[at] and place not in column.problems:
        more += f" The column has dashes, and {ON_DASHES} instead."
    raise SimlabError(f"{where}, {when}{f' ({column.line} {row})' if row else ''}: {cause}{way_out}.{more}")
