"""Decide whether a study may continue in a directory: only if every result there stays in its cube.

A study on real data keeps the cells that earlier runs filled from other files. Those files may be gone, so
the cells are carried over from the stored cube, as one more shard.
"""

import difflib
import itertools
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, CUBE_FILE, FACTS, REPORT_FILES, Label
from simlab.results.cube.reading import config_of, is_single_sample, load, stored_config
from simlab.studies.engine.agreement import apart, derived_variables
from simlab.studies.engine.compute import compute
from simlab.studies.engine.merge import partial_cube
from simlab.studies.engine.plan import Group, Plan
from simlab.studies.engine.recheck import recheck
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store
from simlab.studies.engine.stored_keys import (
    superseded,
    texts_in,
    with_narrower_measures,
    with_stored_keys,
    with_stored_wording,
)
from simlab.studies.engine.study import Chunk, Study
from simlab.studies.engine.trial import unrepeatable, with_warnings
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.plugins.sources import part_in_use
from simlab.support.settings import EFFORT_KEYS, PRESENTATION_KEYS, Settings, flattened

GridPoint = tuple[Label, ...]  # of a cell, in the order of the plan's grid
_DATES = ("first", "last", "sample_first", "sample_last")

_MOST_LINES = 30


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


def _changed_data(cube: xr.Dataset, study: Study) -> list[str]:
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


def _changed_forecasters(cube: xr.Dataset, plan: Plan) -> list[str]:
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


def _changed_criteria(cube: xr.Dataset, plan: Plan) -> list[str]:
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


def _with_stored_cells(study: Study, cube: xr.Dataset) -> Study:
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


def _differences(old: Settings, new: Settings) -> list[str]:
    skipped = (*PRESENTATION_KEYS, *EFFORT_KEYS, "warnings")
    before, after = (
        flattened({k: v for k, v in config.items() if k not in skipped}) for config in (old, new)
    )
    lines: list[str] = []
    for key in dict.fromkeys([*before, *after]):
        was, now = before.get(key, "not set"), after.get(key, "not set")
        if was == now or (key.startswith("files.") and "not set" in (was, now)):
            continue
        stored, given = _sources(was), _sources(now)
        if stored and given and stored != given:
            changes = difflib.unified_diff(stored, given, lineterm="", n=0)
            shown = [f"    {line}" for line in list(changes)[2:]]
            if not set(shown) <= set(lines):  # once for a file, however many of its functions are used
                lines += [f"  {key}: the source changed", *shown]
        else:
            lines.append(f"  {key.removeprefix('grid.')}: {_brief(was)} -> {_brief(now)}")
    return lines[:_MOST_LINES]


def _sources(value: object) -> list[str]:
    """The lines of any plug-in source within a setting."""
    return [line for text in texts_in(value) if "\n" in text for line in text.splitlines()]


def _brief(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_brief, value))
    if isinstance(value, dict):
        return str(value.get("plugin") or ",".join(value))
    return "(source)" if _sources(value) else str(value)


def _asks_less(old: Settings, new: Settings, stored: int) -> bool:
    if new["replications"] >= stored:
        return False
    if None in (old["precision"], new["precision"]) or new["replications"] < old["replications"]:
        return True
    return bool(new["precision"] > old["precision"] or new["max_replications"] < stored)


def _check_vacant(store: Store) -> None:
    for name in (CUBE_FILE, *REPORT_FILES):
        require(
            not (store.folder / name).exists(), f"{store.folder} already holds a {name}. Use another --out."
        )


def _refuse_changes(store: Store, lines: list[str], growth: str) -> None:
    heading = f"{store.folder} holds results that this study would change or drop:"
    require(not lines, "\n".join([heading, *lines, f"A study can only grow: {growth}. Use another --out."]))


