"""`precision`: add replications to each cell until the standard errors in its table are small enough."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from dgp_library.draws import BLOCK
from simlab.results.cube.format import COMPUTED, NOT_RUN
from simlab.results.reports.spec import TableSpec
from simlab.results.reports.variable import CubeVariable, results_of, signed_losses
from simlab.studies.engine.merge import MISSING, Gatherer, Incomplete
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.shard import lengthened
from simlab.studies.engine.store import Store
from simlab.support.settings import build

# Aim a little beyond the estimate, so that one more round is usually the last, but trust a small sample's
# estimate only so far.
_MARGIN = 1.05
_MOST_GROWTH = 16


def _linked_dims(plan: Plan, spec: TableSpec) -> list[str]:
    """The dimensions of the grid along which an entry looks for its benchmark or its null cell."""
    linked = [spec.among] if any(statistic.paired for statistic in spec.statistics) else []
    if any(statistic.needs_null for statistic in spec.statistics):
        linked += spec.null_place(plan.grid | plan.inner)
    return [dim for dim in plan.grid if dim in linked]


def _families(plan: Plan, dims: list[str]) -> list[list[int]]:
    """The points of the grid, grouped so that those of a family differ only along `dims`."""
    sizes = {dim: len(labels) for dim, labels in plan.grid.items()}
    points = xr.Variable(list(sizes), np.arange(len(plan.points)).reshape(tuple(sizes.values())))
    return points.transpose(..., *dims).values.reshape(-1, math.prod(sizes[dim] for dim in dims)).tolist()


def _cube_of(gatherer: Gatherer, plan: Plan, dims: list[str], family: list[int], count: int) -> xr.Dataset:
    """The first `count` replications of a family, in memory. Its status does not tell failures apart."""
    slabs = [gatherer.slab(point, 0, count) for point in family]
    status = np.stack([slab.status for slab in slabs])
    if np.any(status == MISSING):
        raise Incomplete(gatherer.damaged)
    outer = {dim: plan.grid[dim] for dim in dims}
    axes = [*outer, "replication", *plan.inner]
    shape = [*map(len, outer.values()), count, *map(len, plan.inner.values())]
    variables = {"status": (axes, np.where(status == 0, COMPUTED, NOT_RUN).reshape(shape))}
    for name, first in {name: values for slab in slabs for name, values in slab.values.items()}.items():
        parts = [slab.values.get(name, np.broadcast_to(np.nan, first.shape)) for slab in slabs]
        if first.ndim == 2:
            variables[name] = axes, np.reshape(parts, shape)
        else:
            length = max(part.shape[2] for part in parts)
            vectors = [lengthened(part, length) for part in parts]
            variables[name] = [*axes, f"{name}_index"], np.reshape(vectors, [*shape, length])
    return xr.Dataset(variables, outer | plan.inner, {"causes": "[]"})


def _largest_error(cube: xr.Dataset, spec: TableSpec) -> float:
    unmarked = replace(spec, lower_is_better=False)
    names = [name for name in results_of(cube) if name in spec.variable or not spec.variable]
    errors = [CubeVariable(cube, name, unmarked).summary()["shown_se"].values for name in names]
    return float(np.nanmax(np.concatenate([[0], *errors], axis=None)))


def rounds(store: Store, plan: Plan) -> Iterator[list[int]]:
    """The replications that each point needs, round by round. Store them all before taking the next.

    Each decision reads only the replications that the previous one asked for. So the path is the same on any
    executor, and whatever else is already on disk. Cells that are compared grow together.
    """
    counts, precision = plan.first_counts, plan.config["precision"]
    yield counts
    if not precision:
        return
    table = build(TableSpec, plan.config["table"], "table")
    dims = _linked_dims(plan, table)
    unsettled = families = _families(plan, dims)
    while unsettled:
        gatherer, raised, signed = Gatherer(store, plan), list(counts), set(table.differences)
        for family in unsettled:
            count = counts[family[0]]
            cube = _cube_of(gatherer, plan, dims, family, count)
            spec = table.suited(list(map(str, cube.data_vars)), ())
            signed.update(signed_losses(cube, spec))
            error = _largest_error(cube, spec.with_differences(signed).with_levels().with_tests())
            if error > precision:
                wanted = count * min(_MARGIN * (error / precision) ** 2, _MOST_GROWTH)
                for point in family:
                    raised[point] = min(
                        math.ceil(wanted / BLOCK) * BLOCK, int(plan.config["max_replications"])
                    )
        if signed != set(table.differences):  # The whole table turns to differences, so judge it afresh.
            table, unsettled = replace(table, differences=tuple(signed)), families
            continue
        unsettled = [family for family in unsettled if raised[family[0]] > counts[family[0]]]
        if unsettled:
            plan.check_size(max(raised))
            counts = raised
            yield counts
