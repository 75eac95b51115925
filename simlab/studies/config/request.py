"""What the user asked for: an experiment's settings with the overrides laid over them."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simlab.studies.config.overrides import (
    HYDRA_SWEEP,
    Sweep,
    changed,
    hydra_sweep,
    ignored_hydra_key,
    is_hydra_default,
    is_hydra_key,
    listed,
    matching,
    parse_override,
)
from simlab.studies.config.search import SearchPath
from simlab.studies.config.spelling import interpreted
from simlab.studies.config.yaml_file import read_yaml
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.files import bundled
from simlab.support.settings import (
    DELETED,
    EFFORT_KEYS,
    PRESENTATION_KEYS,
    Setting,
    Settings,
    as_group,
    check_size,
    convert,
    flattened,
    without,
)

# In a group of settings for `dgp`, either of these makes it a generator of its own.
_GENERATOR_KEYS = ("name", "generator")

# Keys of a study on real data.
FORECASTER = "forecaster"
PRESENTATION = (*PRESENTATION_KEYS, "paper_data")
EVALUATION = ("scores", "score", "tests", "test")
WHOLE_STUDY = (*PRESENTATION, *EVALUATION, "empirical", "design", "dimensions", "read")
# Accepted, so that one command can serve simulations too.
SIMULATION_ONLY = ("seed", *EFFORT_KEYS, "chunk_size", "executor")
_NEVER_SWEPT = (*WHOLE_STUDY, *SIMULATION_ONLY, "predictors", "during")


@dataclass
class Request:
    name: str
    settings: Settings
    search: SearchPath
    file: Path | None = None
    file_grid: list[str] = field(default_factory=list)  # the keys that the experiment itself sweeps
    overridden: list[str] = field(default_factory=list)  # the keys whose value the user changed
    file_settings: Settings = field(default_factory=dict)  # as the experiment's file has them
    changes: Settings = field(default_factory=dict)  # every override, by its dotted key
    deleted: list[str] = field(default_factory=list)  # the keys of `~key`
    data: list[Path] = field(default_factory=list)

    @property
    def is_empirical(self) -> bool:
        return bool(self.file_settings.get("empirical"))

    def published(self) -> Settings | None:
        """The `published` settings with the figures of NAME.csv, if that lies beside NAME.yaml."""
        figures = self.file.with_suffix(".csv") if self.file else None
        if not (figures and figures.is_file()):
            return None
        settings = as_group(self.settings["published"] or {}, "published")
        return settings | {"figures": figures.read_text(encoding="utf-8")}

    def table(self, settings: Settings) -> Settings:
        """Their `table`. What the user has moved to the columns leaves the rows."""
        table = convert(dict[str, Any], settings["table"] or {}, "table")
        if "rows" in table and "table.columns" in self.changes and "table.rows" not in self.changes:
            table["rows"] = [dim for dim in listed(table["rows"]) if dim not in listed(table["columns"])]
        return table

    @property
    def grid(self) -> dict[str, list[Setting]]:
        return self.settings["grid"]

    @property
    def folder(self) -> Path:
        """Where the experiment's plug-in files are looked for first."""
        return self.file.parent if self.file else Path()

    def choices(self, key: str) -> list[str]:
        """The names among which `glob(...)` picks."""
        labels = as_group(self.settings["dgps"], "dgps") if key == "dgp" else self.grid.get(key, ())
        return list(dict.fromkeys([*self.search.choices(key), *map(str, labels)]))

    def given(self) -> Settings:
        """What the user wrote, in a file or over it, by dotted key. Of a sweep, its first value."""
        written = {}
        if self.file and not self.file.is_relative_to(bundled("experiments")):
            written = as_group(interpreted(read_yaml(self.file).content) or {}, str(self.file))
        for key in self.deleted:
            written = without(written, key)
        given = {}
        for place, value in (flattened(written) | flattened(self.changes)).items():
            key = re.sub(r"^(grid|cases\.[^.]+|hydra\.sweeper\.params)\.", "", place)
            key = re.sub(r"^dgps\.[^.]+\.", "dgp.", key)
            if key not in self.deleted or place in self.changes or key in self.grid:
                given[key] = self.grid[key][0] if self.grid.get(key) else value
        return given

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

    def override(self, key: str, value: Setting | Sweep) -> None:
        """As `set`, for what the user typed."""
        key = key.removeprefix(HYDRA_SWEEP)
        if is_hydra_key(key):
            return require(is_hydra_default(key, value), ignored_hydra_key(key))
        if isinstance(value, str) and value == DELETED:
            return self._delete(key.removeprefix("grid."))
        for deleted in (name for name, change in self.changes.items() if change is DELETED):
            require(
                not key.startswith(f"{deleted}."),
                f"~{deleted} deletes {key} too. Delete only its other parts.",
            )
        if isinstance(value, str):
            value = interpreted(value, key, self.is_empirical)
        if key == "data":
            self.data += [file for file in _files(value) if file not in self.data]
            return
        if self.is_empirical:
            key, value = self._on_real_data(key, value)
        elif key == "dgp" and isinstance(value, list):
            value = Sweep(value)
        elif key == "analysis" and _analyses(value):
            value = Sweep(_analyses(value))
        self.changes[key] = value
        self.set(key, value)

    def _delete(self, key: str) -> None:
        """Hydra's `~key`, after which its default holds."""
        if self.is_empirical and key == "reading":
            return self.override(key, _defaults()[key])
        require(
            not (self.is_empirical and key in self.grid), f"{key} is a dimension. Give its labels: {key}=A,B."
        )
        self.deleted.append(key)
        before = self.settings
        self.settings = _defaults() | without(before, key)
        self.settings["grid"] = {
            name: values for name, values in self.grid.items() if not _is_within(name, key)
        }
        self.file_grid = [name for name in self.file_grid if name in self.grid]
        self.changes = {name: value for name, value in self.changes.items() if not _is_within(name, key)}
        # A design's file, or a reading, is read only later.
        if self.is_empirical and key.partition(".")[0] not in (*WHOLE_STUDY, *SIMULATION_ONLY):
            self.changes[key] = DELETED
        elif key.startswith("dgp.") and "generator" not in self.settings["dgp"]:
            if key not in before["grid"]:  # Or else it has ended a sweep, and so had its effect.
                self.changes[key] = DELETED
            self.settings = changed(self.settings, {key: DELETED})
        elif repr(without(before, key)) == repr(before) and self.grid == before["grid"]:
            return LOG.warning(f"Warning: ~{key} has no effect, since {self.name} does not set {key}.")
        self.overridden.append(key)

    def _on_real_data(self, key: str, value: Setting | Sweep) -> tuple[str, Setting | Sweep]:
        """There any list sweeps, unless its key takes a list, and `methods` are the forecasters."""
        head = key.partition(".")[0]
        require(head not in ("dimensions", "empirical"), f"{head} is set in the experiment's file.")
        if key == "read.where":  # It may be repeated, as `--where` may.
            return key, [*listed(self.changes.get(key, [])), *listed(value)]
        if key in ("methods", FORECASTER) and FORECASTER in self.file_grid:
            names = value.split(",") if isinstance(value, str) else value
            return FORECASTER, Sweep(listed(names))
        if not isinstance(value, Sweep | list | tuple):
            return key, value
        is_list = head in _NEVER_SWEPT or (head == "method" and not isinstance(value, Sweep))
        return key, listed(value) if is_list and key not in self.file_grid else Sweep(listed(value))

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
        elif key in self.file_grid and not isinstance(value, Mapping):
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


