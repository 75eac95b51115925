"""The global random streams of NumPy and Python, from which a plug-in may draw.

All threads share them, so whoever seeds or restores them here has them to itself meanwhile.
"""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

States = tuple[bytes, bytes]

_TURN = threading.RLock()
# From the caller's latest states to those at which plug-ins have since left the streams.
_CONTINUED: dict[States, States] = {}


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
