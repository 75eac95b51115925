"""What a study's cube will hold, as plain data.

The plan is stored beside the shards. Status and merging need nothing else, so they run no user code.
"""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from simlab.results.cube.format import FORMAT_VERSION, Label, check_version
from simlab.support import limits
from simlab.support.settings import Settings

# For each design and each of its measures, how many replications are wanted.
Needs = dict[str, dict[str, int]]
Labels = dict[str, Label]  # of one cell, by dimension


def cells_of(axes: Mapping[str, Sequence[Label]]) -> Iterator[Labels]:
    """Each combination of the axes' labels. The last axis moves fastest."""
    for labels in itertools.product(*axes.values()):
        yield dict(zip(axes, labels, strict=True))


def _labels_at(axes: Mapping[str, Sequence[object]], index: int) -> list[str]:
    """Each as DIM=LABEL, for an index into the flattened axes."""
    parts = []
    for dim, labels in reversed(list(axes.items())):
        index, position = divmod(index, len(labels))
        parts.append(f"{dim}={labels[position]}")
    return parts[::-1]


@dataclass(frozen=True)
class Group:
    keys: list[str]  # of measures
    positions: list[int]  # of each among the flattened inner dimensions


@dataclass(frozen=True)
class Paths:
    """Vectors that share a dimension of the cube, such as forecasts by date.

    A measure gives its own labels as a vector named like the dimension, or else fills the first places.
    """

    dimension: str
    labels: list[int]  # ascending. A date is the number of days since 1970.
    variables: list[str]
    # A variable that is the same along one of the inner dimensions is stored without it.
    shared: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    name: str
    config: Settings
    grid: dict[str, list[Label]]  # the dimensions before `replication`
    inner: dict[str, list[Label]]  # those after it
    labels: dict[str, tuple[str, list[Label]]]  # further coordinates, each with its dimension
    groups: list[Group]
    points: list[list[tuple[str, int]]]  # for each point of the grid, its (design, group) pairs
    facts: dict[str, list[Label]] = field(default_factory=dict)  # variables known beforehand, by point
    paths: Paths | None = None
    value_count: int = 1  # the numbers in one result, as far as they are known beforehand

    @property
    def is_single_sample(self) -> bool:
        """Whether it is a study on real data, whose cube has no dimension `replication`."""
        return bool(self.facts)

    @property
    def keys(self) -> set[str]:
        """Those of all its measures."""
        return {key for group in self.groups for key in group.keys}

    @property
    def width(self) -> int:
        return math.prod(map(len, self.inner.values()))

    @property
    def first_counts(self) -> list[int]:
        """The replications of each point, before `precision` adds any."""
        return [self.config["replications"]] * len(self.points)

    def cell_bytes(self, replications: int) -> int:
        return limits.result_bytes(self.value_count) * self.width * replications

    def check_size(self, replications: int) -> None:
        limits.check_cube(len(self.points), self.cell_bytes(replications))

    def needs(self, counts: Sequence[int] = ()) -> Needs:
        """For these replications of each point, or by default the `first_counts`."""
        needs: Needs = {}
        for point, count in zip(self.points, counts or self.first_counts, strict=True):
            for design, group in point:
                wanted = needs.setdefault(design, {})
                wanted.update({key: max(count, wanted.get(key, 0)) for key in self.groups[group].keys})
        return needs

    def designs_at(self, labels: Mapping[str, object]) -> list[str]:
        """The designs behind the part of the cube that has these labels."""

        def matching(axes: dict[str, list[Label]]) -> set[int]:
            cells = enumerate(cells_of(axes))
            return {i for i, cell in cells if all(labels.get(dim, cell[dim]) == cell[dim] for dim in cell)}

        positions = matching(self.inner)
        slots = (slot for point in matching(self.grid) for slot in self.points[point])
        return sorted(
            {design for design, group in slots if positions.intersection(self.groups[group].positions)}
        )

    def describe_point(self, index: int) -> str:
        return ", ".join(_labels_at(self.grid, index)) or "the only cell"

    def describe_measure(self, design: str, measure: str) -> str:
        """The labels of the first place in the cube that it fills."""
        for index, point in enumerate(self.points):
            for name, number in point:
                group = self.groups[number]
                if name == design and measure in group.keys:
                    position = group.positions[group.keys.index(measure)]
                    labels = [*_labels_at(self.grid, index), *_labels_at(self.inner, position)]
                    return ", ".join(labels) or "the only cell"
        raise KeyError(measure)

    def to_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **vars(self)}, default=vars)

    @classmethod
    def from_json(cls, text: str, where: object) -> "Plan":
        data = json.loads(text)
        check_version(data.pop("format_version"), where)
        groups = [Group(**group) for group in data.pop("groups")]
        paths = data.pop("paths", None)
        return cls(**data, groups=groups, paths=paths and Paths(**paths))
