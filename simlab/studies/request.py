"""What the user asked for: an experiment's settings with the overrides laid over them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from simlab.errors import require
from simlab.files import bundled
from simlab.settings import flattened, merged, nested
from simlab.studies.overrides import Sweep, listed, parse_override
from simlab.studies.search import SearchPath

# Given as a bare name, these choose a file from the group of that name in conf/.
_GROUPS = ("dgp", "executor")


@dataclass
class Request:
    name: str
    settings: dict[str, Any]
    search: SearchPath
    file: Path | None = None
    own_grid: list[str] = field(default_factory=list)  # the keys that the experiment itself sweeps
    overridden: list[str] = field(default_factory=list)  # the keys whose value the user changed

    @property
    def grid(self) -> dict[str, list[Any]]:
        return self.settings["grid"]

    @property
    def folder(self) -> Path:
        """Where the experiment's plug-in files are looked for first."""
        return self.file.parent if self.file else Path()

    def set(self, key: str, value: Any) -> None:
        """A sweep, or any value for a key that the experiment sweeps, replaces the values of the grid."""
        before = repr(self.settings)
        if key in ("grid", "cases") and not value:
            self.settings[key] = {}
        elif key == "grid":
            require(isinstance(value, Mapping), "grid must map keys to lists of values.")
            for swept, values in value.items():
                self.set(swept, Sweep(listed(values)))
            return
        elif isinstance(value, Mapping) and self.grid.keys() & flattened(value, f"{key}.").keys():
            whole = {name: value[name] for name in ("name", "generator") if key == "dgp" and name in value}
            if whole:
                self.set(key, whole)
            for inner, setting in flattened(value, f"{key}.").items():
                self.set(inner, setting)
            return
        elif isinstance(value, Sweep) or (key in self.own_grid and not isinstance(value, Mapping)):
            self.settings["grid"] = self.grid | {key: value.values if isinstance(value, Sweep) else [value]}
        else:
            whole_generator = isinstance(value, Mapping) and bool({"name", "generator"} & set(value))
            if key != "dgp" or whole_generator or not isinstance(value, Mapping):
                self.settings["grid"] = {swept: v for swept, v in self.grid.items() if swept != key}
            if key == "dgp" and whole_generator:
                self.settings["dgp"] = {}
            self.settings = changed(self.settings, {key: value})
        if repr(self.settings) != before:
            self.overridden.append(key)


def changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with dotted keys set. `dgp=NAME` and `executor=NAME` set that group's `name`."""
    result = dict(settings)
    for key, value in changes.items():
        if key in _GROUPS and not isinstance(value, Mapping):
            # Settings written for an inline generator mean nothing to the one that replaces it.
            kept = {} if "generator" in result.get(key, {}) else result.get(key, {})
            result[key] = {**kept, "name": value}
        elif key == "methods":
            result[key] = value
        else:
            result = merged(result, nested(key, value))
    return result


def make_request(
    experiment: str | Path | None,
    overrides: Sequence[str] = (),
    keywords: Mapping[str, Any] | None = None,
    config_dir: str | Path | None = None,
) -> Request:
    """`experiment` may instead be among the `overrides`, or absent if the settings say everything."""
    if isinstance(experiment, str) and "=" in experiment and not os.path.exists(experiment):
        overrides = [experiment, *overrides]
        experiment = None
    changes = [parse_override(str(text)) for text in overrides]
    experiment = dict(changes).get("experiment", experiment)
    search = SearchPath.of(config_dir)
    settings = changed({}, yaml.safe_load((bundled("conf") / "simlab.yaml").read_text(encoding="utf-8")))
    request = Request("study", settings, search)
    if experiment is not None:
        request.file = search.experiment(str(experiment))
        request.name, request.search = request.file.stem, search.with_folder(request.file.parent)
        own = request.search.compose([request.name])
        if isinstance(own.get("dgp"), list):
            own["grid"] = {"dgp": own.pop("dgp")} | (own.get("grid") or {})
        request.set("grid", own.pop("grid", None))
        request.settings = changed(request.settings, own)
        request.own_grid, request.overridden = list(request.grid), []
    for key, value in [*changes, *(keywords or {}).items()]:
        if key != "experiment":
            request.set(key, Sweep(list(value)) if key == "dgp" and isinstance(value, list) else value)
    return request
