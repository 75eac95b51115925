"""A calibrated study as YAML, with a comment on each part, and the user's column names as its terms."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import yaml

from simlab.support.settings import Setting, Settings
from simlab.support.terminal import wrapped

# What the generator, YAML or the command line would take for something else.
_RESERVED = re.compile(r"(?i)intercept|ar\d+|y|n|yes|no|on|off|true|false|null|none|nan|inf|\d.*|")
_WIDTH = 108
_GROUPS = ("dgp", "dgp.breaks", "dgp.regressors", "grid", "table")  # written a key to a line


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


def paragraph_lines(paragraphs: Iterable[str], prefix: str = "") -> list[str]:
    """Lines that each start with `prefix`. One that fits keeps its spaces, so a table stays aligned."""
    lines = []
    for paragraph in paragraphs:
        parts = wrapped(printable(paragraph), _WIDTH - len(prefix))
        lines += [(prefix + part).rstrip() for part in parts or [""]]
    return lines


def _inline(value: Setting) -> str:
    listed = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    )
    return str(listed).strip()[1:-1]


def _lines(group: Settings, comments: Mapping[str, list[str]], parent: str = "") -> list[str]:
    indent, lines = "  " * parent.count("."), []
    for key, value in group.items():
        path = parent + key
        if not parent and (path in comments or path in _GROUPS):
            lines.append("")
        lines += paragraph_lines(comments.get(path, []), f"{indent}# ")
        if path in _GROUPS:
            lines += [f"{indent}{key}:", *_lines(value, comments, f"{path}.")]
        else:
            lines.append(f"{indent}{key}: {_inline(value)}")
    return lines


def study_text(study: Settings, comments: Mapping[str, list[str]]) -> str:
    """`study`, with `comments` above the settings whose dotted keys they have."""
    return "\n".join(_lines(study, comments)).lstrip() + "\n"
