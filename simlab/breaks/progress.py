"""Lines of progress from the long loops of the break tests, once a command has taken two seconds."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from simlab.errors import LOG

_FIRST_AFTER, _THEN_EVERY = 2.0, 5.0  # seconds


@dataclass
class _Clock:
    next_line: float
    in_loop: bool = False


_CLOCK: ContextVar[_Clock | None] = ContextVar("clock", default=None)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Outside this the loops are silent, since a study counts its own replications."""
    token = _CLOCK.set(_Clock(time.monotonic() + _FIRST_AFTER))
    try:
        yield
    finally:
        _CLOCK.reset(token)


def tracked(steps: range, name: str) -> Iterator[int]:
    """Each of `steps`. Of nested loops, only the outermost reports."""
    clock = _CLOCK.get()
    if clock is None or clock.in_loop:
        yield from steps
        return
    clock.in_loop = True
    try:
        for done, step in enumerate(steps):
            if done and time.monotonic() > clock.next_line:
                LOG.info(f"{name}: {done / len(steps):.0%} done")
                clock.next_line = time.monotonic() + _THEN_EVERY
            yield step
    finally:
        clock.in_loop = False
