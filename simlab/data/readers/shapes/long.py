"""Long files, in which key columns say which series a row belongs to: OECD, Eurostat, Nixtla, panels."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from simlab.data.readers.fields import LabelledNumber, find_name, fold, listed, subsample
from simlab.data.readers.layout import Layout
from simlab.data.readers.numbers import is_text, is_value, to_number
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.timeline import read_timelines
from simlab.support.errors import SimlabError
from simlab.support.terminal import quoted

_COUNTS_OF_TIME = ("ds", "t", "time_idx")


def rows_where(layout: Layout, options: ReadOptions) -> Layout:
    """The rows that meet `options.where`."""
    rows, applied = matching_rows(layout.names, layout.columns, options)
    if not applied:
        return layout
    note = f"kept the {len(rows)} rows with {', '.join(applied)}"
    return replace(layout.only(rows, note), conditions=tuple(applied))


def matching_rows(
    names: list[str], columns: list[list[str]], options: ReadOptions
) -> tuple[list[int], list[str]]:
    """The rows that meet the conditions on these columns, and those conditions.

    A condition on any other column may be meant for another file.
    """
    rows = list(range(len(columns[0]) if columns else 0))
    applied: list[str] = []
    for condition in options.where:
        name, _, value = condition.partition("=")
        if not (found := find_name(name, names)):
            continue
        fields = columns[found[0]]
        present = list(dict.fromkeys(fields[i] for i in rows))
        meant = _matching_fields(value, present)
        if not meant:
            among = f" among those with {', '.join(applied)}" if applied else ""
            raise SimlabError(
                f"--where {condition} fits no row{among}. '{names[found[0]]}' has {_values(present)}."
            )
        rows = [i for i in rows if fields[i] in meant]
        applied.append(condition)
    return rows, applied


def _matching_fields(value: str, fields: list[str]) -> set[str]:
    """The fields that are `value`: exactly, else loosely, else as a number, or as the code of `US: name`."""
    number = to_number(value, ".")
    return (
        {field for field in fields if value == _shown(field)}
        or {field for field in fields if fold(value) in (fold(field), fold(_shown(field)))}
        or {field for field in fields if number is not None and to_number(field, ".") == number}
        or {field for field in fields if fold(value) == fold(field.partition(":")[0])}
    )


def _shown(field: str) -> str:
    return field.label if isinstance(field, LabelledNumber) else field


def _values(fields: Sequence[str]) -> str:
    return listed([_shown(field) or "(empty)" for field in dict.fromkeys(fields)])


def check_one_series(layout: Layout, options: ReadOptions) -> None:
    """Refuse a long file whose times are bare numbers, which look like dates only once each stands alone."""
    rows = list(range(len(layout.row_numbers) - layout.footer))
    for j, name in enumerate(layout.names):
        fields = layout.columns[j][: len(rows)]
        if not all(map(str.isdecimal, fields)):
            continue
        times = sorted(set(fields), key=float)
        if not 4 < len(times) <= len(fields) / 2:
            continue
        is_count = fold(name) in _COUNTS_OF_TIME and float(times[-1]) - float(times[0]) == len(times) - 1
        if not (is_count or read_timelines(times, options, known=False)):
            continue
        others = [k for k in range(len(layout.names)) if k != j]
        keys, repeats = _find_keys(layout, others, rows, pd.factorize(pd.Series(fields))[0].tolist())
        if keys and not repeats:
            raise SimlabError(f"there are several rows for each '{name}': {_advice(layout, keys, rows)}.")


def advice_on_keys(layout: Layout, series: Sequence[int], rows: list[int], dates: list[int]) -> str | None:
    """The `--where` that tells apart the `rows` that share `dates`; None if no columns do."""
    keys, _ = _find_keys(layout, series, rows, dates)
    return _advice(layout, keys, rows) if keys else None


def _advice(layout: Layout, keys: list[int], rows: list[int]) -> str:
    values, conditions = [], []
    for j in keys:
        fields = [layout.columns[j][row] for row in rows]
        values.append(f"'{layout.names[j]}' has {_values(fields)}")
        conditions.append(f"{layout.names[j]}={_shown(fields[0])}")
    example = " ".join(f"--where {quoted(condition)}" for condition in [*layout.conditions, *conditions])
    return f"{'; '.join(values)}. Choose one series, as with {example}"


def _may_be_key(fields: list[str]) -> bool:
    sample = [field for field in subsample(fields, 50) if field]
    are_codes = all(map(str.isdecimal, sample)) or not any(map(is_value, sample))  # NA is Namibia
    return are_codes or 2 * sum(map(is_text, sample)) > len(sample)


def _find_keys(
    layout: Layout, series: Sequence[int], rows: list[int], dates: list[int]
) -> tuple[list[int], int]:
    """The few columns that best tell apart the rows of a date, and how many rows still repeat."""
    fields = {j: [layout.columns[j][row] for row in rows] for j in series if _may_be_key(layout.columns[j])}
    codes = pd.DataFrame({j: pd.factorize(pd.Series(column))[0] for j, column in fields.items()})
    codes[-1] = dates
    candidates = [j for j in fields if 0 < codes[j].max() < len(rows) / 2]
    worded = [j for j in candidates if any(is_text(_shown(field)) for field in subsample(fields[j], 50))]
    keys: list[int] = []

    def repeats(*more: int) -> int:
        return int(codes.duplicated([-1, *keys, *more]).sum())

    # Words before numbers, which may be a series' own values. Of these, the fewest values make the key.
    for group in (worded[:40], sorted(candidates, key=lambda j: codes[j].max())[:1]):
        while group:
            best = min(group, key=repeats)
            if repeats(best) == repeats():
                break
            keys.append(best)
    return sorted(keys), repeats()
