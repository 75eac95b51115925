"""A table as a piece of HTML. It reads well unstyled, and its classes are for the report page."""

import html
from collections.abc import Iterator

from simlab.results.reports.formats.text import one_line
from simlab.results.reports.model import Entry, Subtable, Table

# What fits across a printed page.
_CHARACTERS = 112


def escape(text: str) -> str:
    return html.escape(one_line(text))


def _cell(entry: Entry) -> str:
    value = escape(entry.value).replace("-", "−")
    if entry.best or entry.tied:
        tag = "b" if entry.best else "i"
        value = f"<{tag}>{value}</{tag}>"
    lines = [value]
    if entry.se:
        lines.append(f"<small>({escape(entry.se)})</small>")
    if entry.printed:
        kind = "printed" if entry.printed[-1].isdigit() else "printed apart"
        lines.append(f'<small class="{kind}">[{escape(entry.printed).replace("-", "−")}]</small>')
    if entry.level:
        lines.append(f"<small>{escape(entry.level)}</small>")
    if entry.remark:
        lines.append(f'<small class="apart">{escape(entry.remark)}</small>')
    return f"<td>{'<br>'.join(lines)}</td>"


def _head(table: Table, panel: Subtable) -> Iterator[str]:
    for level in range(len(panel.columns[0]) - 1):
        spans = "".join(
            f'<th colspan="{count}" class="span"><div>{escape(text)}</div></th>'
            for text, count in panel.spans(level)
        )
        yield f'<tr><td colspan="{len(table.row_names)}"></td>{spans}</tr>'
    stub = "".join(f'<th scope="col" class="stub">{escape(name)}</th>' for name in table.row_names)
    headings = "".join(f'<th scope="col">{escape(labels[-1])}</th>' for labels in panel.columns)
    yield f"<tr>{stub}{headings}</tr>"


def _panel(table: Table, panel: Subtable) -> Iterator[str]:
    yield '<div class="panel"><table>'
    if panel.caption:
        yield f"<caption>{escape(panel.caption)}</caption>"
    yield from ("<thead>", *_head(table, panel), "</thead><tbody>")
    for labels, entries in zip(panel.rows, panel.entries, strict=True):
        stub = "".join(f'<th scope="row" class="stub">{escape(label)}</th>' for label in labels)
        yield f"<tr>{stub}{''.join(map(_cell, entries))}</tr>"
    yield "</tbody></table></div>"


def _width(panel: Subtable, column: int) -> int:
    entries = [row[column] for row in panel.entries]
    longest = max(max(len(entry.value), len(entry.se) + 1, len(entry.printed) + 1) for entry in entries)
    return 3 + max(longest, len(panel.columns[column][-1]))


def render(table: Table) -> str:
    lines = ['<div class="simlab-table">']
    if table.title:
        lines.append(f'<p class="title"><b>{escape(table.title)}</b></p>')
    for panel in table.panels:
        stub = max(len("   ".join(labels)) for labels in (table.row_names, *panel.rows))
        widths = [_width(panel, column) for column in range(len(panel.columns))]
        for part in panel.split(widths, _CHARACTERS - stub):
            lines += _panel(table, part)
    lines += [f'<p class="note">{escape(note)}</p>' for note in table.legend("Bold", "Italic")]
    return "\n".join([*lines, "</div>"]) + "\n"
