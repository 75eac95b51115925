"""Read one point of the grid back from the shards."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from simlab.studies.engine.plan import Plan
from simlab.studies.engine.store import Store, StoredShard
from simlab.studies.engine.variables import put

MISSING, UNPLANNED = -1, -2


@dataclass
class Slab:
    """Some replications of one point, with its inner dimensions flattened."""

    values: dict[str, np.ndarray]  # each (n, width) or (n, width, length)
    status: np.ndarray  # (n, width): 0, MISSING, UNPLANNED, or 1 + the index of the cause of failure
    causes: list[str]
    example: dict[str, Any] | None = None
    warnings: set[str] = field(default_factory=set)


class Gatherer:
    def __init__(self, store: Store, plan: Plan) -> None:
        self._plan = plan
        self._listing = lru_cache(maxsize=8)(store.shards)
        self.damaged: set[StoredShard] = set()

    def _pieces(
        self, point: int, start: int, stop: int
    ) -> Iterator[tuple[StoredShard, list[int], list[int]]]:
        """The shards that overlap, each with its useful columns and where those belong."""
        for design, number in self._plan.points[point]:
            group = self._plan.groups[number]
            for stored in self._listing(design):
                if stored.start < stop and stored.stop > start:
                    column = {key: i for i, key in enumerate(stored.measures)}
                    held = [i for i, key in enumerate(group.keys) if key in column]
                    if held:
                        yield (
                            stored,
                            [column[group.keys[i]] for i in held],
                            [group.positions[i] for i in held],
                        )

    def slab(self, point: int, start: int, stop: int) -> Slab:
        slab = Slab({}, np.full((stop - start, self._plan.width), UNPLANNED, np.int32), [])
        for _, number in self._plan.points[point]:
            slab.status[:, self._plan.groups[number].positions] = MISSING
        for stored, columns, positions in self._pieces(point, start, stop):
            shard = stored.read()
            if shard is None:
                self.damaged.add(stored)
                continue
            first, last = max(start, shard.start), min(stop, shard.stop)
            source = slice(first - shard.start, last - shard.start), _as_slice(columns)
            target = slice(first - start, last - start), _as_slice(positions)
            for name, values in shard.values.items():
                put(slab.values, name, slab.status.shape, target, values[source])
            failed = shard.failed[source]
            slab.status[target] = np.where(failed, failed + len(slab.causes), 0) if shard.causes else 0
            slab.causes += shard.causes
            slab.example = slab.example or shard.example
            slab.warnings.update(shard.warnings)
        return slab


def _as_slice(indices: list[int]) -> slice | list[int]:
    """A slice where that means the same, since it copies several times faster."""
    run = range(indices[0], indices[0] + len(indices))
    return slice(run.start, run.stop) if indices == list(run) else indices
