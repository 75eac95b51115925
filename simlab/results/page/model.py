"""What a page holds. Text stays text; only a `Markup`, which simlab itself has built, is HTML."""

import shlex
from dataclasses import dataclass, field

from markupsafe import Markup

from simlab.results.plots.figure import Figure
from simlab.results.reports.model import Table
from simlab.support.terminal import command_line


@dataclass(frozen=True)
class Described:
    """A design, in sentences and displayed formulas."""

    heading: str
    lines: list[Markup]


@dataclass(frozen=True)
class Rerun:
    """A command, with the files that it needs beside it, and what it needs that the result does not hold."""

    words: list[str]
    files: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def command(self) -> str:
        return command_line(self.words)

    @property
    def script(self) -> str:
        """For a POSIX shell. It writes the files, replacing none, and runs the command."""
        lines = ["(", "set -eC"]
        for name, text in self.files.items():
            end = "END"
            while end in text:
                end += "_"
            folder = name.rpartition("/")[0]
            if folder:
                lines.append(f"mkdir -p {shlex.quote(folder)}")
            lines += [f"cat > {shlex.quote(name)} <<'{end}'", text.removesuffix("\n"), end]
        return "\n".join([*lines, shlex.join(self.words), ")"]) + "\n"


@dataclass(frozen=True)
class Section:
    """One study, or one look at a data file."""

    title: str
    subtitle: str = ""
    about: str = "What was computed"
    lead: str = ""
    facts: list[tuple[str, str]] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # in words, at the top
    designs: list[Described] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    verdict: str = ""  # of the comparison with print
    apart: Table | None = None  # the figures that differ from print
    copies: dict[str, str] = field(default_factory=dict)  # by the name of the file that each would make
    rerun: Rerun | None = None
