"""A study on real data keeps the cells that earlier runs filled from other files.

Those files may be gone, so the cells are carried over from the stored cube, as one more shard.
"""

import itertools
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, FACTS, Label
from simlab.results.cube.reading import config_of
from simlab.studies.engine.agreement import apart, derived_variables
from simlab.studies.engine.compute import compute
from simlab.studies.engine.plan import Group, Plan
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.study import Chunk, Study
from simlab.studies.engine.trial import unrepeatable
from simlab.support.errors import SimlabError
from simlab.support.plugins.sources import part_in_use

GridPoint = tuple[Label, ...]  # of a cell, in the order of the plan's grid
_DATES = ("first", "last", "sample_first", "sample_last")


def _positions(grid: dict[str, list[Label]]) -> dict[GridPoint, int]:
    return {labels: position for position, labels in enumerate(itertools.product(*grid.values()))}


def _flattened(cube: xr.Dataset, plan: Plan) -> tuple[dict[GridPoint, int], dict[str, np.ndarray]]:
    """The position of each stored cell, and each variable with one row for each position."""
    positions = _positions({dim: cube[dim].values.tolist() for dim in plan.grid})
    variables = {str(name): values.transpose(*plan.grid, ...).values for name, values in cube.items()}
    return positions, {
        name: v.reshape(len(positions), *v.shape[len(plan.grid) :]) for name, v in variables.items()
    }


def _gives_the_same(study: Study, point: int, cell: dict[str, np.ndarray]) -> bool:
    """Whether the study's cell has the stored `cell`'s dates and, to rounding, its numbers."""
    plan = study.plan
    if any(plan.facts[name][point] != cell[name] for name in _DATES):
        return False
    ((design, group),) = plan.points[point]
    fresh = compute(Chunk(study.designs[design].with_only(plan.groups[group].keys), 0, 1))
    for name in ["value", *(plan.paths.variables if plan.paths else ())]:
        if name not in fresh.values:
            return False
        # The cube pads a path with NaN, to the dates of all cells.
        was, now = (values[~np.isnan(values)] for values in (np.ravel(cell[name]), fresh.values[name]))
        if len(was) != len(now):
            return False
        is_derived = name in derived_variables(plan)
        if len(was) and apart(was[np.newaxis], now[np.newaxis], is_derived=is_derived).any():
            return False
    return True


def changed_data(cube: xr.Dataset, study: Study) -> list[str]:
    """A line for each source on which a cell would now differ from the stored one.

    Another key is no proof of that: kinds of CPU differ in the last bit of a logarithm.
    """
    plan = study.plan
    positions, stored = _flattened(cube, plan)
    lines: list[str] = []
    for labels, point in _positions(plan.grid).items():
        if labels not in positions:
            continue
        cell = {name: values[positions[labels]] for name, values in stored.items()}
        key = plan.facts["key"][point]
        if not key or cell["key"] in ("", key):
            continue
        was, now = cell["source"], plan.facts["source"][point]
        line = f"  data: {was} -> {now}" if was != now else f"  {was} or the experiment's file has changed"
        if line not in lines and not _gives_the_same(study, point, cell):
            lines.append(line)
    return lines or _changed_plugins(study, positions, stored)


def _changed_plugins(
    study: Study, positions: dict[GridPoint, int], stored: dict[str, np.ndarray]
) -> list[str]:
    """A line for each plug-in that no longer gives a carried cell, of those that the files can still fill."""
    if not (study.of_cell and any(design.users_code for design in study.designs.values())):
        return []
    plan, lines, checked = study.plan, [], set()
    planned = _positions(plan.grid)
    for point, row in positions.items():
        labels = dict(zip(plan.grid, point, strict=True))
        label = labels.get("forecaster")
        if point in planned or label in checked or stored["status"][row] != COMPUTED:
            continue
        with suppress(SimlabError):  # These files or methods may not serve the cell.
            again, cell = study.of_cell(labels), {name: values[row] for name, values in stored.items()}
            if again.plan.facts["key"][0] != cell["key"]:
                continue
            checked.add(label)
            code = " or ".join(name for design in again.designs.values() for name in design.users_code)
            is_repeatable = code and unrepeatable(code) not in plan.config.get("warnings", ())
            if is_repeatable and not _gives_the_same(again, 0, cell):
                lines.append(f"  {label}: {code} no longer gives the stored forecasts")
    return lines


