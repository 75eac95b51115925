"""The log, the error that bad input raises, and the wording shared by all "unknown name" messages."""

import logging
import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from simlab.support.synonyms import advice, plain, simlab_names

LOG = logging.getLogger("simlab")  # progress and warnings
_MOST_HINTS = 4


class SimlabError(ValueError):
    """Input that simlab cannot use. The command line prints the message, with no traceback."""


def _meant(name: str, valid: list[str], elsewhere: list[str]) -> list[str]:
    """By the first rule that finds any: the same letters, a synonym, part of a name, a near spelling."""
    for word in (name, *simlab_names(name)):
        same = [choice for choice in valid if plain(choice) == plain(word)]
        inner = [key for key in (*valid, *elsewhere) if key.endswith(f".{word}")]
        numbered = [choice for choice in valid if re.fullmatch(rf"{re.escape(word)}_(N|\d+)", choice)]
        if same or inner or numbered:
            return same or inner or numbered
    whole = [choice for choice in valid if len(name) > 2 and name.lower() in choice.lower().split("_")]
    if whole:
        return whole
    by_letters = {choice.lower(): choice for choice in valid}
    cutoff = 0.5 if len(name) == 2 else 0.65
    if simlab_names(name):  # It is spelt as it was meant: ols is not a slip for dls.
        cutoff = 0.75
    return [by_letters[near] for near in get_close_matches(name.lower(), by_letters, n=1, cutoff=cutoff)]


def unknown(kind: str, name: object, choices: Iterable[object], elsewhere: Iterable[str] = ()) -> SimlabError:
    """The error for a `name` that is not among `choices`, with those that it may stand for.

    `elsewhere` are dotted keys that are valid too, and are named only if one ends in `name`.
    """
    valid = [str(choice) for choice in choices]
    hint = advice(kind, str(name))
    parts = re.split(r"[\s,;]+", str(name).strip())
    if len(parts) > 1 and set(parts) <= set(valid) and kind == "method":
        hint = f"Write several as {','.join(parts)}, or in a file as [{', '.join(parts)}]."
    meant = list(dict.fromkeys(_meant(str(name), valid, list(elsewhere))))[:_MOST_HINTS]
    if meant and not hint:
        hint = f"Did you mean {' or '.join(map(repr, meant))}?"
    sentences = [f"Unknown {kind} '{name}'.", hint, f"Valid choices: {', '.join(valid) or 'none'}."]
    return SimlabError(" ".join(filter(None, sentences)))


def require(condition: object, message: str) -> None:
    """Raise `SimlabError(message)` unless `condition` holds."""
    if not condition:
        raise SimlabError(message)


def require_among(kind: str, name: object, choices: Collection[object]) -> None:
    if name not in choices:
        raise unknown(kind, name, choices)