def _extending(study: Study, store: Store) -> tuple[Study, Study]:
    """The simulation under the stored keys, and the same with the stored measures that its own contain.

    It is refused unless it repeats or extends what is stored.
    """
    old = store.read_plan()
    if old is None:
        _check_vacant(store)
        return study, study
    kept, old_needs = store.stored_measures(), old.needs()
    if store.cube.exists() and not any(kept.values()):
        kept = {design: set(wanted) for design, wanted in old_needs.items()}
    study = with_stored_keys(study, old, kept)
    shared = superseded(old, study.plan, kept)
    for design, measure in shared:
        kept[design].remove(measure)
    with_narrower = with_narrower_measures(study, store, kept)
    _check_plan(store, old, with_narrower.plan, kept)
    in_cube = [(design, measure) for design, measure in shared if measure in old_needs.get(design, ())]
    if in_cube and store.cube not in study.rechecked:  # A command admits its study twice.
        study.rechecked.add(store.cube)
        place = old.describe_measure(*min(in_cube))
        LOG.warning(
            f"Warning: {store.folder} gave different plug-ins one result ({place}), "
            "so its earlier tables may be wrong. Each is now computed by itself."
        )
    return study, with_narrower


def _check_plan(store: Store, old: Plan, plan: Plan, kept: dict[str, set[str]]) -> None:
    """Raise `SimlabError`, with the difference, if `plan` drops any of the measures `kept`, by design."""
    has_cube = store.cube.exists()
    needs = plan.needs()
    lines = []
    if any(measures - needs.get(design, {}).keys() for design, measures in kept.items()):
        lines = _differences(old.config, plan.config) or ["  its shards belong to other settings"]
        if old.name != plan.name:
            lines.insert(0, f"  experiment: {old.name} -> {plan.name}")
    elif has_cube and (stored := stored_config(store.cube)) and _asks_less(stored[0], plan.config, stored[1]):
        was, now = stored[0], plan.config
        lines = [f"  {key}: {was[key]} -> {now[key]}" for key in EFFORT_KEYS if was[key] != now[key]]
    _refuse_changes(store, lines, "more replications, grid values, methods, scores or tests")


def _stored_cube(store: Store, old: Plan | None) -> xr.Dataset | None:
    """In memory. One that is damaged or missing is rebuilt from whatever shards there are."""
    with suppress(SimlabError), load(store.cube) as cube:
        return cube.load()
    if old is None:
        advice = "and has no shards to be rebuilt from. Move it and its tables away, or use another --out."
        require(not store.cube.exists(), f"{store.cube} cannot be read, {advice}")
        _check_vacant(store)
        return None
    with partial_cube(store, old) as cube:
        return cube.load() if "value" in cube else None


def _shaping_settings(config: Settings) -> Settings:
    """Of a study on real data. The reading of files, the scores and the tests have keys of their own."""
    apart = ("read", "scores", "score", "tests", "test")
    overrides = {
        key: value for key, value in config["overrides"].items() if key.partition(".")[0] not in apart
    }
    return overrides | {"dimensions": ",".join(sorted(config["grid"]))}


def _is_same_experiment(cube: xr.Dataset, plan: Plan) -> bool:
    """By its name, or else by what its file says."""
    stored, keys = config_of(cube), ("empirical", "settings", "dimensions", "readings")
    return cube.attrs["experiment"] == plan.name or all(stored[key] == plan.config[key] for key in keys)


def _joined_with_stored(study: Study, store: Store) -> Study:
    """A study on real data may leave out cells that are stored, but may not change any."""
    plan, old = study.plan, store.read_plan()
    require(not old or old.is_single_sample, f"{store.folder} holds a simulation study. Use another --out.")
    cube = _stored_cube(store, old)
    if cube is None:
        return study
    if not is_single_sample(cube) or not _is_same_experiment(cube, plan):
        lines = [f"  experiment: {cube.attrs['experiment']} -> {plan.name}"]
    else:
        lines = _differences(*map(_shaping_settings, (config_of(cube), plan.config)))
        lines = lines or _changed_forecasters(cube, plan) or _changed_criteria(cube, plan)
        lines = lines or _changed_data(cube, study)
    _refuse_changes(store, lines, "more files, labels, methods, scores or tests")
    return _with_stored_cells(study, cube)


def admitted(study: Study, store: Store) -> Study:
    """The study as it will run in the store. Raises `SimlabError` if it may not use it."""
    if old := store.read_plan():
        study = with_stored_wording(study, old)
    if study.plan.is_single_sample:
        study = rechecked = _joined_with_stored(study, store)
    else:
        study, rechecked = _extending(study, store)
    return with_warnings(study, recheck(rechecked, store))
