"""Make a `Study` of a `Request`: check every cell, find the distinct computations, and plan the cube."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from dgp_library.sample import Generator, Outline, Span
from simlab.results.cube.format import FACTS, Label
from simlab.results.plots.spec import PlotSpec
from simlab.results.reports.spec import TableSpec
from simlab.studies.config.request import Request
from simlab.studies.engine.analysis import Analysis, Measure
from simlab.studies.engine.identity import Keys, numerics, plain
from simlab.studies.engine.plan import Group, Paths, Plan
from simlab.studies.engine.study import Design, Study, usual_chunk_size
from simlab.studies.engine.trial import representatives, tried, with_warnings
from simlab.studies.grid import Dimension, Labels, Resolved, Resolver, case_coordinates, cell_count, cells
from simlab.studies.simulation import SimulationResolver
from simlab.studies.user_generator import UserGenerator
from simlab.support import limits
from simlab.support.errors import SimlabError, require
from simlab.support.plugins import forget_files
from simlab.support.settings import Settings, build

# In a larger grid the last cell is tried first, so that a range that goes too far is refused at once.
_MANY_CELLS = 100


@dataclass(eq=False)
class _Measured:
    """One distinct analysis, with its measures by the span of sample that they need."""

    analysis: Analysis
    keys: Keys
    by_span: dict[Span, dict[int, tuple[str, Measure]]] = field(default_factory=dict)
    checked: set[tuple[Span, Outline]] = field(default_factory=set)

    def __post_init__(self) -> None:
        for position, measure in enumerate(self.analysis.measures()):
            self.by_span.setdefault(measure.span, {})[position] = self.keys.of(measure), measure
        for span in self.by_span:
            require(span.size <= limits.SAMPLE_SIZE, f"sample_size is limited to {limits.SAMPLE_SIZE:,}.")


def _value_count(analysis: Analysis) -> int:
    return sum(analysis.variables().values()) or 1


class _Designs:
    """Takes a grid's cells one by one, and then gives their plan."""

    def __init__(self, dimensions: list[Dimension], replications: int) -> None:
        self._dimensions, self._replications = dimensions, replications
        self._measured: dict[int, _Measured] = {}  # by the identity of the analysis
        self._points: list[tuple[_Measured, dict[Span, str]]] = []
        self._keys = Keys()
        self.by_key: dict[str, Design] = {}

    def _design(self, generator: Generator, span: Span, seed: int) -> Design:
        key = self._keys.of(generator, span, seed, numerics())
        if key not in self.by_key:
            try:
                self.by_key[key] = Design(key, generator, span, generator.outline(span), seed, {})
            except SimlabError:
                raise
            except ValueError as error:
                raise SimlabError(f"dgp: {error}") from None
        return self.by_key[key]

    def _measure(self, analysis: Analysis) -> _Measured:
        if id(analysis) not in self._measured:
            # The limits come first, since every measure has a cost.
            axes = analysis.axes()
            results = math.prod(map(len, axes.values()))
            size = limits.result_bytes(_value_count(analysis)) * results * self._replications
            limits.check_dimensions(len(self._dimensions) + len(axes) + 1)
            limits.check_cube(cell_count(self._dimensions), size)
            self._check_names(analysis)
            self._measured[id(analysis)] = _Measured(analysis, self._keys)
        return self._measured[id(analysis)]

    def _check_names(self, analysis: Analysis) -> None:
        paths = analysis.paths()
        names = [dimension.name for dimension in self._dimensions] + [
            *analysis.axes(),
            "replication",
            "status",
        ]
        for name in [*analysis.variables(), *([paths.dimension] if paths else [])]:
            require(name not in names, f"'{name}' names both a result and a dimension. Rename one.")

    def add(self, cell: Resolved) -> None:
        measured, keys = self._measure(cell.analysis), {}
        for span, measures in measured.by_span.items():
            assert cell.generator is not None
            design = self._design(cell.generator, span, cell.seed)
            if (span, design.outline) not in measured.checked:
                measured.analysis.check(span, design.outline)
                measured.checked.add((span, design.outline))
            design.measures.update(measures.values())
            keys[span] = design.key
        self._points.append((measured, keys))

    @property
    def _analyses(self) -> list[Analysis]:
        return [measured.analysis for measured in self._measured.values()]

    def _inner(self) -> dict[str, list[Label]]:
        """The analyses' own dimensions, with every label that any cell uses."""
        inner: dict[str, dict[Label, None]] = {dim: {} for dim in self._analyses[0].axes()}
        for axes in (analysis.axes() for analysis in self._analyses):
            require(
                list(axes) == list(inner),
                "All cells must use one kind of analysis. Functions that return several estimators go "
                "only with others that do.",
            )
            for dim, labels in axes.items():
                inner[dim].update(dict.fromkeys(labels))
        return {dim: list(labels) for dim, labels in inner.items()}

    def _groups(self, inner: dict[str, list[Label]]) -> dict[tuple[_Measured, Span], Group]:
        shape = [len(labels) for labels in inner.values()]
        everywhere = np.arange(math.prod(shape)).reshape(shape)
        place_of = {dim: {label: i for i, label in enumerate(labels)} for dim, labels in inner.items()}
        groups = {}
        for measured in self._measured.values():
            axes = measured.analysis.axes()
            places = [[place_of[dim][label] for label in labels] for dim, labels in axes.items()]
            positions = np.ravel(everywhere[np.ix_(*places)])
            for span, measures in measured.by_span.items():
                keys = [key for key, _ in measures.values()]
                groups[measured, span] = Group(keys, positions[list(measures)].tolist())
        return groups

    def _flags(self, inner: dict[str, list[Label]]) -> dict[str, tuple[str, list[Label]]]:
        coordinates: dict[str, tuple[str, list[Label]]] = {}
        for analysis in self._analyses:
            for name, (dim, flagged) in analysis.flags().items():
                _, flags = coordinates.setdefault(name, (dim, [0] * len(inner[dim])))
                for label in flagged:
                    flags[inner[dim].index(label)] = 1
        return coordinates

    def _facts(self) -> dict[str, list[Label]]:
        if not self._analyses[0].facts():
            return {}
        by_point = [FACTS | measured.analysis.facts() for measured, _ in self._points]
        return {name: [facts[name] for facts in by_point] for name in FACTS}

    def _paths(self) -> Paths | None:
        found = [paths for paths in (analysis.paths() for analysis in self._analyses) if paths]
        labels = {label for paths in found for label in paths.labels}
        return replace(found[0], labels=sorted(labels)) if found else None

    def plan(self, name: str, config: Settings) -> Plan:
        inner = self._inner()
        groups = self._groups(inner)
        number_of = {owner: number for number, owner in enumerate(groups)}
        points = []
        for measured, keys in self._points:
            points.append([(key, number_of[measured, span]) for span, key in keys.items()])
        return Plan(
            name=name,
            config=config,
            grid={dimension.name: dimension.labels for dimension in self._dimensions},
            inner=inner,
            labels=self._flags(inner) | case_coordinates(self._dimensions),
            groups=list(groups.values()),
            points=points,
            facts=self._facts(),
            paths=self._paths(),
            value_count=max(map(_value_count, self._analyses)),
        )


