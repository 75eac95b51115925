"""Make a `Study` of a `Request`, checking every cell on the way."""

from collections.abc import Iterable
from contextlib import suppress

from simlab.results.plots.spec import PlotSpec
from simlab.results.reports.spec import TableSpec
from simlab.studies.config.request import Request
from simlab.studies.designs import Designs
from simlab.studies.engine.identity import plain
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.study import Study, usual_chunk_size
from simlab.studies.engine.trial import representatives, tried, with_warnings
from simlab.studies.grid import Labels, cell_count, cells
from simlab.studies.resolver import Resolver
from simlab.studies.simulation import SimulationResolver
from simlab.studies.user_generator import UserGenerator
from simlab.support.errors import SimlabError
from simlab.support.plugins import forget_files
from simlab.support.settings import build

# In a larger grid the last cell is tried first, so that a range that goes too far is refused at once.
_MANY_CELLS = 100


def _resolver(request: Request) -> Resolver:
    if not request.is_empirical:
        return SimulationResolver(request)
    from simlab.studies.empirical import EmpiricalResolver  # A simulation need not load the file readers.

    return EmpiricalResolver(request)


def _corner(resolver: Resolver, place: int) -> Labels:
    return {dimension.name: dimension.labels[place] for dimension in resolver.dimensions}


def _is_valid(resolver: Resolver, labels: Labels) -> bool:
    with suppress(SimlabError):
        Designs(resolver.dimensions, resolver.effort.replications).add(resolver.resolve(labels))
        return True
    return False


def _designs(resolver: Resolver, wanted: Iterable[Labels]) -> Designs:
    """An error names its cell, unless the grid's first and last cells both fail."""
    designs = Designs(resolver.dimensions, resolver.effort.replications)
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
    study = tried(
        Study(plan, designs.by_key, chunk_size, resolver.executor, with_scores=resolver.with_scores)
    )
    return with_warnings(study, _leaks(study))
