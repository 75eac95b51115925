"""The log, the error that bad input raises, and the wording shared by all "unknown name" messages."""

import logging
from collections.abc import Collection, Iterable
from difflib import get_close_matches

LOG = logging.getLogger("simlab")  # progress and warnings


class SimlabError(ValueError):
    """Input that simlab cannot use. The command line prints the message, with no traceback."""


def unknown(kind: str, name: object, choices: Iterable[object]) -> SimlabError:
    """The error for a `name` that is not among `choices`, with the nearest of them."""
    valid = [str(choice) for choice in choices]
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
    return SimlabError(f"Unknown {kind} '{name}'.{hint} Valid choices: {', '.join(valid) or 'none'}.")


def require(condition: object, message: str) -> None:
    """Raise `SimlabError(message)` unless `condition` holds."""
    if not condition:
        raise SimlabError(message)


def require_among(kind: str, name: object, choices: Collection[object]) -> None:
    if name not in choices:
        raise unknown(kind, name, choices)
