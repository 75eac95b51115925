"""What the user asked for: an experiment's settings with the overrides laid over them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from simlab.errors import SimlabError, require
from simlab.files import bundled
from simlab.settings import Setting, Settings, as_group, brief, check_size, flattened, merged, nested
from simlab.studies.overrides import Sweep, listed, parse_override
from simlab.studies.search import SearchPath

# Given as a bare name, these choose a file from the group of that name in conf/.
_GROUPS = ("dgp", "executor")
# In a group of settings for `dgp`, either of these makes it a generator of its own.
_GENERATOR_KEYS = ("name", "generator")


@dataclass
class Request:
    name: str
    settings: Settings
    search: SearchPath
    file: Path | None = None
    own_grid: list[str] = field(default_factory=list)  # the keys that the experiment itself sweeps
    overridden: list[str] = field(default_factory=list)  # the keys whose value the user changed

    @property
    def grid(self) -> dict[str, list[Setting]]:
        return self.settings["grid"]

    @property
    def folder(self) -> Path:
        """Where the experiment's plug-in files are looked for first."""
        return self.file.parent if self.file else Path()

    def set(self, key: str, value: Setting | Sweep) -> None:
        """Lay one override over the settings. `key` is dotted, as in `dgp.delta`.

        A `Sweep`, or any value for a key that the experiment sweeps, replaces that key's values in the grid.

        >>> request = make_request("dgp=1-B1")
        >>> request.set("dgp.delta", Sweep([0.1, 0.5]))
        >>> request.grid
        {'dgp.delta': [0.1, 0.5]}
        """
        if key == "grid" and value:
            self._sweep_each(value)
        elif key.startswith("grid."):
            self._sweep_each({key.removeprefix("grid."): listed(value)})
        elif isinstance(value, Mapping) and self._reaches_grid(key, value):
            self._set_each(key, value)
        else:
            before = repr(self.settings)
            self._set_one(key, value)
            if repr(self.settings) != before:
                self.overridden.append(key)

    def _sweep_each(self, grid: Setting | Sweep) -> None:
        if not isinstance(grid, Mapping):
            raise SimlabError("grid must map keys to lists of values.")
        for key, values in grid.items():
            require(str(key).partition(".")[0] != "grid", "A grid cannot sweep the grid.")
            self.set(str(key), Sweep(listed(values)))

    def _reaches_grid(self, key: str, group: Mapping[str, Setting]) -> bool:
        return any(inner in self.grid for inner in flattened(group, f"{key}."))

    def _set_each(self, key: str, group: Mapping[str, Setting]) -> None:
        """One setting at a time, so that those which are swept reach the grid."""
        if _is_new_generator(key, group):
            self.set(key, {name: group[name] for name in _GENERATOR_KEYS if name in group})
        for inner, setting in flattened(group, f"{key}.").items():
            self.set(inner, setting)

    def _set_one(self, key: str, value: Setting | Sweep) -> None:
        if key in ("grid", "cases") and not value:
            self.settings[key] = {}
        elif isinstance(value, Sweep):
            self._sweep(key, value.values)
        elif key in self.own_grid and not isinstance(value, Mapping):
            self._sweep(key, [value])
        else:
            self._fix(key, value)

    def _sweep(self, key: str, values: list[Setting]) -> None:
        self.settings["grid"] = self.grid | {key: values}

    def _fix(self, key: str, value: Setting) -> None:
        """Give `key` one value in every cell."""
        is_new_generator = _is_new_generator(key, value)
        adjusts_generators = key == "dgp" and isinstance(value, Mapping) and not is_new_generator
        if not adjusts_generators:
            self.settings["grid"] = {swept: values for swept, values in self.grid.items() if swept != key}
        if is_new_generator:
            self.settings["dgp"] = {}
        self.settings = changed(self.settings, {key: value})


def _is_new_generator(key: str, value: Setting) -> bool:
    return key == "dgp" and isinstance(value, Mapping) and any(name in value for name in _GENERATOR_KEYS)


def changed(settings: Mapping[str, Setting], changes: Mapping[str, Setting]) -> Settings:
    """`settings` with dotted keys set. `dgp=NAME` and `executor=NAME` set that group's `name`."""
    result: Settings = dict(settings)
    for key, value in changes.items():
        if key in _GROUPS and not isinstance(value, Mapping):
            require(not isinstance(value, list), f"{key} takes one name here, not {brief(value)}.")
            # Settings written for an inline generator mean nothing to the one that replaces it.
            kept = {} if "generator" in result.get(key, {}) else result.get(key, {})
            result[key] = {**kept, "name": value}
        elif key == "methods":
            result[key] = value
        else:
            result = merged(result, nested(key, value))
    return result


def _from_experiment(name: str, defaults: Settings, search: SearchPath) -> Request:
    file = search.experiment(name)
    request = Request(file.stem, defaults, search.with_folder(file.parent), file)
    own = request.search.read(file)
    grid = as_group(own.pop("grid", None) or {}, "grid")
    if isinstance(own.get("dgp"), list):
        grid = {"dgp": own.pop("dgp")} | grid
    request.set("grid", grid)
    request.settings = changed(request.settings, own)
    request.own_grid, request.overridden = list(request.grid), []
    return request


def make_request(
    experiment: str | Path | None,
    overrides: Sequence[str] = (),
    keywords: Mapping[str, Setting] | None = None,
    config_dir: str | Path | None = None,
) -> Request:
    """`experiment` may instead be among the `overrides`, or absent if the settings say everything."""
    if isinstance(experiment, str) and "=" in experiment and not os.path.exists(experiment):
        overrides = [experiment, *overrides]
        experiment = None
    check_size(keywords or {})
    changes = [parse_override(str(text)) for text in overrides]
    chosen = dict(changes).get("experiment", experiment)
    search = SearchPath.of(config_dir)
    defaults = changed({}, search.read(bundled("conf") / "simlab.yaml"))
    request = (
        Request("study", defaults, search)
        if chosen is None
        else _from_experiment(str(chosen), defaults, search)
    )
    for key, value in [*changes, *(keywords or {}).items()]:
        if key != "experiment":
            request.set(key, Sweep(list(value)) if key == "dgp" and isinstance(value, list) else value)
    return request
