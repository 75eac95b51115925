"""Letters that agencies write after a value: Eurostat's `7425 p` and `: c`, the BLS's `152.3(P)`."""

import re
from collections import Counter

_FLAGGED = re.compile(r"(:|-?\d[\d.,]*)(?: +(?!bn$)([bcdefinprsuz]{1,3}|\w*@[A-Z])| ?\(([A-Za-z])\))")


def is_flagged(cell: str) -> bool:
    """Whether `cell` is a value with a flag, or Eurostat's mark for none."""
    return cell == ":" or _FLAGGED.fullmatch(cell) is not None


def without_flags(cells: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """The bare values, and a note on the flags if there were any."""
    found = [_FLAGGED.fullmatch(cell) for cell in cells]
    counts = Counter(match[2] or match[3] for match in found if match)
    if not counts:
        return cells, ()
    flags = ", ".join(f"'{flag}' on {count}" for flag, count in counts.items())
    bare = [match[1] if match else cell for match, cell in zip(found, cells, strict=True)]
    return bare, (f"dropped the flags after its values ({flags})",)
