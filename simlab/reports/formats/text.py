"""A table for the terminal."""

import shutil
import sys
import textwrap

from simlab.reports.model import Entry, Panel, Table

_GAP = "  "
_LOG_WIDTH = 150


def one_line(text: str) -> str:
    """With line breaks and terminal control characters turned into spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def _parts(entry: Entry) -> list[str]:
    mark = "*" if entry.best else "~" if entry.tied else " "
    se, printed = (f"({entry.se})" if entry.se else ""), (f" [{entry.printed}]" if entry.printed else "")
    return [entry.value + mark, se, printed, f" {entry.remark}" if entry.remark else ""]


def _column(panel: Panel, j: int) -> list[str]:
    """The innermost heading and the entries, aligned part by part, all of one width."""
    parts = [_parts(row[j]) for row in panel.entries]
    first, *rest = (max(map(len, column)) for column in zip(*parts, strict=True))
    cells = [value.rjust(first) + "".join(map(str.ljust, others, rest)) for value, *others in parts]
    headings = [one_line(label) for label in panel.columns[j]]
    width = max(len(cells[0]), *map(len, headings))
    return [text.ljust(width) for text in (headings[-1], *cells)]


def _stub(table: Table, panel: Panel) -> list[str]:
    rows = [[one_line(label) for label in row] for row in (table.row_names, *panel.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [_GAP.join(map(str.ljust, row, widths)) for row in rows]


def _lines(stub: list[str], panel: Panel) -> list[str]:
    columns = [_column(panel, j) for j in range(len(panel.columns))]
    lines = [one_line(panel.caption)] if panel.caption else []
    for level in range(len(panel.columns[0]) - 1):
        widths = (len(column[0]) + len(_GAP) for column in columns)
        headings = (
            one_line(text).ljust(sum(next(widths) for _ in range(n))) for text, n in panel.spans(level)
        )
        lines.append(" " * len(stub[0]) + _GAP + "".join(headings))
    header, *body = (_GAP.join(cells) for cells in zip(stub, *columns, strict=True))
    return [line.rstrip() for line in (*lines, header, "-" * len(header), *body, "")]


def render(table: Table) -> str:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _LOG_WIDTH
    lines = [one_line(table.title), ""] if table.title else []
    for panel in table.panels:
        stub = _stub(table, panel)
        widths = [len(_column(panel, j)[0]) + len(_GAP) for j in range(len(panel.columns))]
        for part in panel.split(widths, width - len(stub[0])):
            lines += _lines(stub, part)
    for note in table.legend("*", "~"):
        lines += textwrap.wrap(
            one_line(note), min(width, 120), subsequent_indent="  ", break_on_hyphens=False
        )
    return "\n".join(lines) + "\n"
