"""The cells of an empirical study: its dimensions crossed, and each cell's settings laid in layers.

A dimension is a list of values for the setting of its name, or a group of settings for each label.
The experiment comes first, then what the reading says of its `design`, then the user's overrides.
A forecaster's own settings come last, so that a column is always what its label says.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from simlab import limits
from simlab.empirical.request import EmpiricalRequest
from simlab.empirical.spec import FORECASTER
from simlab.errors import require, unknown
from simlab.forecasting.choosing import named_methods
from simlab.plugins import Plugin
from simlab.settings import flattened, merged, nested
from simlab.studies.identity import plain
from simlab.studies.overrides import Sweep, listed

PRESENTATION = ("title", "table", "plot", "published", "paper_data")
WHOLE_STUDY = (*PRESENTATION, "empirical", "design", "dimensions", "read")
# Accepted, so that one command can serve simulations too.
SIMULATION_ONLY = ("seed", "replications", "precision", "max_replications", "chunk_size", "executor")
_LISTS = ("predictors", "during")
# Names that the cube or xarray's `sel` has a use for.
_TAKEN = ("method", "tolerance", "drop", "indexers", "date", "value", "status", "benchmark", "forecast")

Settings = dict[str, Any]


def _labelled(dim: str, definition: Any) -> dict[Any, Settings]:
    if not isinstance(definition, Mapping):
        return {value: nested(dim, value) for value in listed(definition)}
    for label, settings in definition.items():
        require(isinstance(settings, Mapping), f"dimensions.{dim}.{label} must be a group of settings.")
    return {label: dict(settings) for label, settings in definition.items()}


def _cell_keys(settings: Mapping[str, Any]) -> Settings:
    return {key: value for key, value in settings.items() if key not in WHOLE_STUDY}


@dataclass
class Grid:
    request: EmpiricalRequest
    own: Settings = field(init=False)  # the experiment's file
    user: Settings = field(default_factory=dict)
    dimensions: dict[str, dict[Any, Settings]] = field(default_factory=dict)
    swept: list[str] = field(default_factory=list)  # the dimensions that the user added
    plugins: dict[str, Plugin] = field(default_factory=dict)
    _readings: dict[str, Settings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.own = {"reading": "corrected"} | self.request.search.read(self.request.file)
        definitions = self.own.get("dimensions") or {}
        require(
            isinstance(definitions, Mapping), "dimensions must map names to lists or to labelled settings."
        )
        self.dimensions = {dim: _labelled(dim, definition) for dim, definition in definitions.items()}
        for key, value in self.request.changes.items():
            if key.partition(".")[0] not in SIMULATION_ONLY:
                self._change(FORECASTER if key == "methods" and FORECASTER in definitions else key, value)
        for dim, labels in self.dimensions.items():
            require(labels, f"The dimension {dim} has no values.")
            require(dim not in _TAKEN, f"A dimension cannot be called {dim}.")
            if len({isinstance(label, int | float) for label in labels}) > 1 or None in labels:
                self.dimensions[dim] = {str(label): settings for label, settings in labels.items()}
        count = math.prod(map(len, self.dimensions.values()))
        require(count <= limits.CELLS, f"The study has {count:,} cells; the limit is {limits.CELLS:,}.")

    def _change(self, key: str, value: Any) -> None:
        head = key.partition(".")[0]
        require(head not in ("dimensions", "empirical"), f"{head} is set in the experiment's file.")
        several = isinstance(value, Sweep | list | tuple)
        if key in self.dimensions:
            self.dimensions[key] = self._chosen(key, value)
        elif (
            several and head not in (*WHOLE_STUDY, *_LISTS) and (isinstance(value, Sweep) or head != "method")
        ):
            short = key.rpartition(".")[2]
            dim = short if short not in (*self.dimensions, *_TAKEN) else key.replace(".", "_")
            dim += "s" * (dim in _TAKEN)
            self.dimensions[dim] = _labelled(key, value)
            self.swept.append(dim)
        else:
            self.user = merged(self.user, nested(key, listed(value) if several else value))

    def _chosen(self, dim: str, value: Any) -> dict[Any, Settings]:
        """A forecaster may be any method, and a plain dimension may take any value."""
        known = {str(label): (label, settings) for label, settings in self.dimensions[dim].items()}
        if dim == FORECASTER:
            names, self.plugins = named_methods(value.values if isinstance(value, Sweep) else value)
            return dict(known.get(name, (name, {FORECASTER: name})) for name in names)
        if not isinstance(self.own["dimensions"][dim], Mapping):
            return _labelled(dim, value)
        for label in listed(value):
            if str(label) not in known:
                raise unknown(dim, label, known)
        return dict(known[str(label)] for label in listed(value))

    def whole(self, key: str, default: Any = None) -> Any:
        """A setting of the whole study, as the user left it."""
        return merged({key: self.own.get(key, default)}, self.user)[key]

    def reading(self, name: Any) -> Settings:
        if str(name) not in self._readings:
            (self._readings[str(name)],) = self.request.search.load([("reading", str(name))]).values()
        return self._readings[str(name)]

    @property
    def overrides(self) -> Settings:
        """What the user changed that bears on the results, apart from the choice of cells."""
        changed = {key: value for key, value in self.user.items() if key not in PRESENTATION}
        return flattened(plain({"reading": self.own["reading"]} | changed))

    def points(self) -> Iterator[dict[str, Any]]:
        for labels in itertools.product(*self.dimensions.values()):
            yield dict(zip(self.dimensions, labels, strict=True))

    def settings(self, point: Mapping[str, Any]) -> tuple[Settings, Settings]:
        """A cell's settings, and the same without those of its forecaster."""
        chosen = {dim: self.dimensions[dim][label] for dim, label in point.items()}
        users = [_cell_keys(self.user), *(chosen[dim] for dim in self.swept)]
        name = _laid([self.own, *chosen.values(), *users])["reading"]
        reading = (self.reading(name).get("designs") or {}).get(self.whole("design"), {})
        by_reading = {dim: reading.get("dimensions", {}).get(dim, {}).get(point[dim], {}) for dim in point}
        shared = [dim for dim in point if dim not in (FORECASTER, *self.swept)]
        rival = _laid(
            [
                _cell_keys(self.own),
                *(chosen[dim] for dim in shared),
                _cell_keys(reading),
                *(by_reading[dim] for dim in shared),
                *users,
            ]
        )
        return _laid([rival, chosen.get(FORECASTER, {}), by_reading.get(FORECASTER, {})]), rival


def _laid(layers: list[Settings]) -> Settings:
    result: Settings = {}
    for layer in layers:
        result = merged(result, layer)
    return result
