"""The global random streams, from which a plug-in may draw."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def callers_streams_kept() -> Iterator[None]:
    """Leave NumPy's and Python's global streams where they were."""
    numpy_state, python_state = np.random.get_state(), random.getstate()
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)
