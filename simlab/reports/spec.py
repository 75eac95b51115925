"""The `table` and `published` settings of an experiment."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from simlab.errors import require, unknown
from simlab.reports.statistics import find_statistic

POOLED = "summary"  # the dimension that takes the place of a table's `pool`


@dataclass(frozen=True)
class TableSpec:
    variable: tuple[str, ...] = ()  # by default, every variable with one number a replication
    statistic: tuple[str, ...] = ("mean",)
    among: str | None = None  # the dimension of the rivals
    benchmark: str | None = None  # by default, or if it was not run, the first rival
    benchmark_shows: Literal["level", "nothing"] = "level"
    lower_is_better: bool = False  # whether to mark the best rival
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # the dimensions left over make panels
    decimals: int = 3
    only: tuple[dict[str, tuple[Any, ...]], ...] = ()  # if any, the cells shown match one of these
    notes: tuple[str, ...] = ()
    # For a study on real data:
    entries: str = ""  # what the figures are
    pool: str | None = None  # a dimension to replace by the mean and the variance along it
    spans: bool = False  # whether each row shows its dates

    def __post_init__(self) -> None:
        require(0 <= self.decimals <= 12, f"decimals must be from 0 to 12, not {self.decimals}.")
        require(self.statistic, "statistic is empty.")
        for name in ("variable", "statistic", "rows", "columns"):
            values = getattr(self, name)
            require(len(set(values)) == len(values), f"{name} repeats a name: {', '.join(values)}.")
        for name in self.statistic:
            paired = find_statistic(name).paired
            require(self.among or not paired, f"'{name}' needs a benchmark, and this study has no rivals.")

    def check(self, coordinates: Mapping[str, list[Any]], chosen: Iterable[str]) -> None:
        """Refuse names that the cube lacks, among the keys (`table.rows`, ...) that the user has `chosen`."""
        chosen = set(chosen)
        if self.pool and "table.pool" in chosen and self.pool not in coordinates:
            raise unknown("dimension", self.pool, coordinates)
        dims = [POOLED if dim == self.pool else dim for dim in coordinates]
        dims = list(dict.fromkeys([*dims, "statistic", "variable"]))
        for key in ("rows", "columns"):
            for name in getattr(self, key) if f"table.{key}" in chosen else ():
                if name not in dims:
                    raise unknown("dimension", name, dims)
        rivals = list(map(str, coordinates.get(self.among or "", [])))
        if "table.benchmark" in chosen and self.benchmark not in rivals:
            raise unknown("benchmark", self.benchmark, rivals)


@dataclass(frozen=True)
class PublishedSpec:
    """How the printed figures, a CSV with the column `value`, or else its last, map onto the cube."""

    figures: str
    replications: int = 1  # the paper's
    decimals: int = 3
    dimensions: dict[str, str] = field(default_factory=dict)  # by column
    scales: dict[str, float] = field(default_factory=dict)  # by column: label = scale × the column's value
    statistic: str = "mean"
    statistics: dict[str, str] = field(default_factory=dict)  # by the value of a column `statistic`
    benchmark: str | None = None
    misprints: tuple[dict[str, str], ...] = ()
    heavy_tailed: bool = False
    note: str = ""
    reading: str = ""  # for a study on real data that sweeps the reading: the one to compare
    departures: tuple[str, ...] = ()  # overridden keys that take the study away from the paper's