def _defaults() -> Settings:
    return changed({}, SearchPath(()).read(bundled("conf") / "simlab.yaml"))


def _is_within(key: str, group: str) -> bool:
    return f"{key}.".startswith(f"{group}.")


def _is_new_generator(key: str, value: Setting) -> bool:
    return key == "dgp" and isinstance(value, Mapping) and any(name in value for name in _GENERATOR_KEYS)


def _analyses(value: Setting | Sweep) -> list[Setting]:
    """Several, given as a list or by label. Empty for anything else."""
    if isinstance(value, Mapping):
        return [{label: analysis} for label, analysis in value.items()]
    if isinstance(value, str) and value.count(".py:") > 1:
        return [part.strip() for part in value.split(",")]
    return list(value) if isinstance(value, list | tuple) else []


def _files(value: object) -> list[Path]:
    """One name as it stands; only if no such file exists, names separated by commas."""
    if isinstance(value, list | tuple | None):
        return [file for item in value or () for file in _files(item)]
    if not isinstance(value, str | Path) or not str(value):
        raise SimlabError("data must name a file: data=FILE.")
    parts = [Path(part).expanduser() for part in str(value).split(",")]
    whole = Path(value).expanduser()
    return parts if not whole.exists() and any(part.is_file() for part in parts) else [whole]


