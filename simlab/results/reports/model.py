"""The structure of a table, which every output format renders."""

from dataclasses import dataclass, field
from itertools import groupby

from simlab.results.reports.marks import MEANING, PROMISE

Captions = tuple[str, ...]


@dataclass(frozen=True)
class Entry:
    value: str = ""
    se: str = ""
    printed: str = ""  # the published figure, with any mark of its verdict
    remark: str = ""
    best: bool = False
    tied: bool = False
    level: str = ""  # what a benchmark's entry is, where its rivals' are relative to it


@dataclass(frozen=True)
class Subtable:
    caption: str
    columns: list[Captions]  # outermost level first
    rows: list[Captions]
    entries: list[list[Entry]]

    def spans(self, level: int) -> list[tuple[str, int]]:
        """One level's headings, each with the number of columns beneath it."""
        runs = groupby(self.columns, key=lambda labels: labels[: level + 1])
        return [(labels[-1], len(list(run))) for labels, run in runs]

    def split(self, widths: list[int], room: int) -> list["Subtable"]:
        """Narrower panels whose columns' `widths` fit `room`, broken between outer headings if possible."""
        parts: list[list[int]] = [[]]
        for _, run in groupby(range(len(self.columns)), key=lambda i: self.columns[i][:-1]):
            group = list(run)
            if parts[-1] and sum(widths[i] for i in (*parts[-1], *group)) > room:
                parts.append([])
            for column in group:
                if parts[-1] and sum(widths[i] for i in (*parts[-1], column)) > room:
                    parts.append([])
                parts[-1].append(column)
        return list(map(self._only, parts))

    def _only(self, columns: list[int]) -> "Subtable":
        entries = [[row[i] for i in columns] for row in self.entries]
        return Subtable(self.caption, [self.columns[i] for i in columns], self.rows, entries)


@dataclass(frozen=True)
class Table:
    title: str
    row_names: Captions
    panels: list[Subtable]
    notes: list[str] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        return [entry for panel in self.panels for row in panel.entries for entry in row]

    def legend(self, best: str, tied: str) -> list[str]:
        """The notes, with the meaning of this format's marks."""
        marks = f"{best}: the best feasible method here. {tied}: {MEANING}. {PROMISE}"
        has_best = any(entry.best or entry.tied for entry in self.entries)
        return [*self.notes[:1], *([marks] if has_best else []), *self.notes[1:]]
