"""Which replications are still missing, and how far a study has come, from its plan and its shards' names."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress, pairwise

import numpy as np

from simlab.results.cube.reading import stored_config
from simlab.studies.engine.plan import Needs, Plan
from simlab.studies.engine.store import Store, StoredShard

_SHARDS_READ_FOR_CAUSES = 200
_MOST_CAUSES = 5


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


def cube_is_current(store: Store, plan: Plan) -> bool:
    stored = stored_config(store.cube)
    return stored is not None and stored[0] == plan.config


def _commonest_causes(shards: list[StoredShard]) -> list[str]:
    causes: Counter[str] = Counter()
    for stored in [shard for shard in shards if shard.failed][:_SHARDS_READ_FOR_CAUSES]:
        if shard := stored.read():
            causes.update(shard.causes[code - 1] for code in shard.failed[shard.failed > 0])
    return [cause for cause, _ in causes.most_common(_MOST_CAUSES)]


def describe_progress(store: Store, plan: Plan) -> list[str]:
    """Lines on the replications that are done, missing and failed, before `precision` adds any."""
    needs = plan.needs()
    gaps = find_gaps(store, needs)
    by_design = [  # without the shards of measures that wider ones have replaced
        [shard for shard in store.shards(design) if not wanted.keys().isdisjoint(shard.measures)]
        for design, wanted in needs.items()
    ]
    shards = [shard for of_design in by_design for shard in of_design]
    wanted = sum(max(counts.values()) for counts in needs.values())
    done = wanted - sum(gap.size for gap in gaps)
    share = f"{done:,} of {wanted:,} replications done ({100 * done // wanted}%)"
    lines = [f"{plan.name}: {share}, in {len(shards):,} shards"]
    if precision := plan.config["precision"]:
        stored = sum(max((shard.stop for shard in shards), default=0) for shards in by_design)
        lines.append(f"precision={precision:g} adds replications beyond these; {stored:,} are stored in all")
    lines += [f"  missing: {line}" for line in describe_gaps(plan, gaps)]
    lines.append(f"Failed replications: {sum(shard.failed for shard in shards):,}")
    return lines + [f"  {cause}" for cause in _commonest_causes(shards)]


def describe_gaps(plan: Plan, gaps: list[Gap], most: int = 5) -> list[str]:
    """A line for each of the first gaps, naming its cell by the grid's labels."""
    point_of = {
        design: index for index, point in reversed(list(enumerate(plan.points))) for design, _ in point
    }
    # A point may have several designs, such as one for each P.
    ranges: list[list[int]] = []
    for point, first, last in sorted((point_of[gap.design], gap.start, gap.stop - 1) for gap in gaps):
        if ranges and ranges[-1][0] == point and first <= ranges[-1][2] + 1:
            ranges[-1][2] = max(ranges[-1][2], last)
        else:
            ranges.append([point, first, last])
    lines = [f"{plan.describe_point(point)}: replications {a}-{b}" for point, a, b in ranges[:most]]
    return lines + ([f"and {len(ranges) - most} more ranges"] if len(ranges) > most else [])
