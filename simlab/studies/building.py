"""Make a `Study` of a `Request`, checking every cell on the way."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import simlab.executors
from dgp_library.sample import Generator, Outline, Span
from simlab import catalogue, limits
from simlab.engine.analysis import Analysis, Measure
from simlab.engine.plan import Group, Plan
from simlab.engine.study import Cell, Study, usual_chunk_size
from simlab.engine.trial import tried
from simlab.errors import SimlabError, require
from simlab.numerics import numerics
from simlab.plots.spec import PlotSpec
from simlab.reports.spec import PublishedSpec, TableSpec
from simlab.settings import build, convert, merged
from simlab.studies.grid import Axis, as_labels, last_point, make_axes, points
from simlab.studies.identity import key_of, plain
from simlab.studies.overrides import listed, parse_override
from simlab.studies.request import Request, changed
from simlab.studies.resolver import STUDY_KEYS, Resolver, interpolated, list_keys

# Overriding these leaves a cell comparable with its printed figure.
_HARMLESS = (*STUDY_KEYS, "seed", "methods", "P", "loss")
# In a larger grid the last point is tried first, so that a range that goes too far is refused at once.
_MANY_POINTS = 100


@dataclass(frozen=True)
class _Effort:
    replications: int
    precision: float | None
    max_replications: int
    chunk_size: int | None

    def __post_init__(self) -> None:
        most = {"replications": limits.REPLICATIONS, "max_replications": limits.REPLICATIONS}
        for name, limit in (most | {"chunk_size": limits.CHUNK_SIZE}).items():
            value = getattr(self, name)
            require(value is None or 1 <= value <= limit, f"{name} must be from 1 to {limit:,}, not {value}.")
        if self.precision is not None:
            require(self.precision > 0, f"precision must be positive, not {self.precision}.")
            require(self.replications >= 100, "precision needs at least 100 replications to start from.")
            require(self.replications <= self.max_replications, "replications exceeds max_replications.")


@dataclass
class _Measured:
    """One distinct analysis, with its measures by the span of sample that they need."""

    analysis: Analysis
    by_span: dict[Span, dict[int, tuple[str, Measure]]]
    checked: set[tuple[Span, Outline]]

    @classmethod
    def of(cls, analysis: Analysis) -> "_Measured":
        by_span: dict[Span, dict[int, tuple[str, Measure]]] = {}
        for position, measure in enumerate(analysis.measures()):
            by_span.setdefault(measure.span, {})[position] = key_of(measure), measure
        for span in by_span:
            require(span.size <= limits.SAMPLE_SIZE, f"sample_size is limited to {limits.SAMPLE_SIZE:,}.")
        return cls(analysis, by_span, set())


class _Cells:
    """The distinct computations behind a grid's points."""

    def __init__(self, resolver: Resolver, axes: list[Axis], replications: int) -> None:
        """`axes` are those of the whole grid, of which the points are still to come."""
        self._resolver, self._axes, self._replications = resolver, axes, replications
        self.cells: dict[str, Cell] = {}
        self.analyses: dict[str, _Measured] = {}
        self.points: list[tuple[str, dict[Span, str]]] = []

    def _cell(self, generator: Generator, span: Span, seed: int) -> Cell:
        key = key_of(generator, span, seed, numerics())
        if key not in self.cells:
            try:
                self.cells[key] = Cell(key, generator, span, generator.outline(span), seed, {})
            except SimlabError:
                raise
            except ValueError as error:
                raise SimlabError(f"dgp: {error}") from None
        return self.cells[key]

    def _measured(self, analysis: Analysis) -> _Measured:
        """The limits come first, since every measure has a cost."""
        own = analysis.axes()
        count = math.prod(len(axis.labels) for axis in self._axes)
        results = math.prod(map(len, own.values()))
        limits.check_dimensions(len(self._axes) + len(own) + 1)
        limits.check_cube(count, 9 * results * self._replications)
        return _Measured.of(analysis)

    def add_points(self, settings: dict[str, Any], axes: list[Axis]) -> None:
        for labels, change in points(axes):
            try:
                self._add(interpolated(changed(settings, change)))
            except SimlabError as error:
                place = ", ".join(f"{dim}={label}" for dim, label in labels.items())
                raise SimlabError(f"{error} (In the cell {place}.)" if place else str(error)) from None

    def _add(self, settings: dict[str, Any]) -> None:
        seed = convert(int, settings["seed"], "seed")
        require(0 <= seed < 2**63, f"seed must be from 0 to 2^63 - 1, not {seed}.")
        generator = self._resolver.generator(settings)
        name = key_of({key: value for key, value in settings.items() if key not in ("dgp", "dgps", "seed")})
        if name not in self.analyses:
            self.analyses[name] = self._measured(self._resolver.analysis(settings))
        measured, cells = self.analyses[name], {}
        for span, measures in measured.by_span.items():
            cell = self._cell(generator, span, seed)
            if (span, cell.outline) not in measured.checked:
                measured.analysis.check(span, cell.outline)
                measured.checked.add((span, cell.outline))
            cell.measures.update(measures.values())
            cells[span] = cell.key
        self.points.append((name, cells))

    def inner(self) -> dict[str, list[Any]]:
        """The analyses' own dimensions, with every label that any point uses."""
        axes = [measured.analysis.axes() for measured in self.analyses.values()]
        require(all(list(own) == list(axes[0]) for own in axes), "All cells must use one kind of analysis.")
        return {dim: list(dict.fromkeys(label for own in axes for label in own[dim])) for dim in axes[0]}

    def layout(self) -> tuple[list[Group], list[list[tuple[str, int]]]]:
        """`Plan.groups` and `Plan.points`."""
        inner, numbers = self.inner(), {}
        groups: list[Group] = []
        everywhere = np.arange(math.prod(map(len, inner.values()))).reshape([len(v) for v in inner.values()])
        places = {dim: {label: i for i, label in enumerate(labels)} for dim, labels in inner.items()}
        for name, measured in self.analyses.items():
            own = [[places[dim][label] for label in v] for dim, v in measured.analysis.axes().items()]
            positions = np.ravel(everywhere[np.ix_(*own)])
            for span, measures in measured.by_span.items():
                numbers[name, span] = len(groups)
                groups.append(
                    Group([key for key, _ in measures.values()], positions[list(measures)].tolist())
                )
        return groups, [
            [(key, numbers[name, span]) for span, key in own.items()] for name, own in self.points
        ]


