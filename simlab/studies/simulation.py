"""The cells of a simulation: each one's generator and analysis."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import dgp_library.generators
import simlab.studies.analyses
import simlab.studies.executors
from dgp_library.sample import Generator
from simlab.results.reports.estimators import lacking
from simlab.results.reports.spec import PublishedSpec, TableSpec
from simlab.studies.analyses.parts.user_analysis import UserAnalysis
from simlab.studies.config.interpolation import (
    LET,
    check_numbers_are_used,
    with_environment,
    with_references,
    with_references_in,
)
from simlab.studies.config.overrides import changed, listed, parse_override
from simlab.studies.config.request import Request
from simlab.studies.config.search import user_sets_among, with_user_sets
from simlab.studies.engine.analysis import Analysis
from simlab.studies.engine.identity import Keys, numerics
from simlab.studies.grid import Effort, Labels, Resolved, Resolver, cells, make_dimensions
from simlab.studies.unused_settings import UnusedSettings
from simlab.studies.user_generator import UserGenerator
from simlab.support import catalogue, limits
from simlab.support.errors import LOG, SimlabError, require, unknown
from simlab.support.plugins import Plugin
from simlab.support.settings import (
    STUDY_KEYS,
    Setting,
    Settings,
    as_group,
    build,
    convert,
    hint_on,
    mapped,
    merged,
    parameters,
    refuse_items,
    without_deleted,
)

# The keys that the engine reads in each cell.
CELL_KEYS = ("analysis", "dgp", "dgps", "reading", "seed")
# Overriding these leaves a cell comparable with its printed figure.
_HARMLESS = (*STUDY_KEYS, "seed", "methods", "P", "loss", "keep_forecasts")
AnalysisKind = Plugin | type[Analysis]


def _is_open_ended(plugin: Plugin) -> bool:
    return bool(
        plugin.signature and any(p.kind is p.VAR_KEYWORD for p in plugin.signature.parameters.values())
    )


def _functions_keys(plugin: Plugin) -> set[str]:
    return set(plugin.signature.parameters) if plugin.signature else set()


def _keys_of(kind: AnalysisKind) -> set[str]:
    if isinstance(kind, Plugin):
        return {*parameters(UserAnalysis), *_functions_keys(kind)}
    return set(parameters(kind))


def _users_analysis(plugin: Plugin, values: Settings) -> UserAnalysis:
    """The function gets every key but the analysis's own, and `estimand` too if it takes that."""
    of_analysis = {key: values.pop(key) for key in values.keys() & parameters(UserAnalysis)}
    if "estimand" in of_analysis and ("estimand" in _functions_keys(plugin) or _is_open_ended(plugin)):
        values["estimand"] = of_analysis["estimand"]
        of_analysis["estimand"] = [str(name) for name in listed(of_analysis["estimand"])]
    return build(UserAnalysis, of_analysis | {"plugin": plugin.given(values)}, "")


def _keys_for_others(kind: AnalysisKind, swept: Iterable[AnalysisKind]) -> set[str]:
    """Where several analyses run, the keys that some take and this one does not."""
    if isinstance(kind, Plugin) and _is_open_ended(kind):
        return set()
    return set().union(*map(_keys_of, swept)) - _keys_of(kind)


def _labelled_generators(settings: Mapping[str, object]) -> dict[str, Settings]:
    return convert(dict[str, dict[str, Any]], settings["dgps"], "dgps")


def _with_lists(request: Request) -> Settings:
    """The settings, with `methods=a,b` and its like moved from the grid: they fill the analysis's axes."""
    settings, grid = request.settings, dict(request.grid)
    lists = ["table.statistic", "table.rows", "table.columns"]
    if not Plugin.is_one(settings["analysis"]):
        lists += catalogue.find(simlab.studies.analyses, "analysis", settings["analysis"]).lists
    for key in [key for key in grid if key in lists or key.startswith("plot.")]:
        settings = changed(settings, {key: grid.pop(key)})
    for key in lists:
        limits.check_array(settings.get(key))
        if key != "methods":  # whose labels may be numbers
            refuse_items(settings.get(key), key)
        if isinstance(settings.get(key), str) and ("," in settings[key] or "(" in settings[key]):
            settings = changed(settings, {key: listed(parse_override(f"values={settings[key]}")[1])})
    return settings | {"grid": grid}


