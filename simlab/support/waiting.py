"""How long work takes, and lines of progress from work on one series once it has taken two seconds."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from simlab.support.errors import LOG

_SECONDS_OF_SILENCE, _SECONDS_BETWEEN_LINES = 2, 5
_SECONDS_TO_TRUST = 0.5


def seconds_each(run: Callable[[int], object], counts: Sequence[int], enough: float) -> float:
    """The time of `run(count)` over `count`, for the first of `counts` that takes `enough`, or the last."""

    def timed(count: int) -> float:
        began = time.perf_counter()
        run(count)
        return time.perf_counter() - began

    for count in counts:
        seconds = timed(count)
        if enough < seconds < _SECONDS_TO_TRUST:  # It may have been an import, or a busy core.
            seconds = min(seconds, timed(count))
        if seconds > enough:
            break
    return seconds / count


@dataclass
class _Loop:
    """The outermost tracked loop that is running."""

    status: str = ""


_LOOP: ContextVar[_Loop | None] = ContextVar("loop", default=None)


@contextmanager
def still_working(task: Callable[[], str]) -> Iterator[None]:
    """Report on a `tracked` loop, or else on `task`. A thread does it: one compiled call may be long."""
    began, is_done, loop = time.monotonic(), threading.Event(), _Loop()

    def report() -> None:
        wait = _SECONDS_OF_SILENCE
        while not is_done.wait(wait):
            LOG.info(f"{loop.status or task()}: {time.monotonic() - began:.0f} s so far")
            wait = _SECONDS_BETWEEN_LINES

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    token = _LOOP.set(loop)
    try:
        yield
    finally:
        _LOOP.reset(token)
        is_done.set()
        reporter.join()


def tracked(steps: range, name: str) -> Iterator[int]:
    """Each of `steps`. Outside `still_working` it is silent, since a study counts its own replications."""
    loop = _LOOP.get()
    if loop is None or loop.status:
        yield from steps
        return
    try:
        for done, step in enumerate(steps):
            loop.status = f"{name}, {done / len(steps):.0%} done"
            yield step
    finally:
        loop.status = ""