def changed_forecasters(cube: xr.Dataset, plan: Plan) -> list[str]:
    """A line for each label that would mean one thing in carried cells, and another in new ones."""
    was, now = config_of(cube).get("given"), plan.config["given"]
    if not was or "forecaster" not in plan.grid:
        return []
    lines = []
    for label in map(str, plan.grid["forecaster"]):
        is_stored = label in cube["forecaster"].values.astype(str)
        if is_stored and was["methods"].get(label, label) != now["methods"].get(label, label):
            lines.append(f"  methods.{label}: its method or settings changed")
    for key, source in now["plugins"].items():
        label, _, name = key.rpartition(":")
        # Version 0.2 stored a source under the function's name alone.
        stored = was["plugins"].get(key, was["plugins"].get(name) if label in was["methods"] else None)
        if stored and part_in_use(stored, name) != part_in_use(source, name):
            lines.append(f"  {name}: the source changed")
    return lines


def changed_criteria(cube: xr.Dataset, plan: Plan) -> list[str]:
    """A line for each stored score or test that the plan drops or changes."""
    lines = []
    for name, stored in config_of(cube).get("criteria", {}).items():
        now = plan.config.get("criteria", {}).get(name)
        if now is None:
            lines.append(f"  {name} is stored, and is not among these scores and tests")
        elif now["key"] != stored["key"]:
            lines.append(f"  {name}: its function or settings changed")
    return lines


def _shard(stored: dict[str, np.ndarray], rows: list[int], plan: Plan) -> Shard:
    values = {"value": stored["value"][None, rows]}
    if plan.paths:
        values |= {name: stored[name][None, rows] for name in plan.paths.variables}
        values["date"] = np.broadcast_to(stored["date"], values["actual"].shape)
    keys = tuple(stored["key"][rows].tolist())
    name = f"carried-{zlib.crc32(b''.join(array.tobytes() for array in values.values())):08x}"
    return Shard(name, keys, 0, 1, values, np.zeros((1, len(rows)), np.int32), [])


def with_stored_cells(study: Study, cube: xr.Dataset) -> Study:
    """The study with the stored `cube`'s labels too, and with the cells that only the cube has computed."""
    plan = study.plan
    grid = {dim: list(dict.fromkeys([*cube[dim].values.tolist(), *new])) for dim, new in plan.grid.items()}
    planned_positions, (positions, stored) = _positions(plan.grid), _flattened(cube, plan)
    points, groups, carried = [], list(plan.groups), {}
    facts: dict[str, list[Label]] = {name: [] for name in FACTS}
    for point, labels in enumerate(_positions(grid)):
        planned, row = planned_positions.get(labels), positions.get(labels)
        points.append([] if planned is None else plan.points[planned])
        if not points[-1] and row is not None and stored["status"][row] == COMPUTED:
            carried[point] = row
        is_stored = point in carried or (planned is None and row is not None)
        for name, blank in FACTS.items():
            value = (
                stored[name][row] if is_stored else blank if planned is None else plan.facts[name][planned]
            )
            facts[name].append(type(blank)(value))

    # Scores of distributions cannot be computed again without the files.
    for criterion in config_of(cube).get("criteria", {}).values():
        for name in criterion["variables"]:
            facts[name] = [
                stored[name][carried[i]].item() if i in carried else np.nan for i in range(len(points))
            ]

    paths = plan.paths
    if paths:
        stored["date"] = cube["date"].values.astype("datetime64[D]").astype(float)
        paths = replace(paths, labels=sorted({*paths.labels, *map(int, stored["date"])}))
    shards = [_shard(stored, list(carried.values()), plan)] if carried else []
    for point, row in carried.items():
        points[point] = [(shards[0].design, len(groups))]
        groups.append(Group([str(stored["key"][row])], [0]))
    earlier, given = config_of(cube).get("given", {}), plan.config["given"]
    given = given | {key: earlier.get(key, {}) | given[key] for key in ("methods", "plugins")}
    config = plan.config | {"grid": grid, "given": given}
    plan = replace(plan, config=config, grid=grid, groups=groups, points=points, facts=facts, paths=paths)
    return replace(study, plan=plan, carried=shards)