def _separate_lists(request: Request) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The settings and the grid, with `methods=a,b` and its like moved from the grid to the settings."""
    settings, grid = request.settings, dict(request.grid)
    lists = (*list_keys(settings["analysis"]), "table.statistic", "table.rows", "table.columns")
    for key in [key for key in grid if key in lists or key.startswith("plot.")]:
        settings = changed(settings, {key: grid.pop(key)})
    for key in lists:
        limits.check_array(settings.get(key))
        if isinstance(settings.get(key), str) and ("," in settings[key] or "(" in settings[key]):
            settings = changed(settings, {key: listed(parse_override(f"values={settings[key]}")[1])})
    return settings | {"grid": grid}, grid


def _labels(cells: _Cells, axes: list[Axis]) -> dict[str, tuple[str, list[Any]]]:
    """Further coordinates: the analysis's flags, and each number that every case sets."""
    inner = cells.inner()
    labels: dict[str, tuple[str, list[Any]]] = {}
    for measured in cells.analyses.values():
        for name, (dim, flagged) in measured.analysis.flags().items():
            _, flags = labels.setdefault(name, (dim, [0] * len(inner[dim])))
            for label in flagged:
                flags[inner[dim].index(label)] = 1
    for axis in (axis for axis in axes if axis.name == "case"):
        for key in (key for key in axis.changes[0] if all(key in case for case in axis.changes)):
            labels["case_" + key.replace(".", "_")] = "case", as_labels([case[key] for case in axis.changes])
    return labels


def _published(request: Request, settings: dict[str, Any]) -> dict[str, Any] | None:
    """The `published` settings with the figures of NAME.csv, if that lies beside NAME.yaml."""
    figures = request.file.with_suffix(".csv") if request.file else None
    if not (settings["published"] and figures and figures.is_file()):
        return None
    departures = [key for key in request.overridden if key.partition(".")[0] not in _HARMLESS]
    published = settings["published"] | {
        "figures": figures.read_text(encoding="utf-8"),
        "departures": [key for key in dict.fromkeys(departures) if key not in request.own_grid],
    }
    build(PublishedSpec, published, "published")
    return published


def build_study(request: Request) -> Study:
    settings, grid = _separate_lists(request)
    cases = settings["cases"] or {}
    effort = build(_Effort, {name: settings[name] for name in _Effort.__dataclass_fields__}, "")
    axes = make_axes(grid, cases, ("forecaster", "P", "mse", "infeasible"))
    changes = [change for axis in axes for change in axis.changes]
    for key in {key for change in changes for key in change if key.partition(".")[0] in STUDY_KEYS}:
        raise SimlabError(
            f"{key} takes one value for the whole study; it cannot be swept. "
            f"Write a list as '{key}=[a,b]', and text with a comma as \"{key}='a,b'\"."
        )
    for key in {key for change in changes for key in change} & set(request.overridden) - set(grid):
        raise SimlabError(f"{key} is set by the cases, so an override cannot set it too. Edit the cases.")
    variants = [changed(settings, change) for change in changes] or [settings]
    resolver = Resolver(request, [v["dgp"].get("name") for v in variants], [v["reading"] for v in variants])
    executor = resolver.executor_settings()
    kind = catalogue.find(simlab.executors, "executor", executor.pop("kind", None))

    if math.prod(len(axis.labels) for axis in axes) > _MANY_POINTS:
        _Cells(resolver, axes, effort.replications).add_points(settings, last_point(axes))
    cells = _Cells(resolver, axes, effort.replications)
    cells.add_points(settings, axes)

    analysis = next(iter(cells.analyses.values())).analysis
    table = merged(analysis.table(), convert(dict[str, Any], settings["table"], "table"))
    if any(key in request.own_grid for key in request.overridden):
        table.pop("only", None)
    config = {key: value for key, value in settings.items() if key not in ("executor", "chunk_size")} | {
        "title": convert(str, settings["title"], "title") or request.name,
        "replications": effort.replications,
        "table": table,
        "published": _published(request, settings),
        "files": {f"{group}/{name}": v for (group, name), v in resolver.files.items() if group != "executor"},
        "plugins": {plugin.name: plugin.source for plugin in resolver.plugins},
        "numerics": numerics(),
    }
    outer = {axis.name: axis.labels for axis in axes}
    plan = Plan(request.name, plain(config), outer, cells.inner(), _labels(cells, axes), *cells.layout())
    build(TableSpec, table, "table").check(plan.grid | plan.inner, request.overridden)
    coordinates = plan.grid | plan.inner | {name: labels for name, (_, labels) in plan.labels.items()}
    build(PlotSpec, settings["plot"], "plot").check(coordinates, table.get("among"), request.overridden)
    plan.check_size(effort.replications)
    chunk_size = effort.chunk_size or usual_chunk_size(cells.cells.values(), effort.replications)
    return tried(Study(plan, cells.cells, chunk_size, build(kind, executor, "executor")))