def _from_experiment(name: str, search: SearchPath) -> Request:
    file = search.experiment(name)
    request = Request(file.stem, _defaults(), search.with_folder(file.parent), file)
    request.file_settings = request.search.read(file)
    for_hydra = {
        key: request.file_settings.pop(key) for key in list(request.file_settings) if is_hydra_key(key)
    }
    settings = dict(request.file_settings)
    grid = as_group(settings.pop("grid", None) or {}, "grid")
    if request.is_empirical:
        dimensions = as_group(settings.get("dimensions") or {}, "dimensions")
        grid = {
            dim: list(labels) if isinstance(labels, Mapping) else labels for dim, labels in dimensions.items()
        }
    if isinstance(settings.get("dgp"), list):
        grid = {"dgp": settings.pop("dgp")} | grid
    if _analyses(settings.get("analysis")):
        grid = grid | {"analysis": _analyses(settings.pop("analysis"))}
    request.set("grid", grid)
    request.settings = changed(request.settings, settings)
    request.file_grid, request.overridden = list(request.grid), []
    for key, value in hydra_sweep(for_hydra, request.is_empirical, request.choices).items():
        (request.override if request.is_empirical else request.set)(key, value)
    if not request.is_empirical:
        request.file_grid, request.overridden = list(request.grid), []
    return request


def _groups_first(
    parsed: Sequence[tuple[str, Setting | Sweep]], keywords: Mapping[str, Setting]
) -> list[tuple[str, Setting | Sweep]]:
    """Overrides, then keywords. But a group such as `dgp={...}` precedes what sets or sweeps its parts."""
    grid = keywords.get("grid")
    keys = [*(key for key, _ in parsed), *keywords, *(grid if isinstance(grid, Mapping) else ())]
    heads = {str(key).removeprefix("grid.").partition(".")[0] for key in keys if "." in str(key)}
    first: Settings = {}
    for key, value in keywords.items():
        is_group = isinstance(value, Mapping) or key in ("methods", "tests")
        if is_group and key in heads:
            first[key] = value
    last = {key: value for key, value in keywords.items() if key not in first}
    ordered = [*first.items(), *parsed, *last.items()]
    return sorted(
        ordered, key=lambda change: change != ("analysis", "break_tests")
    )  # whose tests have labels


def _adjusts_named_design(overrides: Sequence[tuple[str, Setting | Sweep]]) -> bool:
    """Whether they choose designs by name, and also fix one of their settings."""
    designs = [design for key, value in overrides if key in ("dgp", "grid.dgp") for design in listed(value)]
    fixes = any(key.startswith("dgp.") and not isinstance(value, Sweep) for key, value in overrides)
    return fixes and bool(designs) and not any(isinstance(design, Mapping) for design in designs)


def _request(
    experiment: str | Path | None,
    overrides: Sequence[str],
    keywords: Mapping[str, Setting],
    search: SearchPath,
) -> Request:
    require(
        not isinstance(experiment, Mapping),
        "The experiment is a name or a YAML file. Give a dict of settings as keywords: run(**settings).",
    )
    if isinstance(experiment, str) and "=" in experiment and not os.path.exists(experiment):
        overrides = [experiment, *overrides]
        experiment = None
    for key, _, name in (text.partition("=") for text in overrides):
        if key.lstrip("+") == "experiment":
            experiment = name
    if experiment is None:
        request = Request("study", _defaults(), search)
    else:
        names = matching("experiment", str(experiment), search.choices)
        require(len(names) == 1, f"One experiment at a time, not {', '.join(names)}. See `simlab reproduce`.")
        request = _from_experiment(names[0], search)
    parsed = [parse_override(text, request.is_empirical, request.choices) for text in overrides]
    ordered = _groups_first(parsed, keywords)
    if _adjusts_named_design(ordered) and "generator" in request.settings["dgp"]:
        request.settings["dgp"] = {}  # now, so that those settings are not discarded with it
    for key, value in ordered:
        if key != "experiment":
            request.override(key, value)
    return request


def make_requests(
    experiments: Sequence[str | Path | None],
    overrides: Sequence[str] = (),
    keywords: Settings | None = None,
    config_dir: str | Path | None = None,
) -> list[Request]:
    """The same overrides over each experiment. `data` goes to those that read any.

    An experiment may instead be among the `overrides`, or absent if the settings say everything.
    """
    check_size(keywords or {})
    texts, search = list(map(str, overrides)), SearchPath.of(config_dir)
    requests = [_request(experiment, texts, keywords or {}, search) for experiment in experiments]
    require(
        not requests[0].data or any(request.is_empirical for request in requests),
        f"data=FILE is for an empirical experiment, such as yin_b1. A simulation "
        f"({', '.join(request.name for request in requests)}) reads no data.",
    )
    return requests


def built_in_request(experiment: str | None) -> Request:
    """A built-in experiment as it stands, or the bare defaults, whatever folders the user has."""
    return _request(experiment, (), {}, SearchPath(()))


def make_request(
    experiment: str | Path | None,
    overrides: Sequence[str] = (),
    keywords: Settings | None = None,
    config_dir: str | Path | None = None,
) -> Request:
    return make_requests([experiment], overrides, keywords, config_dir)[0]
