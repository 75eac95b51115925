"""A file as rows of text, which is all that text files and workbooks have in common."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from simlab.errors import SimlabError

T = TypeVar("T")

_PLAIN_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), ord("-")),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f")),
    0x2019: ord("'"),
}
_MISSING = re.compile(
    r"|\.+|-+|:|\?|n[./]?[ad]\.?|-?nan|nat|null|none|missing|<na>|#n/a( n/a)?|#nv|#[a-z/0]+[!?]",
    re.IGNORECASE,
)


class Stored(str):
    """A number that a workbook stores as a number, so that its decimal mark is not in doubt."""


class NoTableError(SimlabError):
    """A file or sheet holds no table of numbers."""


@dataclass(frozen=True)
class Grid:
    """Tidied cells. `rows[i]` is row i + 1 of the file; `separator` is None for a sheet."""

    rows: list[list[str]]
    separator: str | None = None
    notes: tuple[str, ...] = ()


def tidy(text: str) -> str:
    """`text` without outer spaces, and with typographic spaces, signs and digits made plain."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)
    return text.strip()


def fold(name: str) -> str:
    """The form in which names are compared: regardless of case and spaces."""
    return "".join(tidy(name).casefold().split())


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def spread(items: Sequence[T], count: int) -> Sequence[T]:
    """About `count` of the items, evenly spaced."""
    return items[:: max(1, len(items) // count)]


def quote(*cells: str) -> str:
    """The start of some cells, fit for a message."""
    text = ", ".join(" ".join(cell.split()) for cell in cells if cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """The places of `wanted`: spelled exactly, else loosely, else as a position from 1."""
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if fold(name) == fold(wanted)]
    return found or [i for i in range(len(names)) if fold(wanted) in (str(i + 1), f"column{i + 1}")]
