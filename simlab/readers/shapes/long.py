"""Long files, in which key columns say which series a row belongs to: OECD, Eurostat, Nixtla, panels."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from simlab.errors import SimlabError
from simlab.readers.cells import Labelled, find_name, fold, listed, spread
from simlab.readers.layout import Layout, is_text
from simlab.readers.numbers import to_number
from simlab.readers.options import ReadOptions

_COUNTS_OF_TIME = ("ds", "t", "time_idx")


def rows_where(layout: Layout, options: ReadOptions) -> Layout:
    """The rows that meet `options.where`."""
    rows, applied = matching_rows(layout.names, layout.columns, options)
    if not applied:
        return layout
    note = f"kept the {len(rows)} rows with {', '.join(applied)}"
    return replace(layout.only(rows, note), applied=tuple(f"--where {text}" for text in applied))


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
        cells = columns[found[0]]
        present = list(dict.fromkeys(cells[i] for i in rows))
        meant = _meant(value, present)
        if not meant:
            among = f" among those with {', '.join(applied)}" if applied else ""
            raise SimlabError(
                f"--where {condition} fits no row{among}. '{names[found[0]]}' has {_values(present)}."
            )
        rows = [i for i in rows if cells[i] in meant]
        applied.append(condition)
    return rows, applied


def _meant(value: str, cells: list[str]) -> set[str]:
    """The cells that are `value`: exactly, else loosely, else as a number, else as the code of `US: name`."""
    number = to_number(value, ".")
    return (
        {cell for cell in cells if value == _shown(cell)}
        or {cell for cell in cells if fold(value) in (fold(cell), fold(_shown(cell)))}
        or {cell for cell in cells if number is not None and to_number(cell, ".") == number}
        or {cell for cell in cells if fold(value) == fold(cell.partition(":")[0])}
    )


def _shown(cell: str) -> str:
    return cell.label if isinstance(cell, Labelled) else cell


def _values(cells: Sequence[str]) -> str:
    return listed([_shown(cell) or "(empty)" for cell in dict.fromkeys(cells)])


def check_one_series(layout: Layout) -> None:
    """Refuse a long file whose time is a count, such as Nixtla's `ds` of 1, 2, 3 for each `unique_id`."""
    rows = list(range(len(layout.row_numbers) - layout.footer))
    for j, name in enumerate(layout.names):
        cells = layout.columns[j][: len(rows)]
        if fold(name) not in _COUNTS_OF_TIME or not all(map(str.isdecimal, cells)):
            continue
        others = [k for k in range(len(layout.names)) if k != j]
        counts = pd.factorize(pd.Series(cells))[0].tolist()
        times = sorted({float(cell) for cell in cells})
        is_count = len(times) > 4 and all(later - time == 1 for time, later in pairwise(times))
        if is_count and (advice := advice_on_keys(layout, others, rows, counts)):
            raise SimlabError(f"there are several rows for each '{name}': {advice}.")


def advice_on_keys(layout: Layout, series: Sequence[int], rows: list[int], dates: list[int]) -> str | None:
    """The `--where` that tells apart the `rows` that share `dates`; None if no columns do."""
    cells = {}
    for j in series:
        sample = [cell for cell in spread(layout.columns[j], 50) if cell]
        if all(cell.isdecimal() for cell in sample) or 2 * sum(map(is_text, sample)) > len(sample):
            cells[j] = [layout.columns[j][row] for row in rows]
    codes = pd.DataFrame({j: pd.factorize(pd.Series(column))[0] for j, column in cells.items()})
    codes[-1] = dates
    candidates = [j for j in cells if 0 < codes[j].max() < len(rows) / 2]
    worded = [j for j in candidates if any(is_text(_shown(cell)) for cell in spread(cells[j], 50))]
    keys: list[int] = []

    def repeats(*more: int) -> int:
        return int(codes.duplicated([-1, *keys, *more]).sum())

    # Words before numbers, which may be a series' own values. Of these, the fewest values make the key.
    for group in (worded[:40], sorted(candidates, key=lambda j: codes[j].max())[:1]):
        while group and repeats(best := min(group, key=repeats)) < repeats():
            keys.append(best)
    if not keys:
        return None
    keys.sort()
    values = "; ".join(f"'{layout.names[j]}' has {_values(cells[j])}" for j in keys)
    example = " ".join(f"--where {shlex.quote(f'{layout.names[j]}={_shown(cells[j][0])}')}" for j in keys)
    return f"{values}. Choose one series, as with {example}"
