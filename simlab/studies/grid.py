"""The points of a study: every combination of the swept keys and the named cases."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from simlab import limits
from simlab.errors import SimlabError, require
from simlab.plugins import Plugin
from simlab.settings import Setting, Settings, brief, convert, flattened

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
    labels: list[Setting]
    changes: list[Settings]  # what each label sets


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


def as_labels(values: list[Setting]) -> list[Setting]:
    """Coordinates of one type: integers, floats, or else text."""
    if not all(map(_is_number, values)):
        return [_label(value) for value in values]
    if all(isinstance(value, int) for value in values):
        return values
    return [convert(float, value, "A swept value") if isinstance(value, int) else value for value in values]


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


def _case_axis(cases: Mapping[str, Setting]) -> Axis:
    changes = []
    for label, settings in cases.items():
        if not isinstance(settings, Mapping | None):
            raise SimlabError(f"Case '{label}' must be a group of settings.")
        changes.append(flattened(settings or {}))
    return Axis("case", _distinct("cases", [str(label) for label in cases]), changes)


def _distinct(key: str, labels: list[Setting]) -> list[Setting]:
    repeated = [label for label, count in Counter(labels).items() if count > 1]
    require(not repeated, f"{key} repeats a value: {brief(repeated)}.")
    return labels


def make_axes(grid: Mapping[str, list[Setting]], cases: Setting, taken: Iterable[str]) -> list[Axis]:
    """`taken` are the names of the analysis's own dimensions and variables."""
    if not isinstance(cases, Mapping):
        raise SimlabError("cases must map labels to groups of settings.")
    count = math.prod(map(len, grid.values())) * max(len(cases), 1)
    shown = f"{count:,}" if count < 10**18 else "too many"
    require(count <= limits.CELLS, f"The grid has {shown} cells; the limit is {limits.CELLS:,}.")
    axes = [_case_axis(cases)] if cases else []
    set_by_cases = {key for axis in axes for case in axis.changes for key in case}
    for name, (key, values) in zip(_dimension_names(list(grid), taken), grid.items(), strict=True):
        require(values, f"The grid has no values for {key}.")
        require(key not in set_by_cases, f"{key} is set by the cases and by the grid. Keep one.")
        axes.append(Axis(name, _distinct(key, as_labels(values)), [{key: value} for value in values]))
    return axes


def points(axes: list[Axis]) -> Iterator[tuple[Settings, Settings]]:
    """Each point's labels and the settings that it changes, the last axis moving fastest."""
    for choice in itertools.product(*(zip(axis.labels, axis.changes, strict=True) for axis in axes)):
        labels = {axis.name: label for axis, (label, _) in zip(axes, choice, strict=True)}
        yield labels, {key: value for _, changes in choice for key, value in changes.items()}


def last_point(axes: list[Axis]) -> list[Axis]:
    """A grid of the last point alone, where a range is most likely to have gone too far."""
    return [Axis(axis.name, axis.labels[-1:], axis.changes[-1:]) for axis in axes]
