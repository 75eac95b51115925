"""Whether two computations of the same replications agree, to rounding."""

from dataclasses import dataclass

import numpy as np

from simlab.engine.shard import Shard
from simlab.engine.variables import lengthened

# Kinds of CPU differ by about 1e-14, which an ill-conditioned sample can magnify.
_ROUNDING = 1e-8
_NOISE = 1e-12


@dataclass(frozen=True)
class Difference:
    measure: str
    replication: int
    text: str


def _vectors(shard: Shard, name: str, measure: str, rows: slice) -> np.ndarray:
    """(n, 1, length): NaN if the shard lacks the variable."""
    column = shard.measures.index(measure)
    if name not in shard.values:
        return np.full((rows.stop - rows.start, 1, 1), np.nan)
    return np.atleast_3d(shard.values[name][rows, column : column + 1])


def apart(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Each element of a vector has its own scale, unless it is mere rounding beside the others."""
    sizes = np.ma.masked_invalid(np.abs(old))
    typical = np.ma.filled(np.ma.median(sizes, axis=0), 0.0)
    slack = np.maximum(_ROUNDING * typical, _NOISE * np.median(typical))
    return ~np.isclose(new, old, rtol=_ROUNDING, atol=slack, equal_nan=True)


def _difference(old: Shard, new: Shard, measure: str) -> Difference | None:
    old_rows = slice(new.start - old.start, new.stop - old.start)
    new_rows = slice(0, new.stop - new.start)
    old_failed = old.failed[old_rows, old.measures.index(measure)]
    new_failed = new.failed[:, new.measures.index(measure)]
    changed = np.flatnonzero((old_failed > 0) != (new_failed > 0))
    if changed.size:
        r = int(changed[0])
        if new_failed[r]:
            text = f"it ran, and now fails. {new.causes[new_failed[r] - 1]}"
        else:
            text = f"it now runs, but failed. {old.causes[old_failed[r] - 1]}"
        return Difference(measure, new.start + r, text)
    for name in dict.fromkeys([*old.values, *new.values]):
        was, now = _vectors(old, name, measure, old_rows), _vectors(new, name, measure, new_rows)
        length = max(was.shape[2], now.shape[2])
        was, now = lengthened(was, length), lengthened(now, length)
        places = np.argwhere(apart(was, now))
        if len(places):
            first = tuple(places[0])
            text = f"{name} is stored as {was[first]:.10g}, and is now {now[first]:.10g}"
            return Difference(measure, new.start + int(first[0]), text)
    return None


def differences(old: Shard, new: Shard) -> list[Difference]:
    """The first for each of `new`'s measures that differs. `old` must hold all that `new` does."""
    found = (_difference(old, new, measure) for measure in new.measures)
    return [difference for difference in found if difference]
