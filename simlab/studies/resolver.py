"""Turn one point's settings into its generator and its analysis."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import dgp_library.generators
import simlab.analyses
from dgp_library.sample import Generator
from simlab import catalogue
from simlab.analyses.parts.user_analysis import UserAnalysis
from simlab.engine.analysis import Analysis
from simlab.errors import require, unknown
from simlab.plugins import Plugin, forget_files
from simlab.settings import as_group, build, convert, merged, parameters
from simlab.studies.interpolation import with_environment, with_references
from simlab.studies.method_sets import with_own_sets
from simlab.studies.request import Request
from simlab.studies.user_generator import UserGenerator

# Keys that belong to the whole study, and those that the engine reads at each point.
STUDY_KEYS = (
    "title",
    "replications",
    "precision",
    "max_replications",
    "grid",
    "cases",
    "table",
    "plot",
    "published",
    "executor",
    "chunk_size",
)
POINT_KEYS = ("analysis", "dgp", "dgps", "reading", "seed")


def interpolated(settings: dict[str, Any]) -> dict[str, Any]:
    """With each `${key}` filled in, after overrides and sweeps have had their say."""
    point = {key: value for key, value in settings.items() if key not in STUDY_KEYS}
    return with_references(point)


def _own_generators(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return convert(dict[str, dict[str, Any]], settings["dgps"], "dgps")


class Resolver:
    def __init__(self, request: Request, dgps: Iterable[Any], readings: Iterable[Any]) -> None:
        """Reads the files of the `dgps` and `readings` that the study names, and its executor's."""
        self._request = request
        forget_files()
        self.plugins: list[Plugin] = []
        self._from_file = cache(self._load_plugin)
        own = _own_generators(request.settings)
        labels = [str(name) for name in dgps if name is not None and not Plugin.is_one(name)]
        wanted = [("dgp", name) for name in labels if not own.get(name, {}).get("generator")]
        wanted += [("reading", str(name)) for name in readings]
        self._executor = ("executor", str(request.settings["executor"]["name"]))
        self.files = request.search.load([*dict.fromkeys(wanted), self._executor])
        for label in own.keys() - set(labels):
            if not own[label].get("generator"):
                raise unknown("label in dgps", label, labels)

    def _load_plugin(self, reference: str) -> Plugin:
        self.plugins.append(Plugin.of(reference, self._request.folder))
        return self.plugins[-1]

    def _with_plugins(self, value: Any) -> Any:
        """Each reference "file.py:name" replaced by its plug-in, which is read once."""
        if isinstance(value, Mapping):
            return {key: self._with_plugins(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._with_plugins(item) for item in value]
        return self._from_file(value) if isinstance(value, str) and Plugin.is_one(value) else value

    def executor_settings(self) -> dict[str, Any]:
        own = {key: value for key, value in self._request.settings["executor"].items() if key != "name"}
        return as_group(with_environment(merged(self.files[self._executor], own), "executor"), "executor")

    def generator_settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        own = dict(settings["dgp"])
        name = own.pop("name", None)
        if name is None or Plugin.is_one(name):
            require(
                name or "generator" in own, "The study has no generator. Set dgp=NAME; see `simlab list`."
            )
            return {"generator": name} | own
        reading = self.files["reading", settings["reading"]].get("dgps", {})
        layers = merged(self.files.get(("dgp", str(name)), {}), reading.get(str(name), {}))
        return merged(merged(layers, _own_generators(settings).get(str(name), {})), own)

    def generator(self, settings: Mapping[str, Any]) -> Generator:
        values = self.generator_settings(settings)
        kind = self._with_plugins(values.pop("generator", None))
        if Plugin.is_one(kind):
            return UserGenerator(Plugin.of(kind).given(values))
        return build(catalogue.find(dgp_library.generators, "generator", kind), values, "dgp")

    def analysis(self, settings: Mapping[str, Any]) -> Analysis:
        values = {key: value for key, value in settings.items() if key not in POINT_KEYS}
        kind = self._with_plugins(settings["analysis"])
        if Plugin.is_one(kind):
            sizes = {key: values.pop(key) for key in values.keys() & parameters(UserAnalysis)}
            return build(UserAnalysis, sizes | {"plugin": Plugin.of(kind).given(values)}, "")
        cls = catalogue.find(simlab.analyses, "analysis", kind)
        for key in values.keys() - parameters(cls):
            nested_keys = [f"dgp.{name}" for name in self.generator_settings(settings)]
            raise unknown(
                "key", key, dict.fromkeys([*parameters(cls), *STUDY_KEYS, *POINT_KEYS, *nested_keys])
            )
        if "methods" in values:
            values["methods"] = self._with_plugins(with_own_sets(values["methods"], self._request.search))
        if "reading" in parameters(cls):
            values["reading"] = self.files["reading", settings["reading"]].get("method", {})
        return build(cls, values, "")


def list_keys(analysis: Any) -> tuple[str, ...]:
    """The keys whose several values fill a dimension of the analysis itself, not of the grid."""
    return () if Plugin.is_one(analysis) else catalogue.find(simlab.analyses, "analysis", analysis).lists