def executor_settings(request: Request) -> Settings:
    given = dict(request.settings["executor"])
    file = request.search.option("executor", str(given.pop("name")))
    return as_group(with_environment(merged(file, given), "executor"), "executor")


def _default_table(analyses: Iterable[Analysis]) -> Settings:
    """That of the first cell, unless the tests' benchmark or the scores' settings are swept."""
    tables: Iterator[Settings] = filter(None, (analysis.table() for analysis in analyses))
    first: Settings = next(tables, {})
    if "meanings" in first:
        others = list(tables)
        tables = iter(others)
        for key in first.keys() & {"meanings", "nominal"}:
            first[key] = {
                name: value
                for name, value in first[key].items()
                if all(table.get(key, {}).get(name, value) == value for table in others)
            }
    if "tested_against" not in first:
        return first
    by_benchmark = {first["tested_against"]: first}
    for table in tables:
        by_benchmark.setdefault(table.get("tested_against"), table)
    if len(by_benchmark) == 1:
        return first
    not_nested = {label for table in by_benchmark.values() for label in table.get("not_nested", ())}
    return first | {"tested_against": "the benchmark of its cell", "not_nested": sorted(not_nested)}


def _check_statistics(asked: list[Setting], analyses: list[Analysis]) -> None:
    """Refuse those of an estimator, if no cell's results would give them."""
    known = {name for analysis in analyses for name in analysis.variables()}
    for name in ("bias", "rmse", "coverage"):
        need = lacking(name, "estimate", known)
        require(name not in asked or not need, f"The statistic {name} needs {need}.")


