"""Merge the shards into one cube, a slab at a time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simlab.cube.format import FIRST_CAUSE, NOT_RUN
from simlab.cube.writing import CubeWriter
from simlab.engine.gather import MISSING, Gatherer, Slab
from simlab.engine.plan import Plan
from simlab.engine.store import Store, StoredShard
from simlab.errors import SimlabError
from simlab.files import replacing

_SLAB_VALUES = 2_000_000
_MOST_CAUSES = 100


class Incomplete(SimlabError):
    """Shards are missing or damaged, and no cube was written."""

    def __init__(self, damaged: set[StoredShard]) -> None:
        super().__init__(f"The study is incomplete ({len(damaged)} damaged shards). Run it again.")
        self.damaged = damaged


def _status(slab: Slab, causes: dict[str, int]) -> np.ndarray:
    """The cube's codes. Causes are numbered as they first occur, whatever the chunks were."""
    codes = np.zeros(len(slab.causes) + 1, np.int8)
    if slab.causes:
        occurring, first = np.unique(slab.status[slab.status > 0], return_index=True)
        for code in occurring[np.argsort(first)]:
            cause = slab.causes[code - 1]
            cause = cause if cause in causes or len(causes) < _MOST_CAUSES else "other causes"
            codes[code] = causes.setdefault(cause, FIRST_CAUSE + len(causes))
    elif not slab.status.any():
        return np.zeros(slab.status.shape, np.int8)
    return np.where(slab.status < 0, np.int8(NOT_RUN), codes[np.maximum(slab.status, 0)])


def _write(store: Store, plan: Plan, counts: Sequence[int], path: Path, partial: bool) -> None:
    gatherer, causes = Gatherer(store, plan), dict[str, int]()
    step, whole = max(_SLAB_VALUES // plan.width, 1), True
    with replacing(path) as temporary, CubeWriter(temporary, plan, max(counts)) as cube:
        for point, count in enumerate(counts):
            for start in range(0, count, step):
                slab = gatherer.slab(point, start, min(start + step, count))
                whole = whole and not np.any(slab.status == MISSING)
                cube.write(point, start, slab.values, _status(slab, causes))
                if slab.example:
                    cube.write_example(point, slab.example)
        if not (whole or partial):
            raise Incomplete(gatherer.damaged)
        cube.finish(list(causes), partial)


def merge(store: Store, plan: Plan, counts: Sequence[int]) -> None:
    """Write the store's cube, with `counts[i]` replications of point i, or raise `Incomplete`."""
    _write(store, plan, counts, store.cube, partial=False)


def merge_partial(store: Store, plan: Plan, path: Path) -> None:
    """Write whatever has been computed to `path`, marked as partial. The store is only read."""
    counts = plan.first_counts
    if plan.config["precision"]:
        stops = ([shard.stop for cell, _ in point for shard in store.shards(cell)] for point in plan.points)
        counts = [max([count, *own]) for count, own in zip(counts, stops, strict=True)]
    _write(store, plan, counts, path, partial=True)
