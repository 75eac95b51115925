"""Years, quarters and months in one column of dates, as the ONS and the IMF publish them."""

import re
from collections import Counter

from simlab.errors import SimlabError, require
from simlab.readers import dates
from simlab.readers.cells import fold, spread
from simlab.readers.layout import Layout
from simlab.readers.numbers import is_number
from simlab.readers.options import ReadOptions

_BY_MONTHS = {12: "annual", 6: "half-yearly", 3: "quarterly", 1: "monthly", 0: "daily"}
_FREQUENCY_NAME = re.compile(r"freq(uency)?", re.I)
_DIGITS_ALIKE = str.maketrans("123456789", "000000000")
_BLS_PERIODS = {"M": "monthly", "Q": "quarterly", "S": "half-yearly", "A": "annual"}
_BLS_PERIOD = re.compile(r"[MQSA][01]\d")
_BLS_AVERAGES = ("M13", "Q05", "S03")


def _stamp(cell: str) -> dates.Stamp | None:
    if not is_number(cell):
        return dates.written(cell) or dates.written(cell, "dmy") or dates.year_only(cell)
    stamp = dates.year_only(cell) or dates.compact_day(cell)
    stamp = stamp or (dates.counted(cell, 1) if cell.isdecimal() else None)
    return stamp if stamp and 1500 <= stamp.year <= 2200 else None


def frequency_of(cell: str) -> str | None:
    """The frequency that a date's form shows, "daily" for any full date; None for what is no date."""
    stamp = _stamp(cell)
    return _BY_MONTHS[stamp.months] if stamp else None


def one_frequency(layout: Layout, options: ReadOptions) -> Layout:
    """The rows of `options.frequency`. Without it, a column that mixes frequencies is refused."""
    wanted = options.frequency
    for j, (name, cells) in enumerate(zip(layout.names, layout.columns, strict=True)):
        if wanted and _FREQUENCY_NAME.fullmatch(name):
            rows = [i for i, cell in enumerate(cells) if fold(cell) in (wanted, wanted[0])]
            if 0 < len(rows) < len(cells) - layout.footer:
                return layout.only(rows, f"kept the {wanted} rows")
        if fold(name) == "period" and all(map(_BLS_PERIOD.fullmatch, spread(cells, 12)[:-1] or [""])):
            return _without_averages(layout, j, wanted)
    for name, cells in zip(layout.names, layout.columns, strict=True):
        found = _mixed_frequencies(cells, is_asked=bool(wanted))
        if not found:
            continue
        counts = Counter(filter(None, found))
        choices = " or ".join(f"--frequency {kind} ({count} dates)" for kind, count in counts.items())
        kind = wanted if wanted in counts or wanted in _BY_MONTHS.values() else "daily"
        if not wanted or kind not in counts:
            raise SimlabError(f"the dates in '{name}' are of several frequencies. Give {choices}.")
        rows = [i for i, own in enumerate(found) if own in (kind, None)]
        return layout.only(rows, f"kept the {wanted} dates, of {', '.join(counts)} (--frequency)")
    return layout


def _mixed_frequencies(cells: list[str], is_asked: bool) -> list[str | None]:
    """Each cell's frequency, if they are dates of several. Unasked, these must cover the same time."""
    sample = [cell for cell in spread(cells, 12) if cell]
    if not sample or sum(_stamp(cell) is not None for cell in sample) < 0.7 * len(sample):
        return []
    # Dates of different frequencies differ in more than their digits.
    forms = {cell.translate(_DIGITS_ALIKE): cell for cell in cells}
    if len({frequency_of(cell) for cell in [*forms.values(), *sample]} - {None}) < 2:
        return []
    stamps = {cell: _stamp(cell) for cell in set(cells)}
    years: dict[int, set[int]] = {}
    for stamp in filter(None, stamps.values()):
        years.setdefault(stamp.months, set()).add(stamp.year)
    overlap = sum(map(len, years.values())) - len(set().union(*years.values()))
    if len(years) < 2 or not (is_asked or (overlap > 1 and not all(map(is_number, sample)))):
        return []
    frequencies = {cell: _BY_MONTHS[stamp.months] for cell, stamp in stamps.items() if stamp}
    return [frequencies.get(cell) for cell in cells]


def _without_averages(layout: Layout, j: int, wanted: str | None) -> Layout:
    """The BLS numbers a year's average as its 13th month, 5th quarter or 3rd half."""
    cells = layout.columns[j]
    found = ["annual" if cell in _BLS_AVERAGES else _BLS_PERIODS.get(cell[:1]) for cell in cells]
    kinds = [kind for kind in _BLS_PERIODS.values() if kind in found]
    if len(kinds) == 1:
        return layout
    kind = wanted or kinds[0]
    require(kind in kinds, f"there are no {kind} rows. Give --frequency {' or '.join(kinds)}.")
    rows = [i for i, own in enumerate(found) if own == kind]
    return layout.only(rows, f"kept the {kind} rows, of {', '.join(kinds)} (--frequency)")
