"""Letters that agencies write after a value: Eurostat's `7425 p` and `: c`, the BLS's `152.3(P)`."""

import re
from collections import Counter

_FLAGGED = re.compile(r"(:|-?\d[\d.,]*)(?: +(?!bn$)([bcdefinprsuz]{1,3}|\w*@[A-Z])| ?\(([A-Za-z])\))")


def is_flagged(field: str) -> bool:
    """Whether `field` is a value with a flag, or Eurostat's mark for none."""
    return field == ":" or _FLAGGED.fullmatch(field) is not None


def without_flags(fields: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """The bare values, and a note on the flags if there were any."""
    found = [_FLAGGED.fullmatch(field) for field in fields]
    counts = Counter(match[2] or match[3] for match in found if match)
    if not counts:
        return fields, ()
    flags = ", ".join(f"'{flag}' on {count}" for flag, count in counts.items())
    bare = [match[1] if match else field for match, field in zip(found, fields, strict=True)]
    return bare, (f"dropped the flags after its values ({flags})",)
