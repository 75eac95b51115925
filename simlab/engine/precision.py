"""How many replications each point needs for its standard errors to reach `precision`.

Each decision reads only the replications that the previous one asked for. So the path is the same
on any executor, and whatever else is already on disk.
"""

import math
from collections.abc import Sequence

import numpy as np

from dgp_library.draws import BLOCK
from simlab.engine.gather import MISSING, Gatherer
from simlab.engine.merge import Incomplete
from simlab.engine.plan import Plan
from simlab.engine.store import Store
from simlab.reports.spec import TableSpec
from simlab.reports.summary import largest_error
from simlab.settings import build

# Aim a little beyond the estimate, so that one more round is usually the last, but trust a small
# sample's estimate only so far.
_MARGIN = 1.05
_MOST_GROWTH = 16


def next_counts(store: Store, plan: Plan, counts: Sequence[int], unsettled: Sequence[int]) -> list[int]:
    """`counts`, raised for those of the `unsettled` points that are not yet precise enough."""
    precision, cap = plan.config["precision"], int(plan.config["max_replications"])
    raised, gatherer = list(counts), Gatherer(store, plan)
    spec = build(TableSpec, plan.config["table"], "table")
    for point in unsettled if precision else ():
        count = counts[point]
        slab = gatherer.slab(point, 0, count)
        if np.any(slab.status == MISSING):
            raise Incomplete(gatherer.damaged)
        error = largest_error(slab.values, plan.inner, spec)
        if error > precision:
            wanted = count * min(_MARGIN * (error / precision) ** 2, _MOST_GROWTH)
            raised[point] = min(math.ceil(wanted / BLOCK) * BLOCK, cap)
    plan.check_size(max(raised))
    return raised
