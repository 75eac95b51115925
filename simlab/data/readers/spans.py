"""Which forecasts count: those inside, or outside, spans such as "1973-12 to 1975-03"."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simlab.support.errors import SimlabError

_DATE = r"(\d{4})(?:-(0[1-9]|1[0-2]))?"


def months_of(span: str) -> tuple[int, int]:
    """A span's first and last month, counted from January 1970. A year means the whole year."""
    if match := re.fullmatch(f"{_DATE} to {_DATE}", span.strip()):
        first = 12 * (int(match[1]) - 1970) + int(match[2] or 1) - 1
        last = 12 * (int(match[3]) - 1970) + int(match[4] or 12) - 1
        if first <= last:
            return first, last
    raise SimlabError(f"'{span}' is not a span. Write it like '1971 to 1985' or '1973-12 to 1975-03'.")


def mostly_inside(dates: pd.Index, spans: Sequence[str]) -> np.ndarray:
    """Whether more than half the months of each period lie within `spans`."""
    first, last = (dates.asfreq("M", side).asi8 for side in ("start", "end"))
    months = first[:, None] + np.arange(last[0] - first[0] + 1)
    inside = np.any([(low <= months) & (months <= high) for low, high in map(months_of, spans)], axis=0)
    return np.asarray(inside.mean(axis=1) > 0.5)
