"""Where the table lies in a grid: its header, its body, and the rows around them.

The header gives the columns' names. It may be wrapped, and hold group names, units and blocks of metadata.
"""

import dataclasses
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import itemgetter

from simlab.data.readers.dates import is_date, parse_date, year_only
from simlab.data.readers.fields import DATE_NAME, Grid, Heading, NoTableError, is_missing, quote, subsample
from simlab.data.readers.numbers import is_number, is_text, is_value

_CODES_LABEL = re.compile(r"(transform\w*|t-?codes?):?", re.IGNORECASE)
_FRED_LABEL = re.compile(rf"{_CODES_LABEL.pattern}|factors:?", re.IGNORECASE)
_FOOTER_LABEL = re.compile(r"((grand )?totals?|sum|mean|average|median|sources?|notes?)\b|#", re.IGNORECASE)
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


@dataclass(frozen=True)
class Layout:
    """A table without its blank rows and columns.

    Attributes:
        headings: The column names; `column3` where the file gives none.
        columns: The fields of each column, from the first row of data to the end of the file.
        row_numbers: The file's number for each of those rows.
        blocks: Runs of columns that no blank column divides. Left out, all the columns are one run.
        footer: How many of the last rows look like notes or totals.
        ragged_rows: Why the fields of a row may have slipped into the wrong columns.
        line: What `row_numbers` count in the file: "column" if its dates run across.
        conditions: Those of `--where` that were on its columns.
        tables: How many tables the file has, one below another.
        may_be_dated: False where every column is known to be a series.
    """

    headings: list[Heading]
    columns: list[list[str]]
    row_numbers: list[int]
    notes: list[str]
    blocks: list[list[int]] | None = None
    footer: int = 0
    ragged_rows: dict[int, str] = dataclasses.field(default_factory=dict)
    line: str = "row"
    conditions: tuple[str, ...] = ()
    tables: int = 1
    may_be_dated: bool = True

    @cached_property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings]

    def only(self, rows: list[int], note: str) -> "Layout":
        """The table with these rows alone."""
        return replace(
            self,
            columns=[[column[i] for i in rows] for column in self.columns],
            row_numbers=[self.row_numbers[i] for i in rows],
            footer=sum(i >= len(self.row_numbers) - self.footer for i in rows),
            ragged_rows={place: self.ragged_rows[i] for place, i in enumerate(rows) if i in self.ragged_rows},
            notes=[*self.notes, note],
        )

    def row(self, place: int) -> list[str]:
        return [column[place] for column in self.columns]


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    """Find the table. `header_row` is the row of names, 0 for none, or None to detect it."""
    numbers = [number for number, row in enumerate(grid.rows, 1) if any(row)]
    width = max((len(grid.rows[number - 1]) for number in numbers), default=0)
    rows = [padded(grid.rows[number - 1], width) for number in numbers]
    if header_row and header_row not in numbers:
        raise NoTableError(f"--header-row {header_row} is an empty row.")
    below = numbers.index(header_row) + 1 if header_row else 0
    value_columns = _value_columns(rows[below:])
    start = _first_data_row(rows, below, value_columns)
    if start > below and _opens_year(rows[start - 1], rows[start]):
        start -= 1
    above = _aligned(rows[:start], rows[start:]) if grid.separator == " " else rows[:start]
    header = below - 1 if header_row is not None else _header(above, value_columns)
    lead = value_columns[0]
    block = [header] if header_row else _header_block(above, numbers, header, value_columns)
    headings, naming = _find_headings([rows[i] for i in block] or [[""] * width], lead)
    named = [block[i] for i in naming] if block else []

    columns = [list(map(itemgetter(j), rows[start:])) for j in range(width)]
    kept = [j for j in range(width) if headings[j].name or any(columns[j])]
    blocks: dict[int, list[int]] = {}
    for place, j in enumerate(kept):
        blocks.setdefault(j - place, []).append(place)
    end = len(rows)
    while end > start and _is_footer(rows[end - 1], rows[start], value_columns):
        end -= 1
    coded = next((row for row in rows[:start] if any(map(_CODES_LABEL.fullmatch, row))), [""] * width)
    skipped = [i for i in range(start) if i not in named and rows[i] is not coded]
    notes = (
        [dropped_rows("above the data", [numbers[i] for i in skipped], rows[skipped[0]])] if skipped else []
    )
    return Layout(
        headings=[
            replace(headings[j], name=headings[j].name or f"column{place}", code=_code(coded[j]))
            for place, j in enumerate(kept, 1)
        ],
        columns=[columns[j] for j in kept],
        row_numbers=numbers[start:],
        blocks=list(blocks.values()),
        footer=len(rows) - end,
        ragged_rows=_ragged_rows(grid, numbers[start:], [numbers[i] for i in block]),
        notes=notes,
    )


