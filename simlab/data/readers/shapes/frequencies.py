"""Years, quarters and months in one column of dates, as the ONS and the IMF publish them."""

import re
from collections import Counter
from dataclasses import replace

from simlab.data.readers.dates import FREQUENCY_BY_MONTHS, frequency_of, integer_digits, stamp_of
from simlab.data.readers.fields import fold, subsample
from simlab.data.readers.layout import Layout
from simlab.data.readers.numbers import is_number
from simlab.data.readers.options import ReadOptions
from simlab.support.errors import SimlabError, require

_FREQUENCY_NAME = re.compile(r"freq(uency)?", re.I)
_DIGITS_ALIKE = str.maketrans("123456789", "000000000")
_BLS_PERIODS = {"M": "monthly", "Q": "quarterly", "S": "half-yearly", "A": "annual"}
_BLS_PERIOD = re.compile(r"[MQSA][01]\d")
_BLS_AVERAGES = ("M13", "Q05", "S03")
_MONTH_NAME = re.compile(r"y{4}[-_ ]?mm|(year[-_ ]?)?month|mo|mm|monat|date", re.I)
_MONTH_13 = re.compile(r"\d{4}[-M]?13(\.0)?")
_TOTAL = re.compile(r"13(\.0)?|annual( total| average)?|total|year", re.I)


def one_frequency(layout: Layout, options: ReadOptions) -> Layout:
    """The rows of `options.frequency`. Without it, a column that mixes frequencies is refused."""
    wanted = options.frequency
    for j, (name, fields) in enumerate(zip(layout.names, layout.columns, strict=True)):
        if wanted and _FREQUENCY_NAME.fullmatch(name):
            rows = [i for i, field in enumerate(fields) if fold(field) in (wanted, wanted[0])]
            if 0 < len(rows) < len(fields) - layout.footer:
                return layout.only(rows, f"kept the {wanted} rows")
        if fold(name) == "period" and all(map(_BLS_PERIOD.fullmatch, subsample(fields, 12)[:-1] or [""])):
            found = ["annual" if one in _BLS_AVERAGES else _BLS_PERIODS.get(one[:1]) for one in fields]
            return _without_averages(layout, found, wanted)
        if _MONTH_NAME.fullmatch(name) and (found := _months_and_totals(fields, layout.footer)):
            columns = list(layout.columns)
            columns[j] = [one[:4] if _MONTH_13.fullmatch(one) else one for one in fields]
            return _without_averages(replace(layout, columns=columns), found, wanted)
    for name, fields in zip(layout.names, layout.columns, strict=True):
        found = _mixed_frequencies(fields, is_asked=bool(wanted))
        if not found:
            continue
        counts = Counter(filter(None, found))
        choices = " or ".join(f"--frequency {kind} ({count} dates)" for kind, count in counts.items())
        kind = wanted if wanted in counts or wanted in FREQUENCY_BY_MONTHS.values() else "daily"
        if not wanted or kind not in counts:
            raise SimlabError(f"the dates in '{name}' are of several frequencies. Give {choices}.")
        rows = [i for i, frequency in enumerate(found) if frequency in (kind, None)]
        return layout.only(rows, f"kept the {wanted} dates, of {', '.join(counts)} (--frequency)")
    return layout


def _mixed_frequencies(fields: list[str], is_asked: bool) -> list[str | None]:
    """Each field's frequency, if they are dates of several. Unasked, these must cover the same time."""
    sample = [field for field in subsample(fields, 12) if field]
    if not sample or sum(stamp_of(field) is not None for field in sample) < 0.7 * len(sample):
        return []
    # Dates of different frequencies differ in more than their digits.
    forms = {field.translate(_DIGITS_ALIKE): field for field in fields}
    if len({frequency_of(field) for field in [*forms.values(), *sample]} - {None}) < 2:
        return []
    stamps = {field: stamp_of(field) for field in set(fields)}
    years: dict[int, set[int]] = {}
    for stamp in filter(None, stamps.values()):
        years.setdefault(stamp.months, set()).add(stamp.year)
    overlap = sum(map(len, years.values())) - len(set().union(*years.values()))
    are_numbers = all(is_number(field) for field, stamp in stamps.items() if stamp)
    if len(years) < 2 or not (is_asked or (overlap > 1 and not are_numbers)):
        return []
    frequencies = {field: FREQUENCY_BY_MONTHS[stamp.months] for field, stamp in stamps.items() if stamp}
    return [frequencies.get(field) for field in fields]


def _is_month(field: str) -> bool:
    text = integer_digits(field) or field
    return "monthly" in (frequency_of(text), frequency_of(f"2000-{text}"))


def _is_total(field: str) -> bool:
    return bool(_MONTH_13.fullmatch(field) or _TOTAL.fullmatch(field))


def _months_and_totals(fields: list[str], footer: int) -> list[str | None]:
    """Each field's frequency, if they are months among which a 13th, or a word, stands for the year."""
    distinct = set(fields[: len(fields) - footer])
    totals = set(filter(_is_total, distinct))
    if not totals:
        return []
    others = distinct - totals
    months = set(filter(_is_month, others))
    if any(map(is_number, others - months)) or 2 * len(months) < len(others):
        return []  # a count that runs on past 13
    return ["annual" if _is_total(field) else "monthly" if field in months else None for field in fields]


def _without_averages(layout: Layout, found: list[str | None], wanted: str | None) -> Layout:
    """The BLS and the EIA number a year's figure as its 13th month, 5th quarter or 3rd half."""
    kinds = [kind for kind in _BLS_PERIODS.values() if kind in found]
    if len(kinds) == 1:
        return layout
    kind = wanted or kinds[0]
    require(kind in kinds, f"there are no {kind} rows. Give --frequency {' or '.join(kinds)}.")
    rows = [i for i, frequency in enumerate(found) if frequency == kind]
    return layout.only(rows, f"kept the {kind} rows, of {', '.join(kinds)} (--frequency)")