def _resolver(request: Request) -> Resolver:
    if not request.is_empirical:
        return SimulationResolver(request)
    from simlab.studies.empirical import EmpiricalResolver  # A simulation need not load the file readers.

    return EmpiricalResolver(request)


def _corner(resolver: Resolver, place: int) -> Labels:
    return {dimension.name: dimension.labels[place] for dimension in resolver.dimensions}


def _is_valid(resolver: Resolver, labels: Labels) -> bool:
    with suppress(SimlabError):
        _Designs(resolver.dimensions, resolver.effort.replications).add(resolver.resolve(labels))
        return True
    return False


def _designs(resolver: Resolver, wanted: Iterable[Labels]) -> _Designs:
    """An error names its cell, unless the grid's first and last cells both fail."""
    designs = _Designs(resolver.dimensions, resolver.effort.replications)
    for labels in wanted:
        try:
            designs.add(resolver.resolve(labels))
        except SimlabError as error:
            ends = [_corner(resolver, place) for place in (0, -1)]
            if any(end != labels and _is_valid(resolver, end) for end in ends):
                cell = ", ".join(f"{dim}={label}" for dim, label in labels.items())
                raise SimlabError(f"{error} (In the cell {cell}.)") from None
            raise
    return designs


def _check_presentation(plan: Plan, overridden: list[str]) -> None:
    """A table or plot that names what the cube will lack is refused now, not after the run."""
    dims = plan.grid | plan.inner
    table = build(TableSpec, plan.config["table"], "table")
    table.check(dims, overridden)
    coordinates = dims | {name: labels for name, (_, labels) in plan.labels.items()}
    build(PlotSpec, plan.config["plot"] or {}, "plot").check(coordinates, table.among, overridden)


def _leaks(study: Study) -> list[str]:
    """Only forecasts need X to be known in time: an estimator may be given anything."""
    if "forecaster" not in study.plan.inner:
        return []
    warnings = []
    for design in representatives(list(study.designs.values())):
        if isinstance(design.generator, UserGenerator):
            warnings += design.generator.leaks(design.span)
    return warnings


def build_study(request: Request) -> Study:
    forget_files()
    resolver = _resolver(request)
    dimensions, effort = resolver.dimensions, resolver.effort
    if cell_count(dimensions) > _MANY_CELLS:
        _designs(resolver, [_corner(resolver, -1)])
    designs = _designs(resolver, cells(dimensions))
    plan = designs.plan(request.name, plain(resolver.config()))
    _check_presentation(plan, request.overridden)
    plan.check_size(effort.replications)
    chunk_size = effort.chunk_size or usual_chunk_size(designs.by_key.values(), effort.replications)

    def of_cell(labels: Labels) -> Study:
        alone = _designs(resolver, [labels])
        return Study(alone.plan(plan.name, plan.config), alone.by_key, 1, resolver.executor)

    study = Study(plan, designs.by_key, chunk_size, resolver.executor, with_scores=resolver.with_scores)
    study = tried(replace(study, of_cell=of_cell) if request.is_empirical else study)
    return with_warnings(study, _leaks(study))