def _code(field: str) -> int | None:
    return int(field[0]) if re.fullmatch(r"[1-7]([.,]0*)?", field) else None


def padded(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else row + [""] * (width - len(row))


def _ragged_rows(grid: Grid, numbers: list[int], header: list[int]) -> dict[int, str]:
    """Rows with too many fields, or with too few where spaces cannot show which one is empty."""
    if grid.separator is None:
        return {}
    rows = [grid.rows[number - 1] for number in numbers]
    lengths = [len(grid.rows[number - 1]) for number in header]
    expected = max(lengths) if header else Counter(map(len, rows)).most_common(1)[0][0]
    advice = "Correct it, or set --separator or --header-row"
    if header and all(len(row) > expected for row in subsample(rows, 12)[:-1] or rows):
        advice = "Give the header a name for each column, and put quotes round a number that holds a comma"
    return {
        i: f"the row has {len(row)} cells, not {expected}. {advice}"
        for i, row in enumerate(rows)
        if any(row[expected:]) or (grid.separator == " " and len(row) < expected)
    }


def dropped_rows(where: str, numbers: list[int], first: list[str]) -> str:
    """A note on rows that were left out."""
    if len(numbers) == 1:
        return f"dropped row {numbers[0]} {where}: {quote(*first)}"
    return f"dropped {len(numbers)} rows {where}, from row {numbers[0]}: {quote(*first)}"


def _value_columns(rows: list[list[str]]) -> list[int]:
    """The columns that hold numbers or dates. The first is the surest guide to where the data begin."""
    sample = [row for row in subsample(rows, 25) if any(map(is_value, row))]
    found: list[int] = []
    dated: list[int] = []
    for j, fields in enumerate(zip(*sample, strict=True)):
        values = [field for field in fields if is_value(field)]
        if values and len(values) >= sum(map(is_text, fields)) and 4 * len(values) >= len(sample):
            is_dated = 2 * sum(not is_number(field) for field in values) > len(sample)
            (dated if is_dated else found).append(j)
    if not found:
        raise NoTableError(
            "found no table of numbers. It needs a column for each series and a row for each date."
        )
    return dated + found


def _first_data_row(rows: list[list[str]], below: int, value_columns: list[int]) -> int:
    lead = value_columns[0]
    dated = is_date(rows[(below + len(rows)) // 2][lead])
    for i in range(below, len(rows)):
        row = rows[i]
        fields = [row[j] for j in value_columns]
        if any(map(_FRED_LABEL.fullmatch, row)) and not is_value(row[lead]):
            continue
        if describes_series(row[lead]):
            continue
        if not is_value(row[lead]) and i + 1 < len(rows) and DATE_NAME.fullmatch(rows[i + 1][lead]):
            continue
        # Under a full header, a row with one spoilt field is still data.
        spoilt = (
            i > 0
            and all(is_text(rows[i - 1][j]) for j in value_columns)
            and 2 * sum(map(is_number, fields)) >= len(fields)
            and not DATE_NAME.fullmatch(row[lead])
            and row[lead]
        )
        if not is_value(row[lead]) and not spoilt:
            unnamed_by_pandas = row == ["", *map(str, range(len(row) - 1))]
            if any(map(is_text, fields)) or not any(fields) or unnamed_by_pandas:
                continue
            if dated and not any(map(is_date, fields)):
                continue
        # A title can hold a date or a number too, but a header still follows it.
        ahead = rows[i + 1 : min(i + 6, (i + len(rows)) // 2)] if not all(map(is_value, fields)) else []
        if not any(all(is_text(later[j]) for j in value_columns) for later in ahead if len(fields) > 1):
            return i
    raise NoTableError("found no rows of data.")


def _opens_year(row: list[str], following: list[str]) -> bool:
    """Whether `row` has no values, but gives the year to a bare month or quarter below it."""
    is_bare = is_text(following[0]) and parse_date(f"2000 {following[0]}") is not None
    return is_bare and not any(row[1:]) and bool(year_only(row[0]) or parse_date(row[0]))


def _aligned(above: list[list[str]], body: list[list[str]]) -> list[list[str]]:
    """`above` with titles blanked: between spaces, only a row with a word for each column lines up."""
    width = Counter(map(_length, subsample(body, 25))).most_common(1)[0][0]
    fits = [_length(row) == width for row in above]
    if not any(fits):
        return above
    return [row if fit else [""] * len(row) for row, fit in zip(above, fits, strict=True)]


def _length(row: list[str]) -> int:
    return max(j for j, field in enumerate(row) if field) + 1


def _header(above: list[list[str]], value_columns: list[int]) -> int:
    """The row that names the most columns, among titles, group names and units; -1 if there is none."""

    def merit(i: int) -> tuple[bool, int, int]:
        names = {above[i][j] for j in value_columns if above[i][j][:1] not in ("", "(", "[", "-", "%")}
        full = len(names) >= max(2, len(value_columns) / 2)
        return full and any(map(DATE_NAME.fullmatch, names)), sum(map(is_text, names)), i

    candidates = [
        i
        for i, row in enumerate(above)
        if (any(row[j] for j in value_columns) if len(value_columns) == 1 else any(row[1:]))
        and not _FRED_LABEL.fullmatch(row[value_columns[0]])
    ]
    return max(candidates, key=merit, default=-1)


def _header_block(
    above: list[list[str]], numbers: list[int], main: int, value_columns: list[int]
) -> list[int]:
    """The rows that adjoin the `main` row of names and say something about the series."""
    if main < 0:
        return []
    lead = value_columns[0]
    top = main
    while top > 0 and (numbers[top - 1] == numbers[top] - 1 or describes_series(above[top][lead])):
        top -= 1
    usual = len(above[main]) - above[main].count("")
    block = []
    for i in range(top, len(above)):
        row = above[i]
        is_prose = len(row[0].split()) > 5 and not any(row[usual:])  # a sentence, cut at its commas
        says_something = any(row[lead + 1 :]) or DATE_NAME.fullmatch(row[lead])
        is_title = i < main and (is_prose or (row[0] and lead > 0) or row[0].startswith("#"))
        if i == main or (says_something and not is_title and not _FRED_LABEL.fullmatch(row[lead])):
            block.append(i)
    is_dated = any(DATE_NAME.fullmatch(above[i][lead]) for i in block)
    if not is_dated and not any(describes_series(above[i][lead]) for i in block):
        # Unless the rows say what they hold, one that is shorter than the names is a title.
        blanks = {i: above[i][lead + 1 :].count("") for i in block}
        block = [i for i in block if i >= main or not above[i][lead] or blanks[i] <= blanks[main]]
    return block


def _is_footer(row: list[str], first_row: list[str], value_columns: list[int]) -> bool:
    labelled = any(
        _FOOTER_LABEL.match(field) and not _FOOTER_LABEL.match(usual) and not is_missing(field)
        for field, usual in zip(row, first_row, strict=True)
    )
    has_values = any(is_value(row[j]) for j in value_columns)
    worded = value_columns[0] == 0 and is_text(row[0]) and not re.search(r"\d", row[0])
    return labelled or worded or (not has_values and any(map(is_text, row)))


def describes_series(field: str) -> bool:
    """Whether a row that starts with `field` belongs to a metadata block."""
    return bool(_CODE_ROW.fullmatch(field) or _ABOUT_ROW.fullmatch(field))


def _find_headings(rows: list[list[str]], lead: int) -> tuple[list[Heading], list[int]]:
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