class SimulationResolver(Resolver):
    def __init__(self, request: Request) -> None:
        self._request = request
        check_numbers_are_used(request.settings)
        self._settings = settings = with_references_in(_with_lists(request), parameters(Effort))
        self._seeds: set[int] = set()
        self._plugins: dict[str, Plugin] = {}  # by reference
        self._keys = Keys()
        self._analyses: dict[str, Analysis] = {}
        self._fitted: dict[int, Analysis] = {}  # by identity
        self.effort = build(Effort, {name: settings[name] for name in parameters(Effort)}, "")
        self._unused = UnusedSettings(request)
        taken = ("forecaster", "P", "mse", "infeasible")
        self.dimensions = make_dimensions(settings["grid"], settings["cases"] or {}, taken)
        changes = [change for dimension in self.dimensions for change in dimension.changes.values()]
        self._check_swept({key for change in changes for key in change})
        self._files = self._read_files([changed(settings, change) for change in changes] or [settings])
        if "dgp.truth" in settings["grid"]:  # Its dimension gives way to a variable of that name.
            first = self.resolve(next(cells(self.dimensions))).analysis
            self.dimensions = make_dimensions(
                settings["grid"], settings["cases"] or {}, (*taken, *first.variables())
            )
        executor = executor_settings(request)
        kind = catalogue.find(simlab.studies.executors, "executor", executor.pop("kind", None))
        self.executor = build(kind, executor, "executor")

    def _check_swept(self, keys: Iterable[str]) -> None:
        for key in keys:
            if key.partition(".")[0] in STUDY_KEYS:
                hint = f'Write a list as "{key}=[a,b]", and text with a comma as "{key}=\'a,b\'".'
                if key in parameters(Effort):
                    hint = "A comma makes a list, so write a number without one, as in 2500 or 0.01."
                raise SimlabError(f"{key} takes one value for the whole study; it cannot be swept. {hint}")
            require(
                key in self._settings["grid"] or key not in self._request.overridden,
                f"{key} is set by the cases, so an override cannot set it too. Edit the cases.",
            )

    def _read_files(self, variants: list[Settings]) -> dict[tuple[str, str], Settings]:
        """Those of the generators and readings that any cell names."""
        labelled, reading = _labelled_generators(self._settings), variants[0]["reading"]
        if isinstance(reading, list):
            raise SimlabError(f"reading takes one name.{hint_on(reading, 'reading')}")
        names = [variant["dgp"].get("name") for variant in variants]
        labels = [str(name) for name in names if name is not None and not Plugin.is_one(name)]
        wanted = [("dgp", name) for name in labels if not labelled.get(name, {}).get("generator")]
        wanted += [("reading", str(variant["reading"])) for variant in variants]
        files = {choice: self._request.search.option(*choice) for choice in dict.fromkeys(wanted)}
        for label in labelled.keys() - set(labels):
            if not labelled[label].get("generator"):
                raise unknown("label in dgps", label, labels)
        return files

    def _from_file(self, reference: str) -> Plugin:
        if reference not in self._plugins:
            self._plugins[reference] = Plugin.of(reference, self._request.folder)
        return self._plugins[reference]

    def _sources(self) -> dict[str, str]:
        """Those of the plug-ins, by name; or by reference, where different sources have one name."""
        by_name = {plugin.name: plugin.source for plugin in self._plugins.values()}
        shared = {plugin.name for plugin in self._plugins.values() if plugin.source != by_name[plugin.name]}
        return {key if one.name in shared else one.name: one.source for key, one in self._plugins.items()}

    def _with_plugins(self, value: Setting) -> Any:
        """Each reference "file.py:name" replaced by its plug-in, which is read once."""

        def loaded(item: Setting) -> Setting | Plugin:
            return self._from_file(item) if isinstance(item, str) and Plugin.is_one(item) else item

        return mapped(loaded, value)

    def _design_settings(self, name: Setting, settings: Settings) -> Settings:
        """Those of the design `name` in its file, then in the reading, then under `dgps`."""
        if name is None or Plugin.is_one(name):
            return {"generator": name}
        reading = self._files["reading", settings["reading"]].get("dgps", {})
        file = self._files.get(("dgp", str(name)), {})
        return merged(file, reading.get(str(name), {}), _labelled_generators(settings).get(str(name), {}))

    def _generator_settings(self, settings: Settings) -> Settings:
        given = dict(settings["dgp"])
        name = given.pop("name", None)
        has_generator = name is not None or "generator" in given
        require(has_generator, "The study has no generator. Set dgp=NAME; see `simlab list`.")
        return without_deleted(merged(self._design_settings(name, settings), given))

    def _inherited(self, settings: Settings) -> Settings:
        """The generator's settings before any override."""
        in_file = self._request.file_settings.get("dgp")
        design = self._design_settings(settings["dgp"].get("name"), settings)
        return merged(design, in_file if isinstance(in_file, Mapping) else {})

    def written_out(self) -> Settings:
        """The study's settings, with those that the files of its designs and its executor give."""
        settings = self._settings | {
            "executor": self._settings["executor"] | executor_settings(self._request)
        }
        if any("reading" in change for dim in self.dimensions for change in dim.changes.values()):
            return settings  # A design may differ by reading.
        designs = {
            name: self._design_settings(name, settings) for group, name in self._files if group == "dgp"
        }
        if list(designs) == [str(settings["dgp"].get("name"))]:
            return settings | {"dgp": self._generator_settings(settings)}
        return settings | {"dgps": settings["dgps"] | designs}

    def _generator(self, settings: Settings) -> Generator:
        values = self._generator_settings(settings)
        kind = self._with_plugins(values.pop("generator", None))
        if Plugin.is_one(kind):
            return UserGenerator(Plugin.of(kind).given(values))
        return build(catalogue.find(dgp_library.generators, "generator", kind), values, "dgp")

    def _kind(self, analysis: Setting) -> AnalysisKind:
        if isinstance(analysis, Mapping) and len(analysis) == 1:  # under a label
            (analysis,) = analysis.values()
        analysis = self._with_plugins(analysis)
        if Plugin.is_one(analysis):
            return Plugin.of(analysis)
        return catalogue.find(simlab.studies.analyses, "analysis", analysis)

    def _inner_keys(self, settings: Settings) -> list[str]:
        """Those that a user may write without their group, as break_size for dgp.break_size."""
        from simlab.forecasting.registry import method_class, method_names

        groups = [("dgp", type(self._generator(settings))), ("table", TableSpec)]
        groups += [("method", method_class(name)) for name in method_names()]
        return [f"{group}.{name}" for group, kind in groups for name in parameters(kind)] + [
            "executor.workers"
        ]

    def _analysis(self, settings: Settings) -> Analysis:
        cls = self._kind(settings["analysis"])
        swept = [self._kind(other) for other in self._settings["grid"].get("analysis", ())]
        skipped = {*CELL_KEYS, *_keys_for_others(cls, swept)}
        values = {key: value for key, value in settings.items() if key not in skipped}
        if isinstance(cls, Plugin):
            return _users_analysis(cls, values)
        for key in values.keys() - parameters(cls):
            nested_keys = [f"dgp.{name}" for name in self._generator_settings(settings)]
            valid = dict.fromkeys([*parameters(cls), *STUDY_KEYS, *CELL_KEYS, LET, *nested_keys])
            raise unknown("key", key, valid, self._inner_keys(settings))
        if "methods" in values:
            values["methods"] = self._with_plugins(with_user_sets(values["methods"], self._request.search))
        values |= {
            key: self._with_plugins(values[key])
            for key in ("scores", "score", "tests", "test")
            if key in values
        }
        if "reading" in parameters(cls):
            values["reading"] = self._files["reading", settings["reading"]].get("method", {})
        return build(cls, values, "")

    def resolve(self, labels: Labels) -> Resolved:
        changes: Settings = {}
        for dimension in self.dimensions:
            changes |= dimension.changes[labels[dimension.name]]
        settings = changed(self._settings, changes)
        # Each `${key}` is filled in only now, after overrides and sweeps have had their say.
        settings = with_references({key: value for key, value in settings.items() if key not in STUDY_KEYS})
        seed = convert(int, settings["seed"], "seed")
        require(0 <= seed < 2**63, f"seed must be from 0 to 2^63 - 1, not {seed}.")
        generator = self._generator(settings)
        shaping = {key: value for key, value in settings.items() if key not in ("dgp", "dgps", "seed")}
        name = self._keys.of(shaping)
        if name not in self._analyses:
            self._analyses[name] = self._analysis(settings)
        analysis = self._analyses[name].fitted_to(generator)
        if id(analysis) not in self._fitted:
            self._unused.see_analysis(self._analyses[name], analysis, settings, self._analysis)
        self._unused.see_generator(generator, lambda: self._inherited(settings))
        self._fitted[id(analysis)] = analysis
        self._seeds.add(seed)
        return Resolved(analysis, generator, seed)

    def _published(self) -> Settings | None:
        request, published = self._request, self._request.published()
        if not (published and self._settings["published"]):
            return None
        changed = [key for key in request.overridden if key.partition(".")[0] not in _HARMLESS]
        published["departures"] = [key for key in dict.fromkeys(changed) if key not in request.file_grid]
        build(PublishedSpec, published, "published").check()
        return published

    def config(self) -> Settings:
        request, settings = self._request, self._settings
        analyses = list(self._fitted.values())
        table = merged(_default_table(analyses), request.table(settings))
        warnings = list(dict.fromkeys(text for analysis in analyses for text in analysis.warnings()))
        asked = listed(request.table(settings).get("statistic"))
        _check_statistics(asked, analyses)
        self._unused.warn()
        for warning in warnings:
            LOG.warning(f"Warning: {warning}")
        if any(key in request.file_grid for key in request.overridden):
            table.pop("only", None)
        files: Settings = {f"{group}/{name}": values for (group, name), values in self._files.items()}
        for name, members in user_sets_among(settings.get("methods"), request.search).items():
            files[f"methods/{name}"] = members
        return {key: value for key, value in settings.items() if key not in ("executor", "chunk_size")} | {
            "title": convert(str, settings["title"], "title") or request.name,
            "seed": min(self._seeds) if isinstance(settings["seed"], str) else settings["seed"],
            "replications": self.effort.replications,
            "table": table,
            "published": self._published(),
            "files": files,
            "plugins": self._sources(),
            "numerics": numerics(),
            **({"warnings": warnings} if warnings else {}),
        }
