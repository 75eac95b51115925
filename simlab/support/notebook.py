"""Results that print as text, and that a notebook shows as HTML."""

import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Protocol, Self

if TYPE_CHECKING:
    import pandas as pd


class _Printer(Protocol):
    """IPython's."""

    def text(self, text: str, /) -> object: ...


def _html(text: str) -> str:
    if isinstance(text, RichText):
        return text.html
    return f'<div style="white-space: pre-wrap; min-height: 1em">{html.escape(text)}</div>'


def _output(text: str) -> str:
    # The classes keep MathJax from reading a user's "$" as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{_html(text)}</div>'


class RichText(str):
    """A string that also has an HTML form. What is made from it, even a pickle, is a plain string."""

    html: str

    def __new__(cls, text: str, markup: str) -> Self:
        made = super().__new__(cls, text)
        made.html = markup
        return made

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)

    def _repr_html_(self) -> str:
        return _output(self)

    def _repr_pretty_(self, printer: _Printer, cycle: bool) -> None:
        printer.text(str(self))


class Displayed:
    """A result whose `__repr__` is built by the functions below, so that its tables are tables in HTML."""

    def _repr_html_(self) -> str:
        return _output(repr(self))


def stacked(parts: Iterable[str]) -> RichText:
    """One below another. A plain string among them is escaped."""
    lines = list(parts)
    return RichText("\n".join(lines), "\n".join(map(_html, lines)))


def verbatim(text: str) -> RichText:
    return RichText(text, f"<pre>{html.escape(text)}</pre>")


def tabular(cells: "pd.DataFrame", text: str | None = None) -> RichText:
    """A table of `cells`. `text` is its printed form, if that is not pandas's."""
    cells = cells.rename_axis(index=None, columns=None)
    return RichText(cells.to_string() if text is None else text, cells.to_html(border=0))


def named_values(values: Mapping[str, str], width: int) -> RichText:
    """A row for each. In print, the names take up `width` characters."""
    text = "\n".join(f"  {name:<{width}}{value}" for name, value in values.items())
    left = 'style="text-align: left; white-space: pre-wrap"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(name)}</th><td {left}>{html.escape(value)}</td></tr>"
        for name, value in values.items()
    )
    return RichText(text, f"<table>{rows}</table>")


def shown_pvalue(pvalue: float) -> str:
    return f"{pvalue:.3g}" if pvalue > 1e-300 else "< 1e-300"
