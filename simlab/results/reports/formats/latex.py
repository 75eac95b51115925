"""A table in LaTeX. It needs only the booktabs package, and is cut into floats that fit a page."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from simlab.results.reports.formats.text import one_line
from simlab.results.reports.model import Entry, Subtable, Table

_REPLACEMENTS = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "[": "{[}",  # after \\ or a rule it would start an optional argument
    "*": "{*}",
    "†": r"$^\dagger$",
    "−": "$-$",
    "²": "$^2$",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi".split()  # noqa: SIM905
_GREEK += ["pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"]
for _letter in _GREEK:
    _name = _letter.upper().replace("LAMBDA", "LAMDA")
    _REPLACEMENTS[unicodedata.lookup(f"GREEK SMALL LETTER {_name}")] = f"$\\{_letter}$"
    if _letter in ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega"):
        _REPLACEMENTS[unicodedata.lookup(f"GREEK CAPITAL LETTER {_name}")] = f"$\\{_letter.title()}$"

# What fits the text block of the standard article class in \scriptsize.
_CHARACTERS, _LINES = 104, 52


def escape(text: str) -> str:
    return "".join(_REPLACEMENTS.get(character, character) for character in one_line(text))


def _value(entry: Entry) -> str:
    text = escape(entry.value).replace("-", "$-$")
    return rf"\textbf{{{text}}}" if entry.best else rf"\textit{{{text}}}" if entry.tied else text


_LINES_OF_A_ROW: list[Callable[[Entry], str]] = [
    _value,
    lambda entry: entry.se and f"({entry.se})",
    lambda entry: entry.printed and escape(f"[{entry.printed}]"),
    lambda entry: entry.level,
    lambda entry: escape(entry.remark),
]


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _body(panel: Subtable) -> list[list[str]]:
    """For each row, its lines: values, then standard errors, printed figures and remarks, if any."""
    body = []
    for labels, entries in zip(panel.rows, panel.entries, strict=True):
        values, *below = (list(map(line, entries)) for line in _LINES_OF_A_ROW)
        blank = [""] * len(labels)
        body.append(
            [_row([*map(escape, labels), *values]), *(_row(blank + line) for line in below if any(line))]
        )
    return body


def _tabular(table: Table, panel: Subtable) -> list[str]:
    stub, width = len(table.row_names), len(panel.columns)
    lines = [rf"\begin{{tabular}}{{@{{}}{'l' * stub}{'c' * width}@{{}}}}", r"\toprule"]
    if panel.caption:
        lines.append(_row([rf"\multicolumn{{{stub + width}}}{{c}}{{{escape(panel.caption)}}}"]))
    for level in range(len(panel.columns[0]) - 1):
        headings, rules, first = [""] * stub, "", stub + 1
        for text, count in panel.spans(level):
            headings.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(text)}}}")
            rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}"
            first += count
        lines += [_row(headings), rules]
    lines += [_row(map(escape, [*table.row_names, *(labels[-1] for labels in panel.columns)])), r"\midrule"]
    return [
        *lines,
        *(line for row in _body(panel) for line in row),
        r"\bottomrule",
        r"\end{tabular}\par\medskip",
    ]


def _width(entry: Entry) -> int:
    return max(len(entry.value), len(entry.se) + 2, len(entry.level) - 1)  # Letters are narrower than digits.


def _pieces(table: Table) -> Iterator[list[str]]:
    for panel in table.panels:
        stub = max(len(" ".join(labels)) for labels in (table.row_names, *panel.rows))
        widths = [
            2 + max(len(labels[-1]), *(_width(row[j]) for row in panel.entries))
            for j, labels in enumerate(panel.columns)
        ]
        for part in panel.split(widths, _CHARACTERS - stub):
            step = _LINES // max(map(len, _body(part)))
            for first in range(0, len(part.rows), step):
                rows = slice(first, first + step)
                yield _tabular(table, replace(part, rows=part.rows[rows], entries=part.entries[rows]))


def render(table: Table) -> str:
    floats: list[list[str]] = [[]]
    for piece in _pieces(table):
        if floats[-1] and len(floats[-1]) + len(piece) > _LINES:
            floats.append([])
        floats[-1] += piece
    notes = escape(" ".join(table.legend("Bold", "Italic")))
    lines = [r"% Needs \usepackage{booktabs}."]
    for number, pieces in enumerate(floats):
        lines += [r"\begin{table}[!htbp]", r"\centering"]
        lines += [r"\addtocounter{table}{-1}"] if number else []
        lines += [rf"\caption{{{escape(table.title)}{' (continued)' if number else ''}}}"]
        lines += [r"\smallskip\scriptsize\setlength{\tabcolsep}{2.5pt}", *pieces]
        lines += [rf"\parbox{{\linewidth}}{{{notes}}}", r"\end{table}"]
        # LaTeX holds only so many floats waiting.
        lines += [r"\clearpage"] if number % 8 == 7 else []
    return "\n".join(lines) + "\n"
