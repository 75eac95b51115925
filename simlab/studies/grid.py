"""The points of a study: every combination of the swept keys and the named cases."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from simlab import limits
from simlab.errors import require
from simlab.plugins import Plugin
from simlab.settings import flattened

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
class Axis:
    name: str
    labels: list[Any]
    changes: list[dict[str, Any]]  # what each label sets


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _label(value: Any) -> str:
    if isinstance(value, str):
        return value.rpartition(":")[2] if ".py:" in value else value
    if Plugin.is_one(value):
        return Plugin.of(value).name
    if isinstance(value, list):
        return "+".join(map(_label, value)) or "none"
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def as_labels(values: list[Any]) -> list[Any]:
    """Coordinates of one type: integers, floats, or else text."""
    if all(map(_is_number, values)):
        return values if all(isinstance(value, int) for value in values) else [float(v) for v in values]
    return [_label(value) for value in values]


def _dimension_names(keys: list[str], taken: Iterable[str]) -> list[str]:
    taken, names = {*taken, *_RESERVED}, []
    taken |= {key for key in keys if "." not in key}
    for key in keys:
        name = key.rpartition(".")[2]
        if name in taken and "." in key:
            name = key.replace(".", "_")
        elif name in _RESERVED:
            name += "_"
        names.append(name)
        taken.add(name)
    return names


def make_axes(grid: Mapping[str, list[Any]], cases: Any, taken: Iterable[str]) -> list[Axis]:
    """`taken` are the names of the analysis's own dimensions and variables."""
    axes = []
    require(isinstance(cases, Mapping), "cases must map labels to groups of settings.")
    if cases:
        for label, settings in cases.items():
            require(isinstance(settings, Mapping | None), f"Case '{label}' must be a group of settings.")
        changes = [flattened(settings or {}) for settings in cases.values()]
        axes.append(Axis("case", [str(label) for label in cases], changes))
    for name, (key, values) in zip(_dimension_names(list(grid), taken), grid.items(), strict=True):
        labels = as_labels(values)
        require(values, f"The grid has no values for {key}.")
        require(len(set(labels)) == len(labels), f"{key} repeats a value: {labels}.")
        for case in axes[0].changes if cases else ():
            require(key not in case, f"{key} is set by the cases and by the grid. Keep one.")
        axes.append(Axis(name, labels, [{key: value} for value in values]))
    count = math.prod(len(axis.labels) for axis in axes)
    require(count <= limits.CELLS, f"The grid has {count:,} cells; the limit is {limits.CELLS:,}.")
    return axes


def points(axes: list[Axis]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's labels and the settings that it changes, the last axis moving fastest."""
    for choice in itertools.product(*(zip(axis.labels, axis.changes, strict=True) for axis in axes)):
        labels = {axis.name: label for axis, (label, _) in zip(axes, choice, strict=True)}
        yield labels, {key: value for _, changes in choice for key, value in changes.items()}
