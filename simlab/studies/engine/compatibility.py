"""Decide whether a study may continue in a directory: only if every result there stays in its cube."""

import difflib
from contextlib import suppress

import xarray as xr

from simlab.results.cube.format import CUBE_FILE, REPORT_FILES
from simlab.results.cube.reading import config_of, is_single_sample, load, stored_config
from simlab.studies.engine.carrying import (
    changed_criteria,
    changed_data,
    changed_forecasters,
    with_stored_cells,
)
from simlab.studies.engine.merge import partial_cube
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.recheck import recheck
from simlab.studies.engine.store import Store
from simlab.studies.engine.stored_keys import (
    superseded,
    texts_in,
    with_narrower_measures,
    with_stored_keys,
    with_stored_wording,
)
from simlab.studies.engine.study import Study
from simlab.studies.engine.trial import with_warnings
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.settings import EFFORT_KEYS, PRESENTATION_KEYS, Settings, flattened

_MOST_LINES = 30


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
        lines = lines or changed_forecasters(cube, plan) or changed_criteria(cube, plan)
        lines = lines or changed_data(cube, study)
    _refuse_changes(store, lines, "more files, labels, methods, scores or tests")
    return with_stored_cells(study, cube)


def admitted(study: Study, store: Store) -> Study:
    """The study as it will run in the store. Raises `SimlabError` if it may not use it."""
    if old := store.read_plan():
        study = with_stored_wording(study, old)
    if study.plan.is_single_sample:
        study = rechecked = _joined_with_stored(study, store)
    else:
        study, rechecked = _extending(study, store)
    return with_warnings(study, recheck(rechecked, store))
