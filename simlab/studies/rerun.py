"""The command that runs a stored study again, worked out from its configuration. Nothing stored is run.

A cube does not record what was typed, since many commands give the same cube. So the stored settings are
compared with the built-in experiment's, and what overrides cannot say goes into files beside the command.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

import xarray as xr

from simlab.results.cube.reading import config_of
from simlab.results.page.model import Rerun
from simlab.results.reports.estimators import PERFORMANCE
from simlab.studies.config.overrides import Sweep, listed, parse_override
from simlab.studies.config.request import FORECASTER, WHOLE_STUDY, Request, built_in_request
from simlab.studies.config.search import SearchPath
from simlab.studies.config.yaml_file import as_yaml
from simlab.studies.engine.identity import plain
from simlab.support.errors import SimlabError
from simlab.support.settings import DELETED, PRESENTATION_KEYS, Setting, Settings, flattened

_BUILT_IN = SearchPath(())
_BETWEEN_SOURCES = re.compile(r"(?:(?<=\])|(?<=\.\w{2})|(?<=\.\w{3})|(?<=\.\w{4})|(?<=\.parquet)), ")
_NO_SETTINGS = ("files", "plugins", "numerics", "warnings", "executor", "chunk_size")
_LONGEST_COMMAND = 400
_REFERENCE = re.compile(r"(?:.*[/\\])?([^/\\]+\.py):(\w+)")
_PLAIN_NAME = re.compile(r"\w[\w .+-]*")


class RerunFiles:
    """The files that a command needs, and what it cannot have."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources  # of the plug-ins, by LABEL:function, reference or function
        self.files: dict[str, str] = {}
        self.remarks: list[str] = []
        self.objects: list[str] = []

    def localised(self, value: Setting, label: str = "") -> Setting:
        """`value`, with each plug-in's file moved beside the command. `label` is a forecaster's."""
        if isinstance(value, Mapping) and {"plugin", "source"} <= set(value):
            self.objects.append(str(value["plugin"]))
        elif isinstance(value, Mapping):
            return {key: self.localised(item, label) for key, item in value.items()}
        elif isinstance(value, list):
            return [self.localised(item) for item in value]
        elif isinstance(value, str) and ".py:" in value:
            return ",".join(self._reference(part.strip(), label) for part in value.split(","))
        return value

    def _reference(self, text: str, label: str) -> str:
        found = _REFERENCE.fullmatch(text)
        if not found:
            return text
        file, function = found.groups()
        keys = f"{label}:{function}", text, f"{file}:{function}", function
        source = next((self._sources[key] for key in keys if key in self._sources), None)
        if source is None:
            self.remarks.append(f"It needs your file {file}, which the result does not hold.")
        else:
            while self.files.setdefault(file, source) != source:  # two files of one name
                file = f"other_{file}"
        return f"{file}:{function}"

    def add_yaml(self, folder: str, name: str, settings: Setting) -> str:
        """A result may come from anyone, so its names cannot lead out of the folder."""
        path = f"{folder}{name if _PLAIN_NAME.fullmatch(name) else 'study'}.yaml"
        self.files[path] = as_yaml(settings)
        return path

    def rerun(self, words: list[str]) -> Rerun:
        if self.objects:
            names = ", ".join(dict.fromkeys(self.objects))
            remark = f"It was run from Python, with the objects {names}. Repeat that call of simlab.run."
            return Rerun([], remarks=[remark])
        if any(name.endswith(".py") for name in self.files):
            self.remarks.append("Anything that your own code imports or reads must be there too.")
        return Rerun(["simlab", "run", *words], self.files, list(dict.fromkeys(self.remarks)))


def _spelled(value: Setting | Sweep, quoted: bool) -> str:
    """In Hydra's grammar."""
    if isinstance(value, Sweep):
        return ",".join(_spelled(item, quoted) for item in value.values)
    if isinstance(value, list):
        return f"[{_spelled(Sweep(value), quoted)}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_spelled(item, quoted)}" for key, item in value.items()) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '\\"') + '"' if quoted else value
    return json.dumps(value)


