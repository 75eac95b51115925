"""Which replications of which measures are still missing, worked out from the shards' names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress, pairwise

import numpy as np

from simlab.studies.engine.plan import Needs
from simlab.studies.engine.store import Store, StoredShard


@dataclass(frozen=True)
class Gap:
    design: str
    measures: tuple[str, ...]
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


def _design_gaps(
    design: str, wanted: Mapping[str, int], shards: Sequence[StoredShard | Gap]
) -> Iterator[Gap]:
    """From a table with a column for each measure, and a row for each stretch between two edges."""
    ends = [edge for shard in shards for edge in (shard.start, shard.stop)]
    edges = sorted({0, *wanted.values(), *ends})
    row_of = {edge: row for row, edge in enumerate(edges)}
    missing = np.less.outer(edges, list(wanted.values()))
    lacks = cache(lambda measures: np.isin(list(wanted), measures, invert=True))
    for shard in shards:
        missing[row_of[shard.start] : row_of[shard.stop]] &= lacks(shard.measures)
    changes = np.flatnonzero(np.diff(missing, axis=0, prepend=False).any(axis=1))
    for first, beyond in pairwise(changes):
        if measures := tuple(compress(wanted, missing[first])):
            yield Gap(design, measures, edges[first], edges[beyond])


def find_gaps(store: Store, needs: Needs, promised: Iterable[Gap] = ()) -> list[Gap]:
    """What is neither stored nor `promised` by other processes."""
    coming: dict[str, list[Gap]] = {}
    for gap in promised:
        coming.setdefault(gap.design, []).append(gap)
    gaps: list[Gap] = []
    for design, wanted in needs.items():
        gaps += _design_gaps(design, wanted, [*store.shards(design), *coming.get(design, ())])
    return gaps
