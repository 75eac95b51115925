"""`past.filter`: a recursion over rows, which resumes where it can."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import NamedTuple, TypeVar, cast

import numpy as np

from simlab.kernels.block.arrays import sealed_copy
from simlab.kernels.block.block import Block
from simlab.support.errors import SimlabError

State = TypeVar("State")


class FilterRun(NamedTuple):
    """The `state` to which these `rows` of a block led from `start`."""

    start: object
    rows: range
    state: object


def _are_equal(one: object, other: object) -> bool:
    """By value, with NaN equal to NaN, so that one failed replication does not slow its block."""
    if type(one) is not type(other):
        return False
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return _are_equal(list(one.items()), list(other.items()))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return (one.shape, one.dtype, one.tobytes()) == (other.shape, other.dtype, other.tobytes())
    if hasattr(one, "__dict__") and not callable(one):  # such as a dataclass, whose == cannot take arrays
        return _are_equal(vars(one), vars(other))
    return (one is None or np.isscalar(one)) and repr(one) == repr(other)


def filtered(
    step: Callable[[State, np.ndarray, np.ndarray], State],
    start: State,
    block: Block,
    rows: range,
    last: FilterRun | None,
) -> FilterRun:
    """Run `step` over the `rows`; or only over those that `last` lacks, if it began in the same way."""
    if last is None or last.rows.start != rows.start or not _are_equal(last.start, start):
        last = FilterRun(deepcopy(start), rows[:0], start)
    state = cast(State, last.state)
    for row in sealed_copy(block.data[last.rows.stop : rows.stop], block.n):
        state = step(state, row[-1], row[:-1])
        if state is None:
            raise SimlabError("The step of past.filter must return the new state, not None.")
    return FilterRun(last.start, rows, state)