def as_override(key: str, value: Setting | Sweep, empirical: bool = False) -> str:
    """Without quotes, if it then means the same."""
    if value == DELETED:
        return f"~{key}"
    bare = f"{key}={_spelled(value, quoted=False)}"
    meant = value.values[0] if isinstance(value, Sweep) and len(value.values) == 1 else value
    with suppress(SimlabError):
        if parse_override(bare, empirical)[1] == meant:
            return bare
    return f"{key}={_spelled(value, quoted=True)}"


@cache
def _built_in_file(name: str) -> Setting:
    with suppress(SimlabError):
        return plain(_BUILT_IN.option(*name.split("/", 1)))
    return None


def _computation(settings: Settings) -> Settings:
    """The settings that decide the cube's numbers, by dotted key."""
    shaping = {
        key: value for key, value in settings.items() if key not in (*_NO_SETTINGS, *PRESENTATION_KEYS)
    }
    flat = flattened(plain(shaping | {"grid": {}}))
    if isinstance(flat.get("P"), str):  # a range or a formula, which a study stores as a list
        flat["P"] = listed(flat["P"])
    return flat | {"grid": list(plain(settings["grid"]).items())}


def _overrides(base: Request, stored: Settings) -> list[str]:
    """Those that might take the `base` experiment to the `stored` settings."""
    words, before, grid = [], _computation(base.settings), plain(base.grid)
    for key, value in _computation(stored).items():
        if key != "grid" and (key not in before or before[key] != value):
            words.append(as_override(key.replace("dgp.name", "dgp"), value))
    for key, values in stored["grid"].items():
        if values != grid.get(key):
            is_sweep = len(values) > 1 or key in grid
            words.append(as_override(key, Sweep(values)) if is_sweep else as_override(f"grid.{key}", values))
    return words


def _chosen_table_keys(stored: Settings) -> list[str]:
    """Those that the analysis cannot have set, so that the user did."""
    table, keys = stored["table"], ["level", "null_cell"]
    if stored["analysis"] == "forecast" and "analysis" not in stored["grid"]:
        usual = {"statistic": "ratio", "benchmark": table.get("tested_against", stored.get("benchmark"))}
        keys += [key for key in ("rows", "columns", "decimals", *usual) if table.get(key) != usual.get(key)]
    elif table.get("variable") == ["estimate"] and not set(listed(table.get("statistic"))) <= set(
        PERFORMANCE
    ):
        keys.append("statistic")
    return keys


def _table_overrides(base: Request, stored: Settings) -> list[str]:
    """A stored table has its analysis's defaults too, which need no override."""
    usual, chosen = plain(base.settings["table"] or {}), _chosen_table_keys(stored)
    keys = [key for key in stored["table"] if key in usual or key in chosen]
    return [
        as_override(f"table.{key}", stored["table"][key])
        for key in keys
        if stored["table"][key] != usual.get(key)
    ]


def _by_overrides(name: str, stored: Settings) -> list[str] | None:
    """A built-in experiment with overrides, if those are few, and are seen to give the stored settings."""
    experiment = name if name in _BUILT_IN.experiments() else None
    if stored["precision"] or not (experiment or name == "study"):  # `precision` depends on the whole table.
        return None
    with suppress(SimlabError):
        base = built_in_request(experiment)
        words = _overrides(base, stored) + _table_overrides(base, stored)
        if stored["title"] != (base.settings["title"] or name):
            words.append(as_override("title", stored["title"]))
        for word in words:
            base.override(*parse_override(word))
        if _computation(base.settings) == _computation(stored) and len(" ".join(words)) <= _LONGEST_COMMAND:
            return [f"experiment={experiment}", *words] if experiment else words
    return None


