"""How far a study has come, from its plan and a listing of its shards."""

from collections import Counter
from dataclasses import dataclass

from simlab.cube.reading import check_intact, stored_config
from simlab.engine.coverage import Gap, find_gaps
from simlab.engine.plan import Plan
from simlab.engine.store import Store

_SHARDS_READ_FOR_CAUSES = 200


@dataclass(frozen=True)
class Status:
    plan: Plan
    wanted: int  # replications over all designs, before `precision` adds any
    gaps: list[Gap]
    shards: int
    stored: int  # replications in them
    failed: int  # replications in which anything failed
    causes: list[str]  # the commonest first
    merged: bool  # whether the cube is that of this plan

    @property
    def done(self) -> int:
        return self.wanted - sum(gap.size for gap in self.gaps)


def cube_is_current(store: Store, plan: Plan) -> bool:
    stored = stored_config(store.cube)
    return stored is not None and stored[0] == plan.config


def read_status(store: Store) -> Status:
    """Raises `SimlabError` if the cube is damaged."""
    plan = store.existing_plan()
    if store.cube.exists():
        check_intact(store.cube, thorough=True)
    needs = plan.needs(plan.first_counts)
    by_design = [store.shards(design) for design in needs]
    shards = [shard for own in by_design for shard in own]
    causes: Counter[str] = Counter()
    for stored in [shard for shard in shards if shard.failed][:_SHARDS_READ_FOR_CAUSES]:
        if shard := stored.read():
            causes.update(shard.causes[code - 1] for code in shard.failed[shard.failed > 0])
    return Status(
        plan=plan,
        wanted=sum(max(counts.values()) for counts in needs.values()),
        gaps=find_gaps(store, needs),
        shards=len(shards),
        stored=sum(max((shard.stop for shard in own), default=0) for own in by_design),
        failed=sum(shard.failed for shard in shards),
        causes=[cause for cause, _ in causes.most_common()],
        merged=cube_is_current(store, plan),
    )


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
