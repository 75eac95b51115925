"""A user's column names, as terms of a design and as text in its file."""

import re
from collections.abc import Sequence

# What the generator, YAML or the command line would take for something else.
_RESERVED = re.compile(r"(?i)intercept|ar\d+|y|n|yes|no|on|off|true|false|null|none|nan|inf|\d.*|")


def term_names(columns: Sequence[str]) -> list[str]:
    """Distinct names of ASCII letters, digits and underscores, each as near its column's as may be."""
    terms: list[str] = []
    for column in columns:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", column)[:40].strip("_")
        if _RESERVED.fullmatch(stem):
            stem = f"x_{stem}".strip("_")
        term, number = stem, 1
        while term in terms:
            number += 1
            term = f"{stem}_{number}"
        terms.append(term)
    return terms


def printable(text: str) -> str:
    """One line that YAML accepts: a line break in a name would end its comment."""
    return "".join(character if character.isprintable() else " " for character in text)
