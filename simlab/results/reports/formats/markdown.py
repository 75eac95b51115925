"""A table in GitHub's Markdown."""

import re
from collections.abc import Iterable

from simlab.results.reports.formats.text import one_line
from simlab.results.reports.model import Entry, Table

# An underscore inside a word is plain text already.
_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: str) -> str:
    return _SPECIAL.sub(lambda match: "\\" + match[0], one_line(text))


def _cell(entry: Entry) -> str:
    emphasis = "**" if entry.best else "*" if entry.tied else ""
    se, printed = (f"({entry.se})" if entry.se else ""), (f"[{entry.printed}]" if entry.printed else "")
    return " ".join(filter(None, [emphasis + entry.value + emphasis, se, printed, entry.level, entry.remark]))


def _row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def render(table: Table) -> str:
    lines = [f"## {escape(table.title)}", ""] if table.title else []
    for panel in table.panels:
        lines += [f"### {escape(panel.caption)}", ""] if panel.caption else []
        lines.append(_row(map(escape, [*table.row_names, *(", ".join(labels) for labels in panel.columns)])))
        lines.append(_row(["---"] * len(table.row_names) + ["---:"] * len(panel.columns)))
        for labels, entries in zip(panel.rows, panel.entries, strict=True):
            lines.append(_row([*map(escape, labels), *map(_cell, entries)]))
        lines.append("")
    return "\n".join([*lines, *(f"- {escape(note)}" for note in table.legend("Bold", "Italic"))]) + "\n"
