"""Column names from the rows above the data: wrapped headers, group names, units and metadata blocks."""

import re
from itertools import pairwise

from simlab.data.readers.dates import parse_date
from simlab.data.readers.fields import DATE_NAME, Heading

# What the first field of a row says that the row holds.
_CODE_ROW = re.compile(r"(cdid|(series|time series)[ _]?(id|code|key)|code|mnemonic|sourcekey):?", re.I)
_ABOUT_ROW = re.compile(
    r"((pre)?units?( multiplier| of measure)?|multiplier|scale|currency|decimals|frequency|einheit|dimension"
    r"|(next )?release( date)?|publi(shed|cation date)|last updated?|updated|stand vom|(important )?notes?"
    r"|comments?( \(.*\))?|source( dataset id)?|(series|data) (type|start|end)|no\. obs|collection month"
    r"|category|time format code|base (year|period)|dezimalstellen|missing( values?)?( code)?):?",
    re.I,
)
_UNIT = re.compile(
    r"[(\[%$€£¥-].*|(in )?(per ?cent\w*|pct|usd|eur|gbp|bn|mn|kg|m|[mb]illions?|thousands?|n?sa)\b.*", re.I
)


def describes_series(field: str) -> bool:
    """Whether a row that starts with `field` belongs to a metadata block."""
    return bool(_CODE_ROW.fullmatch(field) or _ABOUT_ROW.fullmatch(field))


def find_headings(rows: list[list[str]], lead: int) -> tuple[list[Heading], list[int]]:
    """A heading for each column under the header `rows`, and the rows that went into the names.

    `lead` is the column of dates, if there is one: in a metadata block it says what each row holds.
    """
    rows = [[" ".join(field.split()) for field in row] for row in rows]
    if len(rows) == 1:
        return [Heading(field) for field in rows[0]], [0]
    rows = [*(_spread_groups(upper, lower, lead) for upper, lower in pairwise(rows)), rows[-1]]
    naming = _naming_rows(rows, lead)
    headings = []
    for fields in zip(*rows, strict=True):
        parts = [fields[i] for i in naming if fields[i]]
        headings.append(_heading(parts, [field for field in fields if field]))
    lead_fields = [row[lead] for row in rows]
    if date_names := list(filter(DATE_NAME.fullmatch, lead_fields)):
        headings[lead] = Heading(date_names[-1])
        naming = [*naming, lead_fields.index(date_names[-1])]
    elif _is_metadata(rows, lead):
        headings[lead] = Heading("", (tuple(lead_fields),))
    return headings, naming


def _heading(parts: list[str], fields: list[str]) -> Heading:
    """Besides its name, a column answers to its last row, then to whole fields, then to single words."""
    runs = [" ".join(fields[a:b]) for b in range(len(fields) + 1) for a in range(max(0, b - 8), b)]
    words = [word for part in parts for word in part.split()] if len(parts) > 1 else []
    others = (tuple(parts[-1:]), (*runs, " ".join(reversed(parts))), tuple(words))
    return Heading(" ".join(parts or fields[:1]), others)


def _spread_groups(upper: list[str], lower: list[str], lead: int) -> list[str]:
    """`upper` with each merged field repeated, where its groups all have the same names below them."""
    starts = [j for j, field in enumerate(upper) if field and j != lead]
    ends = [*starts[1:], len(upper)]
    groups = {tuple(filter(None, lower[a:b])) for a, b in zip(starts, ends, strict=False)}
    if len(starts) < 2 or len(groups) > 1:
        return upper
    spread = list(upper)
    for a, b in zip(starts, ends, strict=True):
        spread[a + 1 : b] = [upper[a] if below else "" for below in lower[a + 1 : b]]
    return spread


def _is_metadata(rows: list[list[str]], lead: int) -> bool:
    """Whether the rows are labelled facts about each series, rather than the lines of its name."""
    if any(describes_series(row[lead]) for row in rows):
        return True
    return any(row[lead] and any(map(parse_date, row[lead + 1 :])) for row in rows[1:])


def _naming_rows(rows: list[list[str]], lead: int) -> list[int]:
    """The row of codes if there is one, or else the rows that are neither units, remarks nor titles.

    More rows are taken if that is needed to tell the columns apart.
    """
    names = [row[:lead] + row[lead + 1 :] for row in rows]
    dated = [i for i, row in enumerate(rows) if DATE_NAME.fullmatch(row[lead]) and any(names[i])]
    coded = [i for i, row in enumerate(rows) if _CODE_ROW.fullmatch(row[lead]) and any(names[i])]
    if coded and not dated:
        return coded[:1]
    unlabelled = [i for i, row in enumerate(rows) if i in dated or not _ABOUT_ROW.fullmatch(row[lead])]
    useful = [i for i in unlabelled if i in dated or i == 0 or not _are_units(names[i])]
    if dated:
        plain = [i for i in useful if i == dated[-1] or not rows[i][lead]]
    elif _is_metadata(rows, lead):
        plain = useful[:1]
    else:
        plain = useful
    named = sum(map(any, zip(*(names[i] for i in useful), strict=True)))
    for chosen in (plain, useful, unlabelled):
        joined = [fields for fields in zip(*(names[i] for i in chosen), strict=True) if any(fields)]
        if len(set(joined)) == len(joined) >= max(named, 1):
            return chosen
    return useful or [0]


def _are_units(fields: list[str]) -> bool:
    filled = [field for field in fields if field]
    return 2 * sum(bool(_UNIT.fullmatch(field)) for field in filled) >= len(filled)
