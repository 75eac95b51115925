"""A report on one real series, described once, and shown as text or as a page."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from simlab.results.outputs import check_page, write_named
from simlab.results.page.model import Rerun, Section
from simlab.results.plots.figure import Figure
from simlab.results.reports.formats import latex
from simlab.results.reports.model import Entry, Subtable, Table
from simlab.support.notebook import Displayed, stacked, tabular
from simlab.support.terminal import prose_width, wrapped

_LONGEST_COPY = 2 * 10**6


@dataclass(frozen=True)
class Part:
    """Text gives the first five fields in this order. A page puts all the words before the tables."""

    finding: Sequence[str] = ()  # a sentence, and those that qualify it
    tables: Sequence[Table] = ()
    comments: Sequence[str] = ()  # on the tables
    conclusions: Sequence[str] = ()  # a paragraph each
    legend: Sequence[str] = ()  # what the tables' headings mean; text gives that of all parts last
    warnings: Sequence[str] = ()  # a page sets these apart; text has only those among the conclusions
    printed: str = ""  # the tables as text, if their result has its own way to print
    name: str = ""  # what its words are about, where a page has parted them from their tables


def panel_of(columns: Mapping[str, Sequence[str]], rows: Sequence[str]) -> Subtable:
    """`columns` holds the texts under each heading."""
    entries = [[Entry(text) for text in row] for row in zip(*columns.values(), strict=True)]
    return Subtable("", [(heading,) for heading in columns], [(row,) for row in rows], entries)


def _panel_text(panel: Subtable) -> str:
    """Columns that do not fit go below."""
    rows, headings = [row for (row,) in panel.rows], [heading for (heading,) in panel.columns]
    cells = pd.DataFrame([[entry.value for entry in row] for row in panel.entries], rows, headings)
    start = [row.ljust(max(map(len, rows))) for row in ("", *rows)]
    done: list[str] = []
    lines = start
    for heading, texts in cells.items():
        column = [str(heading), *texts]
        width = max(6, *map(len, column)) + 2
        if lines is not start and len(lines[0]) + width > prose_width():
            done, lines = [*done, *lines, ""], start
        lines = [line + text.rjust(width) for line, text in zip(lines, column, strict=True)]
    return tabular(cells, "\n".join([*done, *lines]))


def _paragraphs(texts: Sequence[str], margin: str = "") -> list[str]:
    return ["\n".join(wrapped(margin + text)) for text in texts]


def _part_lines(part: Part) -> list[str]:
    lines = [*part.finding[:1], *_paragraphs(part.finding[1:], "  ")]
    if part.printed:
        lines.append(part.printed)
    else:
        for table in part.tables:
            lines.append(table.title)
            for panel in table.panels:
                lines += [_panel_text(panel), ""]
    return [*lines, *_paragraphs(part.comments, "  "), *_paragraphs(part.conclusions)]


def _legend(parts: Sequence[Part]) -> list[str]:
    return list(dict.fromkeys(line for part in parts for line in part.legend))


def _with_notes(part: Part, legend: Sequence[str]) -> list[Table]:
    """Its tables, with the comments and the `legend` under the last."""
    last = [replace(table, notes=[*table.notes, *part.comments, *legend]) for table in part.tables[-1:]]
    return [*part.tables[:-1], *last]


def latex_of(parts: Sequence[Part], prefix: str = "") -> str:
    """The tables, each of which can stand alone: its caption starts with the `prefix`."""
    tables = [table for part in parts for table in _with_notes(part, part.legend)]
    return "\n".join(latex.render(replace(table, title=prefix + table.title)) for table in tables)


class SeriesReport(Displayed, ABC):
    """A subclass says what there is to show. How it prints, and its files, are the same for all."""

    @abstractmethod
    def _parts(self) -> list[Part]: ...

    @abstractmethod
    def _figure(self) -> Figure: ...

    @abstractmethod
    def _cover(self) -> Section:
        """What only the page has: its title, its lead, and the files to copy."""

    def __repr__(self) -> str:
        parts = self._parts()
        blocks = [*map(_part_lines, parts), _paragraphs(_legend(parts))]
        return stacked([line for block in blocks if block for line in ("", *block)][1:])

    def plot(self, out: str | Path) -> None:
        """Draw the report's figure into a .png, .pdf or .svg file."""
        from simlab.results.plots.paper import save

        save(self._figure(), out)

    def to_html(self, out: str | Path, about: str = "", command: Sequence[str] = ()) -> None:
        """Write one self-contained page. `about` describes the data, and `command` would run it again."""
        from simlab.results.page.document import series_page

        check_page(Path(out), [])
        cover, parts = self._cover(), self._parts()
        findings, warnings, tables = [], [], []
        for part in parts:
            prefix = part.name and f"{part.name}. "
            paragraphs = [" ".join(part.finding), *part.conclusions]
            findings += [prefix + text for text in paragraphs if text and text not in part.warnings]
            warnings += [prefix + text for text in part.warnings]
            tables += _with_notes(part, _legend(parts) if part is parts[-1] else ())
        too_long = [name for name, text in cover.copies.items() if len(text) > _LONGEST_COPY]
        section = replace(
            cover,
            facts=[("data", about)] if about else [],
            findings=findings,
            warnings=warnings + [f"{name} is too long for the page. --csv writes it." for name in too_long],
            figures=[self._figure()],
            tables=tables,
            copies={name: text for name, text in cover.copies.items() if text and name not in too_long},
            rerun=Rerun(list(command), remarks=["It needs the files that it names."]) if command else None,
        )
        write_named(Path(out), series_page(section))
