"""A bar with the time remaining on a terminal; plain lines in a log."""

import io
import logging
import sys
from functools import partial

from tqdm import tqdm

from simlab.support.errors import LOG

_SECONDS_BETWEEN_LINES = 10
_BAR = "{desc} {percentage:3.0f}% |{bar}| {n_fmt}/{total_fmt} replications, {remaining} left"
_LINE = "{desc}: {n:,} of {total:,} replications, {remaining} left"


class _Log(io.StringIO):
    def write(self, text: str) -> int:
        if text.strip():
            LOG.info(text.strip())
        return len(text)


def progress_of(name: str, total: int) -> tqdm:
    """Shown only if the `simlab` logger is at INFO, as it is on the command line."""
    counter = partial(tqdm, desc=name, total=total, leave=False, disable=not LOG.isEnabledFor(logging.INFO))
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        return counter(bar_format=_BAR, smoothing=0.1)
    LOG.info(f"{name}: {total:,} replications to compute")
    pause = _SECONDS_BETWEEN_LINES
    return counter(bar_format=_LINE, smoothing=0, file=_Log(), delay=pause, mininterval=pause, miniters=1)
