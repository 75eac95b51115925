"""Decide whether a study may continue in a directory: only if every result there stays in its cube."""

import difflib
from typing import Any

from simlab.cube.format import CUBE_FILE, REPORT_FILES
from simlab.cube.reading import stored_config
from simlab.engine.plan import Plan
from simlab.engine.recheck import recheck
from simlab.engine.store import Store
from simlab.engine.study import Study
from simlab.engine.trial import with_warnings
from simlab.errors import SimlabError
from simlab.settings import flattened

_PRESENTATION = ("title", "table", "plot", "published", "warnings")
_EFFORT = ("replications", "precision", "max_replications")
_MOST_LINES = 30


class Incompatible(SimlabError):
    pass


def _differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    skipped = (*_PRESENTATION, *_EFFORT)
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


def _sources(value: Any) -> list[str]:
    """The lines of any plug-in source within a setting."""
    if isinstance(value, list | dict):
        return [
            line for item in (value.values() if isinstance(value, dict) else value) for line in _sources(item)
        ]
    return value.splitlines() if isinstance(value, str) and "\n" in value else []


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_brief, value))
    if isinstance(value, dict):
        return str(value.get("plugin") or ",".join(value))
    return "(source)" if _sources(value) else str(value)


def _asks_less(old: dict[str, Any], new: dict[str, Any], stored: int) -> bool:
    if new["replications"] >= stored:
        return False
    if None in (old["precision"], new["precision"]) or new["replications"] < old["replications"]:
        return True
    return bool(new["precision"] > old["precision"] or new["max_replications"] < stored)


def _check_plan(store: Store, plan: Plan) -> None:
    """Raise `Incompatible`, with the difference, unless `plan` repeats or extends what is stored."""
    old, has_cube = store.read_plan(), store.cube.exists()
    if old is None:
        for name in (name for name in (CUBE_FILE, *REPORT_FILES) if (store.folder / name).exists()):
            raise Incompatible(f"{store.folder} already holds a {name}. Use another --out.")
        return
    kept = {cell: {key for shard in store.shards(cell) for key in shard.measures} for cell in store.cells()}
    if has_cube and not any(kept.values()):
        kept = {cell: set(wanted) for cell, wanted in old.needs(old.first_counts).items()}
    needs = plan.needs(plan.first_counts)
    lines = []
    if any(kept.values()) and old.name != plan.name:
        lines = [f"  experiment: {old.name} -> {plan.name}"]
    elif any(measures - needs.get(cell, {}).keys() for cell, measures in kept.items()):
        lines = _differences(old.config, plan.config) or ["  its shards belong to other settings"]
    elif has_cube and (stored := stored_config(store.cube)) and _asks_less(stored[0], plan.config, stored[1]):
        lines = [f"  {key}: {stored[0][key]} -> {plan.config[key]}" for key in _EFFORT]
        lines = [line for line, key in zip(lines, _EFFORT, strict=True) if stored[0][key] != plan.config[key]]
    if lines:
        raise Incompatible(
            f"{store.folder} holds results that this study would change or drop:\n" + "\n".join(lines) + "\n"
            "A study can only grow: more replications, grid values or methods. Use another --out."
        )


def admitted(study: Study, store: Store) -> Study:
    """The study, with any warnings that the check adds. Raises `SimlabError` if it may not use the store."""
    _check_plan(store, study.plan)
    return with_warnings(study, recheck(study, store))
