"""A table for the terminal."""

from simlab.results.reports.model import Entry, Subtable, Table
from simlab.support.terminal import table_width, wrapped

_GAP = "  "


def one_line(text: str) -> str:
    """With line breaks and terminal control characters turned into spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def _parts(entry: Entry, is_stacked: bool) -> list[str]:
    mark = "*" if entry.best else "~" if entry.tied else " "
    se = f"({entry.se})" if entry.se else ""
    printed = f" [{entry.printed}]" if entry.printed and not is_stacked else ""
    return [entry.value + mark, se, printed, f" {entry.remark}" if entry.remark else ""]


def _column(panel: Subtable, j: int, is_stacked: bool) -> list[list[str]]:
    """The innermost heading and the entries, aligned part by part, all of one width.

    Each has three lines: itself, its printed figure if that `is_stacked` beneath it, and its `level`.
    """
    entries = [row[j] for row in panel.entries]
    parts = [_parts(entry, is_stacked) for entry in entries]
    first, *rest = (max(map(len, column)) for column in zip(*parts, strict=True))
    headings = [one_line(label) for label in panel.columns[j]]
    cells = [[headings[-1], "", ""]]
    for entry, (value, *others) in zip(entries, parts, strict=True):
        line = value.rjust(first) + "".join(map(str.ljust, others, rest))
        printed = f"[{entry.printed}]" if entry.printed and is_stacked else ""
        cells.append([line, printed, f"^ {entry.level}" if entry.level else ""])
    width = max(*map(len, headings), *(len(line) for cell in cells for line in cell))
    return [[line.ljust(width) for line in cell] for cell in cells]


def _stub(table: Table, panel: Subtable) -> list[str]:
    rows = [[one_line(label) for label in row] for row in (table.row_names, *panel.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [_GAP.join(map(str.ljust, row, widths)) for row in rows]


def _lines(stub: list[str], panel: Subtable, is_stacked: bool) -> list[str]:
    columns = [_column(panel, j, is_stacked) for j in range(len(panel.columns))]
    lines, blank = wrapped(one_line(panel.caption), table_width()), " " * len(stub[0])
    for level in range(len(panel.columns[0]) - 1):
        widths = (len(column[0][0]) + len(_GAP) for column in columns)
        headings = (
            one_line(text).ljust(sum(next(widths) for _ in range(n))) for text, n in panel.spans(level)
        )
        lines.append(blank + _GAP + "".join(headings))
    rows = []
    for label, *cells in zip(stub, *columns, strict=True):
        first, *below = (_GAP.join(texts) for texts in zip([label, blank, blank], *cells, strict=True))
        rows += [first, *filter(str.strip, below)]
    header, *body = rows
    return [line.rstrip() for line in (*lines, header, "-" * len(header), *body, "")]


def _fitted(table: Table, is_stacked: bool) -> list[str]:
    """Every panel, cut between its columns where it is too wide."""
    lines = []
    for panel in table.panels:
        stub = _stub(table, panel)
        widths = [len(_column(panel, j, is_stacked)[0][0]) + len(_GAP) for j in range(len(panel.columns))]
        for part in panel.split(widths, table_width() - len(stub[0])):
            lines += _lines(stub, part, is_stacked)
    return lines


def render(table: Table) -> str:
    lines = [*wrapped(one_line(table.title), table_width()), ""] if table.title else []
    body = _fitted(table, is_stacked=False)
    if any(entry.printed for entry in table.entries):
        # Printed figures go beneath the simulated ones where that saves more lines than it adds.
        stacked = _fitted(table, is_stacked=True)
        if len(stacked) < len(body) or max(map(len, body)) > table_width():
            body = stacked
    lines += body
    for note in table.legend("*", "~"):
        lines += wrapped(one_line(note))
    return "\n".join(lines) + "\n"
