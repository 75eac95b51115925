"""Watch a user's code as it runs: name it if it hangs or crashes, gather warnings, and guard random streams.

After a crash no Python runs, and `faulthandler` can print only the stack. So the stack holds the name.

A plug-in may draw from the global random streams of NumPy and Python. All threads share them, so whoever
seeds or restores them here has them to itself meanwhile.
"""

import faulthandler
import pickle
import random
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import lru_cache
from types import FunctionType
from typing import TypeVar

import numpy as np

from simlab.support.errors import LOG

WorkResult = TypeVar("WorkResult")

_NAMED_FRAME = "<simlab was running>"
_STDERR = 2
_WARNINGS: ContextVar[list[str] | None] = ContextVar("warnings", default=None)

States = tuple[bytes, bytes]

_TURN = threading.RLock()
# From the caller's latest states to those at which plug-ins have since left the streams.
_CONTINUED: dict[States, States] = {}


@lru_cache(maxsize=256)
def _caller_named(name: str) -> FunctionType:
    def call(work: Callable[[], object]) -> object:
        return work()

    return FunctionType(call.__code__.replace(co_name=name, co_filename=_NAMED_FRAME), {})


def running_in(thread: int | None) -> str:
    """The innermost name that `run_as` has given in this thread, or ""."""
    frame = sys._current_frames().get(thread or 0)
    codes = [outer.f_code for outer, _ in traceback.walk_stack(frame)] if frame else []
    return next((code.co_name for code in codes if code.co_filename == _NAMED_FRAME), "")


@contextmanager
def _stack_shown_on_interrupt() -> Iterator[None]:
    """Python's own handler of Ctrl-C waits for compiled code in the main thread to return."""
    can_show = hasattr(faulthandler, "register") and threading.current_thread() is threading.main_thread()
    if can_show:
        faulthandler.register(signal.SIGINT, _STDERR, all_threads=False, chain=True)
    try:
        yield
    finally:
        if can_show:
            faulthandler.unregister(signal.SIGINT)


def run_as(name: str, work: Callable[[], WorkResult], is_compiled: bool = False) -> WorkResult:
    """`work()`, in a frame called `name`, such as "the method ridge"."""
    if not faulthandler.is_enabled():
        faulthandler.enable(_STDERR, all_threads=False)
    try:
        with _stack_shown_on_interrupt() if is_compiled else nullcontext():
            return _caller_named(name)(work)
    except KeyboardInterrupt as interrupt:
        if not hasattr(interrupt, "__notes__"):  # An inner name says more.
            interrupt.add_note(f"Interrupted while running {name}.")
            LOG.warning(interrupt.__notes__[0])
        raise


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """The list to which `warn` adds within this block, in this thread."""
    warnings: list[str] = []
    token = _WARNINGS.set(warnings)
    try:
        yield warnings
    finally:
        _WARNINGS.reset(token)


def wants_warnings() -> bool:
    """Whether a check that can only warn is worth its time."""
    return _WARNINGS.get() is not None


def warn(warning: str) -> None:
    warnings = _WARNINGS.get()
    if warnings is not None and warning not in warnings:
        warnings.append(warning)


def global_states() -> States:
    return pickle.dumps(np.random.get_state(legacy=False)), pickle.dumps(random.getstate())


def _restore(states: States) -> None:
    np.random.set_state(pickle.loads(states[0]))
    random.setstate(pickle.loads(states[1]))


@contextmanager
def callers_streams_kept() -> Iterator[None]:
    """Leave the streams where they were."""
    with _TURN:
        callers = global_states()
        try:
            yield
        finally:
            _restore(callers)


@contextmanager
def plugins_streams() -> Iterator[None]:
    """As `callers_streams_kept`, but each block draws on from the last, so that no two chunks draw alike."""
    with callers_streams_kept():
        callers = global_states()
        _restore(_CONTINUED.get(callers, callers))
        yield
        _CONTINUED.clear()
        _CONTINUED[callers] = global_states()
