"""The cells of a study: every combination of the swept keys and the named cases.

A `Resolver` turns a cell's labels into what is computed for it. The samples are simulated, or come from
files.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dgp_library.sample import Generator
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Analysis
from simlab.studies.engine.plan import Labels, cells_of
from simlab.studies.engine.study import AddScores
from simlab.studies.executors import Executor
from simlab.support import limits
from simlab.support.errors import SimlabError, require
from simlab.support.plugins import Plugin
from simlab.support.settings import Setting, Settings, brief, convert, flattened

# Keywords of xarray's `sel`, and names that a cube or a summary uses itself.
_RESERVED = (
    "method",
    "tolerance",
    "drop",
    "indexers",
    "replication",
    "status",
    "statistic",
    "case",
    "estimate",
    "se",
    "used",
    "failed",
    "best",
    "tied",
    "concentration",
)


@dataclass(frozen=True)
class Dimension:
    name: str
    changes: dict[Label, Settings]  # what each label sets

    @cached_property
    def labels(self) -> list[Label]:
        return list(self.changes)


def _is_number(value: Setting) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _label(value: Setting) -> str:
    if isinstance(value, str):
        return value.rpartition(":")[2] if ".py:" in value else value
    if Plugin.is_one(value):
        return Plugin.of(value).name
    if isinstance(value, list):
        return "+".join(map(_label, value)) or "none"
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def _analysis_label(analysis: Setting) -> Setting:
    """An analysis may be given as {label: function}."""
    return next(iter(analysis), "") if isinstance(analysis, Mapping) else analysis


def as_labels(values: list[Any]) -> list[Label]:
    """Coordinates of one type: integers, floats, or else text."""
    if not all(map(_is_number, values)):
        return [_label(value) for value in values]
    if all(isinstance(value, int) for value in values):
        return values
    return [convert(float, value, "A swept value") if isinstance(value, int) else value for value in values]


def dimension_names(
    keys: list[str], taken: Iterable[str], reserved: Collection[str], suffix: str
) -> list[str]:
    """A key's last part; or all of it, if that part is taken; or with the `suffix`, if it is reserved."""
    taken, names = {*taken, *reserved}, []
    taken |= {key for key in keys if "." not in key}
    for key in keys:
        group, _, name = key.rpartition(".")
        if group and name.isdecimal():  # an item of a list
            name = f"{group.rpartition('.')[2]}_{name}"
        if name in taken and "." in key:
            name = key.replace(".", "_")
        elif name in reserved:
            name += suffix
        names.append(name)
        taken.add(name)
    return names


def check_count(values: Iterable[Sized]) -> None:
    """Refuse too many cells. `values` are those of each dimension."""
    count = math.prod(map(len, values))
    shown = f"{count:,}" if count < 10**18 else "too many"
    require(count <= limits.CELLS, f"The grid has {shown} cells; the limit is {limits.CELLS:,}.")


def _dimension(name: str, key: str, labels: list[Label], changes: list[Settings]) -> Dimension:
    repeated = [label for label, count in Counter(labels).items() if count > 1]
    require(not repeated, f"{key} repeats a value: {brief(repeated)}.")
    return Dimension(name, dict(zip(labels, changes, strict=True)))


def _cases(cases: Mapping[str, Setting]) -> Dimension:
    changes = []
    for label, settings in cases.items():
        if not isinstance(settings, Mapping | None):
            raise SimlabError(f"Case '{label}' must be a group of settings.")
        changes.append(flattened(settings or {}))
    return _dimension("case", "cases", [str(label) for label in cases], changes)


def make_dimensions(
    grid: Mapping[str, list[Setting]], cases: Setting, taken: Iterable[str]
) -> list[Dimension]:
    """Those of a simulation. `taken` are the names of the analysis's own dimensions and variables."""
    if not isinstance(cases, Mapping):
        raise SimlabError("cases must map labels to groups of settings.")
    check_count([*grid.values(), cases or [None]])
    dimensions = [_cases(cases)] if cases else []
    set_by_cases = set().union(*dimensions[0].changes.values()) if cases else set()
    names = dimension_names(list(grid), taken, _RESERVED, "_")
    for name, (key, values) in zip(names, grid.items(), strict=True):
        require(values, f"The grid has no values for {key}.")
        require(key not in set_by_cases, f"{key} is set by the cases and by the grid. Keep one.")
        labels = as_labels([_analysis_label(value) for value in values] if key == "analysis" else values)
        dimensions.append(_dimension(name, key, labels, [{key: value} for value in values]))
    return dimensions


def case_coordinates(dimensions: list[Dimension]) -> dict[str, tuple[str, list[Label]]]:
    """A coordinate of `case` for each key that every case sets."""
    cases = [changes for dim in dimensions if dim.name == "case" for changes in dim.changes.values()]
    coordinates = {}
    for key in cases[0] if cases else ():
        if all(key in case for case in cases):
            coordinates["case_" + key.replace(".", "_")] = "case", as_labels([case[key] for case in cases])
    return coordinates


def cell_count(dimensions: list[Dimension]) -> int:
    return math.prod(len(dimension.labels) for dimension in dimensions)


def cells(dimensions: list[Dimension]) -> Iterator[Labels]:
    return cells_of({dimension.name: dimension.labels for dimension in dimensions})


@dataclass(frozen=True)
class Effort:
    replications: int = 1
    precision: float | None = None
    max_replications: int = 1
    chunk_size: int | None = None

    def __post_init__(self) -> None:
        most = {"replications": limits.REPLICATIONS, "max_replications": limits.REPLICATIONS}
        for name, limit in (most | {"chunk_size": limits.CHUNK_SIZE}).items():
            value = getattr(self, name)
            require(value is None or 1 <= value <= limit, f"{name} must be from 1 to {limit:,}, not {value}.")
        if self.precision is not None:
            require(self.precision > 0, f"precision must be positive, not {self.precision}.")
            require(self.replications >= 100, "precision needs at least 100 replications to start from.")
            require(self.replications <= self.max_replications, "replications exceeds max_replications.")


@dataclass(frozen=True)
class Resolved:
    """Cells with the same analysis get the very same object."""

    analysis: Analysis
    generator: Generator | None = None  # None only if the analysis measures nothing
    seed: int = 0


class Resolver(ABC):
    dimensions: list[Dimension]
    effort: Effort
    executor: Executor
    with_scores: AddScores | None = None

    @abstractmethod
    def resolve(self, labels: Labels) -> Resolved: ...

    @abstractmethod
    def config(self) -> Settings:
        """What the cube records of the study, once every cell is resolved."""
