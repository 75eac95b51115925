"""Which replications of which measures are still missing, worked out from the shards' names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from simlab.engine.plan import Needs
from simlab.engine.store import Store, StoredShard

Range = tuple[int, int]  # of replications: the first, and one past the last


@dataclass(frozen=True)
class Gap:
    design: str
    measures: tuple[str, ...]
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


def _holes(covered: Iterable[Range], count: int) -> dict[int, int]:
    """The stretches of the first `count` replications that are not covered: each one's stop, by its start."""
    holes, reached = {}, 0
    for start, stop in [*sorted(covered), (count, count)]:
        if reached < min(start, count):
            holes[reached] = min(start, count)
        reached = max(reached, stop)
    return holes


def _design_gaps(
    design: str, wanted: Mapping[str, int], shards: Sequence[StoredShard | Gap]
) -> Iterator[Gap]:
    ranges_of: dict[frozenset[str], list[Range]] = {}
    for shard in shards:
        ranges_of.setdefault(frozenset(shard.measures), []).append((shard.start, shard.stop))

    # Measures that were always stored together have the same holes, so those are found once.
    cohort_of, holes_of = {}, {}
    for key, count in wanted.items():
        stored_with = tuple(measures for measures in ranges_of if key in measures)
        cohort_of[key] = cohort = count, stored_with
        if cohort not in holes_of:
            holes_of[cohort] = _holes([own for measures in stored_with for own in ranges_of[measures]], count)

    edges: set[int] = set()
    for holes in holes_of.values():
        edges.update(holes.keys(), holes.values())
    missing_until = dict.fromkeys(holes_of, 0)
    for start, stop in pairwise(sorted(edges)):
        for cohort, holes in holes_of.items():
            missing_until[cohort] = holes.get(start, missing_until[cohort])
        missing = tuple(key for key in wanted if missing_until[cohort_of[key]] > start)
        if missing:
            yield Gap(design, missing, start, stop)


def find_gaps(store: Store, needs: Needs, promised: Iterable[Gap] = ()) -> list[Gap]:
    """What is neither stored nor `promised` by other processes."""
    coming: dict[str, list[Gap]] = {}
    for gap in promised:
        coming.setdefault(gap.design, []).append(gap)
    gaps: list[Gap] = []
    for design, wanted in needs.items():
        gaps += _design_gaps(design, wanted, [*store.shards(design), *coming.get(design, ())])
    return gaps
