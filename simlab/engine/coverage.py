"""Which replications of which measures are still missing, worked out from the shards' names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from simlab.engine.plan import Needs
from simlab.engine.store import Store, StoredShard

Range = tuple[int, int]


@dataclass(frozen=True)
class Gap:
    cell: str
    measures: tuple[str, ...]
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


def _uncovered(ranges: Iterable[Range], count: int) -> Iterator[Range]:
    reached = 0
    for start, stop in [*sorted(ranges), (count, count)]:
        if reached < min(start, count):
            yield reached, min(start, count)
        reached = max(reached, stop)


def _cell_gaps(cell: str, wanted: Mapping[str, int], shards: Sequence[StoredShard | Gap]) -> Iterator[Gap]:
    ranges: dict[tuple[str, ...], list[Range]] = {}
    for shard in shards:
        ranges.setdefault(shard.measures, []).append((shard.start, shard.stop))
    held = [set(measures) for measures in ranges]
    by_history: dict[tuple[int, ...], list[Range]] = {}
    missing = {}
    for key, count in wanted.items():
        history = (count, *(key in measures for measures in held))
        if history not in by_history:
            own = (r for stored, has in zip(ranges.values(), history[1:], strict=True) if has for r in stored)
            by_history[history] = list(_uncovered(own, count))
        missing[key] = history
    edges = sorted({edge for holes in by_history.values() for hole in holes for edge in hole})
    opens = {(history, start): stop for history, holes in by_history.items() for start, stop in holes}
    open_until = dict.fromkeys(by_history, 0)
    for start, stop in pairwise(edges):
        open_until = {history: opens.get((history, start), until) for history, until in open_until.items()}
        if measures := tuple(key for key, history in missing.items() if open_until[history] > start):
            yield Gap(cell, measures, start, stop)


def find_gaps(store: Store, needs: Needs, promised: Iterable[Gap] = ()) -> list[Gap]:
    """What is neither stored nor `promised` by other processes."""
    coming: dict[str, list[Gap]] = {}
    for gap in promised:
        coming.setdefault(gap.cell, []).append(gap)
    return [
        gap
        for cell, wanted in needs.items()
        for gap in _cell_gaps(cell, wanted, [*store.shards(cell), *coming.get(cell, ())])
    ]