def _of_simulation(name: str, config: Settings) -> Rerun:
    needs = RerunFiles(config["plugins"])
    stored = {key: value for key, value in config.items() if key not in _NO_SETTINGS}
    stored |= {key: needs.localised(value) for key, value in stored.items() if key not in PRESENTATION_KEYS}
    for file, settings in config["files"].items():
        group, _, option = file.partition("/")
        if group in ("dgp", "reading", "methods") and settings != _built_in_file(file):
            needs.add_yaml(f"{group}/", option, needs.localised(settings))
    needs_folder = any(file.endswith(".yaml") for file in needs.files)
    words = None if needs_folder or needs.objects else _by_overrides(name, stored)
    if words is None:
        usual = built_in_request(None).settings
        unusual = {key: value for key, value in stored.items() if key not in usual or usual[key] != value}
        published = dict(unusual.pop("published", None) or {})
        figures = published.pop("figures", "")
        published.pop("departures", None)
        path = needs.add_yaml("", name, unusual | ({"published": published} if published else {}))
        if figures:
            needs.files[path.removesuffix(".yaml") + ".csv"] = figures
        words = [f"experiment={path}"]
    return needs.rerun(words)


def _experiment_on_data(name: str, config: Settings, needs: RerunFiles) -> str:
    """The built-in experiment, if it is as it was. Otherwise a file."""
    given = config.get("given", {})
    if name in _BUILT_IN.experiments():
        built_in = plain(built_in_request(name).file_settings)
        settings = {key: value for key, value in built_in.items() if key not in WHOLE_STUDY}
        if settings == config["settings"] and built_in.get("dimensions", {}) == config["dimensions"]:
            return name
    keys = ("title", "empirical", "dimensions", "paper_data", "table", "plot")
    whole = {key: config[key] for key in keys} | {key: given.get(key) for key in ("design", "read")}
    path = needs.add_yaml(
        "", name, needs.localised({k: v for k, v in whole.items() if v} | config["settings"])
    )
    for reading, parts in config["readings"].items():
        designs = {given.get("design") or "own": parts["design"]}
        if reading != "corrected":
            needs.add_yaml("reading/", reading, {"method": parts["method"], "designs": designs})
    return path


def _method(label: str, methods: Settings, needs: RerunFiles) -> Setting:
    """A forecaster of real data, as `methods=` takes it."""
    method = needs.localised(methods.get(label, label), label)
    return method if isinstance(method, str) and method.rpartition(":")[2] == label else {label: method}


def _on_data(cube: xr.Dataset, config: Settings) -> Rerun:
    given = config.get("given", {})
    needs = RerunFiles(given.get("plugins", {}))
    experiment = _experiment_on_data(cube.attrs["experiment"], config, needs)
    sources = [
        source
        for text in cube["source"].values.ravel()
        for source in _BETWEEN_SOURCES.split(str(text))
        if source
    ]
    data = list(dict.fromkeys(re.sub(r"\[.*\]$", "", source) for source in sources))
    words = [f"experiment={experiment}", *(f"data={file}" for file in data)]
    for key, value in config["overrides"].items():
        if key == "read.where":
            words += [as_override(key, condition, empirical=True) for condition in listed(value)]
        elif key != "reading" or value != config["settings"].get("reading", "corrected"):
            words.append(as_override(key, needs.localised(value), empirical=True))
    for dim, labels in config["grid"].items():
        key = given.get("keys", {}).get(dim, dim)
        in_file = list(map(str, config["dimensions"].get(key, ())))
        if list(map(str, labels)) == in_file:
            continue
        if key == FORECASTER:
            others = [label for label in labels if label not in in_file]
            if others and not given:
                needs.remarks.append(f"If one of {', '.join(others)} is your own, write FILE.py:NAME for it.")
            labels = [_method(label, given.get("methods", {}), needs) for label in labels]
        words.append(as_override("methods" if key == FORECASTER else key, Sweep(labels), empirical=True))
    needs.remarks.append(f"Run it beside the data, which the page does not hold: {', '.join(data)}.")
    return needs.rerun(words)


def rerun_of(cube: xr.Dataset) -> Rerun:
    config = config_of(cube)
    return (
        _on_data(cube, config) if "empirical" in config else _of_simulation(cube.attrs["experiment"], config)
    )
