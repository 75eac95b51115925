"""A bar with the time remaining on a terminal; plain lines in a log."""

import logging
import sys
import threading
import time

from tqdm import tqdm

from simlab.errors import LOG

_SECONDS_BETWEEN_LINES = 10
_BAR = "{desc} {percentage:3.0f}% |{bar}| {n_fmt}/{total_fmt} replications, {remaining} left"


class Progress:
    """Shown only if the `simlab` logger is at INFO, as it is on the command line."""

    def __init__(self, name: str, total: int) -> None:
        self._name, self._total, self._done = name, total, 0
        self._lock = threading.Lock()
        self._began = self._reported = time.monotonic()
        self._bar = None
        if LOG.isEnabledFor(logging.INFO) and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            self._bar = tqdm(desc=name, total=total, leave=False, bar_format=_BAR, smoothing=0.1)
        else:
            LOG.info(f"{name}: {total:,} replications to compute")

    def advance(self, replications: int) -> None:
        with self._lock:
            self._done += replications
            now = time.monotonic()
            if self._bar is not None:
                self._bar.update(replications)
            elif now - self._reported > _SECONDS_BETWEEN_LINES:
                self._reported = now
                left = tqdm.format_interval((now - self._began) * (self._total / self._done - 1))
                LOG.info(f"{self._name}: {self._done:,} of {self._total:,} replications, {left} left")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
