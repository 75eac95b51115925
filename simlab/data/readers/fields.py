"""A file as rows of text, which is all that text files and workbooks have in common."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from numbers import Real
from typing import Self, TypeVar

from simlab.support.errors import SimlabError

T = TypeVar("T")
BY_POSITION = 2  # the rank of such a match, in `find_heading`

DATE_NAME = re.compile(
    r"(sas|obs\w*[ _]?|cal)?dates?|date[ _]?time|time([ _]?period|stamp)?|period|years?|yr"
    r"|y{4}[-/ ]?(q+|mm)?[-/ ]?(dd)?|quarter|qtr|month|week|day|datum|jahr|fecha|año|année|anno",
    re.IGNORECASE,
)
YEAR_NAME = re.compile(r"(iso[ _]?)?(years?|yr|y{4}|jahr|año|année|anno)", re.IGNORECASE)
WEEK_NAME = re.compile(
    r"(iso|epi|calendar|year)?[ _]?(week|wk|woche|kw)([ _]?(no|num|number))?|y{4}[-_ ]?ww", re.IGNORECASE
)
_PLAIN_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), ord("-")),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f")),
    0x2019: ord("'"),
}
_BRACKETED = re.compile(r"[(\[] ?([^()\[\]]+?) ?[)\]]")
_MISSING = re.compile(
    r"|\.+|-+|\*+|:|\?|n[./]?[ad]\.?|\(na\)|-?nan|nat|null|none|missing|<na>|#n/a( n/a)?|#nv|#[a-z/0]+[!?]"
    r"|…|\[x\]|not available",
    re.IGNORECASE,
)


class StoredNumber(str):
    """A number that a workbook stores as a number, so that its decimal mark is not in doubt."""


class LabelledNumber(StoredNumber):
    """A number that Stata shows as `label`."""

    label: str

    def __new__(cls, number: str, label: str) -> Self:
        field = super().__new__(cls, number)
        field.label = label
        return field


class NoTableError(SimlabError):
    """A file or sheet holds no table of numbers."""


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """The parser of a binary format may raise anything, according to where the damage is."""
    try:
        yield
    except SimlabError:
        raise
    except Exception as error:
        raise SimlabError(f"the {what} is empty or damaged ({error}). Save it again.") from None


@dataclass(frozen=True)
class Grid:
    """Tidied fields. `rows[i]` is row i + 1 of the file; `separator` is None for a sheet.

    `header_row` is set where the format fixes it. `tables` counts those that were stacked in the file.
    """

    rows: list[list[str]]
    separator: str | None = None
    notes: tuple[str, ...] = ()
    header_row: int | None = None
    tables: int = 1
    is_stata: bool = False


@dataclass(frozen=True)
class Heading:
    """A column's name, the other names that it answers to (in groups, the surest first), and remarks.

    `code` is its FRED transformation code, if the file gives one.
    """

    name: str
    aliases: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    code: int | None = None

    @property
    def other_names(self) -> tuple[tuple[str, ...], ...]:
        """`aliases`, and last the title and the code in a name such as `Long yield (IRLT.M)`."""
        parts = (*_BRACKETED.findall(self.name), _BRACKETED.sub("", self.name).strip())
        return (*(self.aliases or ((),)), parts if len(parts) > 1 else ())

    @property
    def last_row(self) -> str:
        return self.aliases[0][-1] if self.aliases and self.aliases[0] else self.name


def field_text(value: object) -> str:
    """A typed value as a field. A time is rounded to the second, which a spreadsheet's fractions miss."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return StoredNumber(repr(float(value)).removesuffix(".0"))
    if isinstance(value, datetime):
        moment = value + timedelta(microseconds=500_000) if value.microsecond else value
        if moment.tzinfo or moment.time().replace(microsecond=0) != time():
            return moment.isoformat(" ", "seconds")
        value = moment
    return value.isoformat()[:10] if isinstance(value, date) else tidy(str(value))


def tidy(text: str) -> str:
    """`text` without outer spaces, and with typographic spaces, signs and digits made plain."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)
    return text.strip()


def fold(name: str) -> str:
    """The form in which names are compared: regardless of case and spaces."""
    return "".join(tidy(name).casefold().split())


def is_missing(field: str) -> bool:
    return _MISSING.fullmatch(field) is not None


def subsample(items: Sequence[T], count: int) -> Sequence[T]:
    """About `count` of the items, evenly spaced."""
    return items[:: max(1, len(items) // count)]


def quote(*fields: str) -> str:
    """The start of some fields, fit for a message."""
    text = ", ".join(" ".join(field.split()) for field in fields if field)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(items: Sequence[str], separator: str = ", ", most: int = 30) -> str:
    """The first of some items, fit for a message."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return separator.join(items[:most]) + more


def find_heading(wanted: str, headings: Sequence[Heading]) -> tuple[int, list[int]]:
    """How sure the best match is (0 is surest), and its places.

    A name beats the surest aliases, these a position, and that the other aliases.
    """
    folded = fold(wanted)
    by_name = find_name(wanted, [heading.name for heading in headings])
    if by_name and fold(headings[by_name[0]].name) == folded:
        return 0, by_name
    by_alias: dict[int, list[int]] = {}
    for j, heading in enumerate(headings):
        for rank, aliases in enumerate(heading.other_names):
            if folded and folded in map(fold, aliases):
                by_alias.setdefault(rank, []).append(j)
    if 0 in by_alias:
        return 1, by_alias[0]
    if by_name or not by_alias:
        return BY_POSITION, by_name
    return BY_POSITION + min(by_alias), by_alias[min(by_alias)]


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """The places of `wanted`: spelled exactly, else loosely, else as a position from 1."""
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if fold(name) == fold(wanted)]
    return found or [i for i in range(len(names)) if fold(wanted) in (str(i + 1), f"column{i + 1}")]
