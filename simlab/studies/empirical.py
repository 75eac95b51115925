"""The cells of a study on data files. Each is one statistic of one sample.

A cell's settings lie in layers: the experiment's, then what the reading says of its `design`, then the
user's overrides. A forecaster's own come last, so that a column is always what its label says.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

import simlab.studies.analyses.on_data
from dgp_library.draws import Draws
from dgp_library.sample import Outline, Sample, Span
from simlab.data.readers.formulas import Unavailable
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.sources import FileSample, PaperData, PaperFiles, flags_as_keys
from simlab.forecasting.forecasters.choosing import Choice, named_methods
from simlab.forecasting.forecasters.forecaster import Forecaster
from simlab.results.cube.format import Label
from simlab.studies.analyses.on_data import DataContext, DataExercise, Unfilled
from simlab.studies.config.request import (
    EVALUATION,
    FORECASTER,
    PRESENTATION,
    SIMULATION_ONLY,
    WHOLE_STUDY,
    Request,
)
from simlab.studies.config.search import with_user_sets, without_folders
from simlab.studies.empirical_scores import EmpiricalScores
from simlab.studies.engine.identity import plain
from simlab.studies.executors.threads import EXECUTOR as THREADS
from simlab.studies.grid import (
    Dimension,
    Effort,
    Labels,
    Resolved,
    Resolver,
    cells,
    check_count,
    dimension_names,
)
from simlab.studies.unused_settings import UnusedSettings
from simlab.support import catalogue
from simlab.support.errors import LOG, SimlabError, require, unknown
from simlab.support.plugins import Plugin
from simlab.support.settings import (
    Setting,
    Settings,
    as_group,
    build,
    convert,
    flattened,
    merged,
    nested,
    parameters,
    without_deleted,
)

# Names that the cube or xarray's `sel` has a use for.
_RESERVED = ("method", "tolerance", "drop", "indexers", "date", "value", "status", "benchmark", "forecast")
_MOST_REASONS = 4


@dataclass(frozen=True)
class FileGenerator:
    """The one sample that the files give, in place of a simulated one."""

    digest: str
    data: FileSample = field(compare=False)

    def outline(self, span: Span) -> Outline:
        return Outline(self.data.X.shape[1])

    def sample(self, span: Span, draws: Draws) -> Sample:
        return Sample(self.data.y.to_numpy()[:, np.newaxis], self.data.X.to_numpy(float)[..., np.newaxis])


def _of_cell(settings: Settings) -> Settings:
    return {key: value for key, value in settings.items() if key not in WHOLE_STUDY}


class EmpiricalResolver(Resolver):
    def __init__(self, request: Request) -> None:
        """Every setting is checked before any file is read."""
        self._request, self._settings = request, request.settings
        self._file_settings = merged({"reading": "corrected"}, request.file_settings)
        fixed = [nested(key, value) for key, value in request.changes.items() if key not in request.grid]
        self._overrides = {k: v for k, v in merged(*fixed).items() if k not in SIMULATION_ONLY}
        self._choices: dict[str, Choice] = {}
        self._reading = cache(lambda name: request.search.option("reading", name))
        self._reasons: list[str] = []  # why cells cannot be filled
        self._used: set[str] = set()  # the tables that fill the others
        self.effort, self.executor = Effort(), THREADS()
        self._unused = UnusedSettings(request)

        check_count(request.grid.values())
        names = dimension_names(list(request.grid), (), _RESERVED, "s")
        self.dimensions = [self._dimension(name, key) for name, key in zip(names, request.grid, strict=True)]
        self._keys = dict(zip(names, request.grid, strict=True))  # the setting behind each dimension
        self._kind = catalogue.find(simlab.studies.analyses.on_data, "kind", self._file_settings["empirical"])
        exercises = [self._exercise(self._layers(labels)[0]) for labels in cells(self.dimensions)]
        self._kind.check_all(exercises, self._choices, request.changes)
        self._scores = EmpiricalScores(self._settings, request.folder, names, self._horizon)
        benchmarks = {getattr(exercise, "benchmark", "") for exercise in exercises}
        benchmark = benchmarks.pop() if len(benchmarks) == 1 else "the benchmark of its cell"
        self._criteria = {"criteria": self._scores.described(benchmark)} if self._scores.criteria else {}
        if self._scores.criteria:
            require(
                self._file_settings["empirical"] == "forecasts",
                f"{request.name} has no forecasts to score or test.",
            )
            self.with_scores = self._scores.added

        self._paper = paper = build(PaperData, self._settings.get("paper_data") or {}, "paper_data")
        used = f" The paper used {paper.used}" if paper.used else ""
        require(
            request.data, f"{request.name} needs data=FILE, which simlab does not carry: {paper.needs}{used}"
        )
        with flags_as_keys():
            options = build(ReadOptions, self._settings.get("read") or {}, "read")
            self._sources = PaperFiles(request.data, options, paper)

    def _dimension(self, name: str, key: str) -> Dimension:
        """A list of values for the setting `key`, or a group of settings for each label."""
        values: list[Setting] = self._request.grid[key]
        require(values, f"The dimension {name} has no values.")
        groups = (self._file_settings.get("dimensions") or {}).get(key, ())
        known = {str(label): label for label in groups} if isinstance(groups, Mapping) else {}
        if key == FORECASTER and groups and key in self._request.changes:
            self._choices = named_methods(with_user_sets(values, self._request.search))
            values = list(self._choices)
        changes = {}
        for value in values:
            if str(value) in known:
                label = known[str(value)]
                changes[label] = as_group(groups[label], f"dimensions.{key}.{label}")
            elif known and key != FORECASTER:
                raise unknown(key, value, known)
            else:
                require(not isinstance(value, list | dict), f"{key} cannot be swept over lists or groups.")
                changes[value] = nested(key, value)
        if len({isinstance(label, int | float) for label in changes}) > 1 or None in changes:
            changes = {str(label): settings for label, settings in changes.items()}
        return Dimension(name, changes)

    def _design(self, reading: Setting) -> Settings:
        """What a reading says of this experiment."""
        return (self._reading(str(reading)).get("designs") or {}).get(self._settings.get("design"), {})

    def _changes(self, dimension: Dimension, label: Label) -> Settings:
        """What a label stands for, even one that only an earlier run into the directory had."""
        if label in dimension.changes:
            return dimension.changes[label]
        key = self._keys[dimension.name]
        groups = (self._file_settings.get("dimensions") or {}).get(key, ())
        return dict(groups[label]) if isinstance(groups, Mapping) and label in groups else nested(key, label)

    def _horizon(self, labels: Labels) -> int:
        return convert(int, without_deleted(self._layers(labels)[0]).get("horizon", 1), "horizon")

    def _layers(self, labels: Labels, *overrides: Settings) -> tuple[Settings, Settings]:
        """A cell's settings, under any more `overrides`, and the same without those of its forecaster."""
        chosen = {dim.name: self._changes(dim, labels[dim.name]) for dim in self.dimensions}
        file_dims = [dim for dim in labels if dim in self._request.file_grid]
        users = [_of_cell(self._overrides), *(chosen[dim] for dim in labels if dim not in file_dims)]
        design = self._design(merged(self._file_settings, *chosen.values(), *users)["reading"])
        by_design = {dim: design.get("dimensions", {}).get(dim, {}).get(labels[dim], {}) for dim in labels}
        shared = [dim for dim in file_dims if dim != FORECASTER]
        experiments = [_of_cell(self._file_settings), *(chosen[dim] for dim in shared)]
        readings = [_of_cell(design), *(by_design[dim] for dim in shared)]
        rival = merged(*experiments, *readings, *users, *overrides)
        return merged(rival, chosen.get(FORECASTER, {}), by_design.get(FORECASTER, {})), rival

    def _exercise(self, settings: Settings) -> DataExercise:
        values = {key: value for key, value in without_deleted(settings).items() if key != "reading"}
        for key in values:
            if key not in parameters(self._kind):
                valid = {*parameters(self._kind), *self._request.grid, *WHOLE_STUDY, "reading", "data"}
                raise unknown("key", key, sorted(valid | ({"methods"} if FORECASTER in valid else set())))
        return build(self._kind, values, "")

    def resolve(self, labels: Labels) -> Resolved:
        settings, rival = self._layers(labels)
        context = DataContext(
            self._sources,
            self._reading(str(settings["reading"])).get("method", {}),
            self._choices,
            self._scores.criteria,
        )

        def forecasters(*overrides: Settings) -> list[Forecaster]:
            exercise, rival = map(self._exercise, self._layers(labels, *overrides))
            return exercise.forecasters(rival, context)

        exercise = self._exercise(settings)
        self._unused.see_exercise(exercise, forecasters)
        try:
            analysis = exercise.analysis(self._exercise(rival), context)
        except Unavailable as reason:
            self._reasons.append(str(reason))
            return Resolved(Unfilled(str(reason)))
        self._scores.see(labels, analysis.measure)
        sample = analysis.samples[0]
        self._used.update(sample.sources)
        return Resolved(analysis, FileGenerator(sample.digest, sample))

    def _report_reading(self) -> None:
        name, tables, unread = self._request.name, self._sources.tables, self._sources.unread
        if not self._used:
            why = "; ".join(list(dict.fromkeys(self._reasons))[:_MOST_REASONS])
            lines = [f"The data fill no cell of {name}: {why}."]
            lines += [table.describe() for table in tables[:_MOST_REASONS]]
            raise SimlabError(
                "\n".join([*lines, *unread[:_MOST_REASONS], f"{name} needs {self._paper.needs}"])
            )
        used = [table for table in tables if table.source in self._used]
        for table in used:
            # The formulas transform the columns here, so a hint about the option --transform would mislead.
            notes = tuple(note for note in table.notes if "--transform" not in note)
            LOG.info(replace(table, notes=notes).describe())
        for path in self._request.data:
            if not any(table.path == path for table in used):
                LOG.warning(f"{name} uses nothing from {path}.")
        for error in unread:
            LOG.warning(f"Passed over {error}")
        ignored = [key for key in self._request.changes if key.partition(".")[0] in SIMULATION_ONLY]
        if ignored:
            LOG.warning(f"{name} simulates nothing, so it has no use for {', '.join(ignored)}.")
        self._unused.warn()

    def _given(self) -> Settings:
        """What the command that reruns the study needs, beyond the rest of its configuration."""
        methods = {}
        plugins = {
            f"{Path(one.path).name}:{one.name}": one.source for one in self._scores.plugins if one.path
        }
        for label, choice in self._choices.items():
            method: Setting | Plugin = choice.source
            if isinstance(method, Plugin) and method.path:
                plugins[f"{label}:{method.name}"] = method.source
                method = without_folders(f"{method.path}:{method.name}")
            if method != label or choice.settings:
                methods[label] = {"method": method, **choice.settings} if choice.settings else method
        given = {key: self._file_settings.get(key) for key in ("design", "read")}
        return given | {"keys": self._keys, "methods": methods, "plugins": plugins}

    def config(self) -> Settings:
        self._report_reading()
        settings, grid = self._settings, {dimension.name: dimension.labels for dimension in self.dimensions}
        changed = {key: value for key, value in self._overrides.items() if key not in PRESENTATION}
        overrides = flattened(plain({"reading": self._file_settings["reading"]} | changed))
        departures = [key for key, value in overrides.items() if value != self._file_settings.get(key, ())]
        readings = {
            str(name): {"method": self._reading(str(name)).get("method", {}), "design": self._design(name)}
            for name in grid.get("reading", [settings["reading"]])
        }
        return asdict(self.effort) | {
            "title": convert(str, settings["title"], "title"),
            "empirical": self._file_settings["empirical"],
            "reading": settings["reading"],
            "seed": 0,
            "grid": grid,
            "settings": _of_cell(self._file_settings)
            | {key: self._file_settings[key] for key in EVALUATION if key in self._file_settings},
            "dimensions": self._file_settings.get("dimensions") or {},
            "readings": readings,
            "overrides": overrides,
            "given": self._given(),
            "departures": [key for key in departures if key.partition(".")[0] not in ("read", *EVALUATION)],
            "paper_data": asdict(self._paper),
            "table": {"among": FORECASTER} | self._request.table(settings),
            "plot": settings["plot"] or None,
            "published": self._request.published(),
            **self._criteria,
        }
