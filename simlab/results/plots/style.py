"""Colours, markers and dashes, and text that stays text."""

import textwrap
from typing import Any

# Okabe and Ito's palette, less its yellow, which is lost on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# No two of the three cycles' lengths share a factor, so lines differ in greyscale too.
_MARKERS = "os^Dv<>pPXh"
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 1.5)))
_DOTTED = (0, (1, 1.3))
# Paul Tol's light palette, on which black letters can be read.
FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#AAAA00", "#BBCC33")
OTHER_FILL = "#DDDDDD"
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.9, "zorder": 1.5}
SMALL, MEDIUM, LARGE = 8, 9, 11


def line_style(number: int, infeasible: bool = False) -> dict[str, Any]:
    """An infeasible method is dotted, with hollow markers."""
    colour = _COLOURS[number % len(_COLOURS)]
    return {
        "color": colour,
        "linestyle": _DOTTED if infeasible else _DASHES[number % len(_DASHES)],
        "linewidth": 1.3,
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "white" if infeasible else colour,
    }


def literal(text: str, width: int | None = None) -> str:
    """Wrapped to `width` characters, and safe from being read as mathtext."""
    if width:
        wrapper = textwrap.TextWrapper(width, break_on_hyphens=False, break_long_words=False)
        text = "\n".join(map(wrapper.fill, text.split("\n")))
    return text.replace("$", r"\$")
