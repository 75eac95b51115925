"""The `plot` settings of an experiment, which are also the plotting functions' keywords.

Nothing here imports Matplotlib.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypedDict

import simlab.results.plots.kinds
from simlab.results.cube.format import Label
from simlab.results.reports.spec import find_dimension, find_label
from simlab.results.reports.statistics import find_statistic
from simlab.support import catalogue
from simlab.support.errors import require, require_among, unknown
from simlab.support.hints import SupportsArray

Coordinates = Mapping[str, Sequence[Label]]
Floats = Sequence[float] | SupportsArray

_DENSITY = re.compile(r"normal|uniform|chi2_[1-9]\d{0,2}")
# Overriding these leaves the cube with the dimensions and labels that the experiment's author saw.
_SHAPELESS = ("replications", "precision", "max_replications", "executor", "chunk_size", "title", "plot")


@dataclass(frozen=True)
class PlotSpec:
    kind: str | None = None  # by default, whatever suits the cube
    x: str | None = None
    y: str | None = None
    lines: str | None = None  # by default, the rivals
    panels: tuple[str, ...] = ()  # the order of the dimensions left over; the last runs across
    methods: tuple[str, ...] = ()  # the rivals shown
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)  # a panel, or a map's colour, for each
    select: dict[str, tuple[Any, ...]] = field(default_factory=dict)  # the labels kept, by dimension
    variable: tuple[str, ...] = ()  # this and the next two: by default, the table's
    statistic: tuple[str, ...] = ()
    benchmark: str | None = None
    level: float | None = None  # likewise
    null_cell: dict[str, Any] = field(default_factory=dict)
    window: int | None = None  # period: forecasts in a window
    share: float = 1.0  # cdsfe and remaining_mse: of the forecast dates to draw
    bins: int | None = None  # distribution: by default, more for more replications; pit: 10
    cumulative: bool = False
    density: tuple[str, ...] = ()  # known laws to draw beside a distribution
    reference: tuple[float, ...] = ()  # values to mark with a line, such as a test's nominal size
    slopes: tuple[float, ...] = ()  # guides proportional to x^slope, on log axes
    log_x: bool = False
    log_y: bool = False
    x_limits: tuple[float, ...] = ()
    y_limits: tuple[float, ...] = ()
    share_y: bool = True
    title: str | None = None
    x_label: str | None = None
    y_label: str | None = None
    labels: dict[str, str] = field(default_factory=dict)  # what to print for a dimension's or a label's name
    notes: bool = True  # warnings are printed regardless
    size: tuple[float, ...] = ()  # inches

    def __post_init__(self) -> None:
        if self.kind is not None:
            require_among("kind", self.kind, catalogue.names(simlab.results.plots.kinds))
        for name in self.statistic:
            find_statistic(name)
        for name in self.density:
            if not _DENSITY.fullmatch(name):
                raise unknown("density", name, ["normal", "uniform", "chi2_1", "chi2_N"])
        require(0 < self.share <= 1, f"share must be above 0 and at most 1, not {self.share}.")
        require(self.window is None or self.window >= 1, f"window must be at least 1, not {self.window}.")
        require(
            self.bins is None or 2 <= self.bins <= 1000, f"bins must be from 2 to 1,000, not {self.bins}."
        )
        for axis, limits, log in (("x", self.x_limits, self.log_x), ("y", self.y_limits, self.log_y)):
            ordered = len(limits) == 2 and limits[0] < limits[1]
            require(ordered or not limits, f"{axis}_limits must be LOW,HIGH, not {list(limits)}.")
            require(not (log and limits) or limits[0] > 0, f"{axis}_limits must be positive on a log axis.")
        require(not self.slopes or (self.log_x and self.log_y), "slopes needs log_x and log_y.")
        require(
            not self.size or (len(self.size) == 2 and all(2 <= side <= 40 for side in self.size)),
            f"size must be WIDTH,HEIGHT, each from 2 to 40 inches, not {list(self.size)}.",
        )
        roles = [name for name in (self.x, self.y, self.lines, *self.panels) if name]
        require(len(set(roles)) == len(roles), f"x, y, lines and panels repeat a name: {', '.join(roles)}.")
        for name, labels in (self.select | self.groups).items():
            require(labels, f"No labels are given for '{name}'.")

    def fitted(self, coordinates: Coordinates, among: str | None, strict: Collection[str]) -> Self:
        """In the cube's own names. One that it lacks is refused in a `strict` key, and else dropped."""
        dims = [*coordinates, "variable", "statistic"]

        def dimension(key: str, name: str | None) -> str | None:
            found = name and find_dimension(name, dims)
            if name and not found and key in strict:
                raise unknown("dimension", name, dims)
            return found or None

        def labels(key: str, dim: str | None, wanted: Iterable[Any]) -> tuple[Any, ...]:
            valid = coordinates.get(dim or "", [])
            positions = [(label, find_label(label, valid)) for label in wanted]
            for label in (label for label, i in positions if i is None and key in strict):
                raise unknown("benchmark" if key == "benchmark" else dim or "method", label, valid)
            return tuple(dict.fromkeys(valid[i] for _, i in positions if i is not None))

        lines = dimension("lines", self.lines)
        chosen = {dimension("select", name): wanted for name, wanted in self.select.items()}
        select = {dim: labels("select", dim, wanted) for dim, wanted in chosen.items() if dim}
        groups = {name: labels("groups", lines or among, wanted) for name, wanted in self.groups.items()}
        benchmark = labels("benchmark", among, [self.benchmark] if self.benchmark else [])
        return replace(
            self,
            x=dimension("x", self.x),
            y=self.y if self.kind == "printed" else dimension("y", self.y),
            lines=lines,
            panels=tuple(dim for name in self.panels if (dim := dimension("panels", name))),
            methods=labels("methods", among, self.methods),
            groups={name: kept for name, kept in groups.items() if kept},
            select={dim: kept for dim, kept in select.items() if kept},
            benchmark=benchmark[0] if benchmark else None,
        )

    def check(self, coordinates: Coordinates, among: str | None, overridden: Sequence[str]) -> None:
        """Before a run. The experiment's own names may be outdated by the `overridden` keys."""
        strict = {key.split(".")[1] for key in overridden if key.startswith("plot.")}
        if all(key.partition(".")[0] in _SHAPELESS for key in overridden):
            strict = set(self.__dataclass_fields__)
        # The length of a vector-valued result is known only after the run.
        vectors = {n: [0] for n in (self.x, self.y, self.lines, *self.panels) if n and n.endswith("_index")}
        known = replace(self, select={k: v for k, v in self.select.items() if not k.endswith("_index")})
        known.fitted({**coordinates, **vectors}, among, strict)


class PlotChoices(TypedDict, total=False):
    """The fields of `PlotSpec`, as a caller may give them: one item may stand for a list."""

    kind: str | None
    x: str | None
    y: str | None
    lines: str | None
    panels: str | Sequence[str]
    methods: str | Sequence[str] | SupportsArray
    groups: Mapping[str, str | Sequence[str]]
    select: Mapping[str, object]
    variable: str | Sequence[str]
    statistic: str | Sequence[str]
    benchmark: str | None
    level: float | None
    null_cell: Mapping[str, object]
    window: int | None
    share: float
    bins: int | None
    cumulative: bool
    density: str | Sequence[str]
    reference: float | Floats
    slopes: float | Floats
    log_x: bool
    log_y: bool
    x_limits: Floats
    y_limits: Floats
    share_y: bool
    title: str | None
    x_label: str | None
    y_label: str | None
    labels: Mapping[str, str]
    notes: bool
    size: Floats
