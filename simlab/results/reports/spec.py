"""The `table` and `published` settings of an experiment."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal, Self

from simlab.forecasting.evaluation import accuracy_tests
from simlab.results.cube.format import TEST_STATISTIC, Label
from simlab.results.reports.estimators import COMPANIONS, PERFORMANCE, lacking
from simlab.results.reports.statistics import USUAL_LEVEL, Statistic, find_statistic
from simlab.support import catalogue
from simlab.support.errors import require, require_among, unknown

POOLED = "summary"  # the dimension that takes the place of a table's `pool`

Row = dict[str, str]  # of a file of printed figures, by column
_KEPT = ("forecast", "actual")
_FIGURE = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?\s*")


def find_dimension(name: str, dims: Collection[str]) -> str | None:
    """By its own name, or by the key that was swept: `dgp.delta` finds `delta`."""
    return next((n for n in (name, name.replace(".", "_"), name.rpartition(".")[2]) if n in dims), None)


def as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def is_label(label: Label, text: str, scale: float = 1) -> bool:
    """Whether `text` names the label. Numbers come as text from a command line, or from a CSV."""
    return label == text if isinstance(label, str) else math.isclose(label, scale * as_number(text))


def find_label(wanted: object, labels: Sequence[Label]) -> int | None:
    """The position of a label."""
    text = str(wanted).lower() if isinstance(wanted, bool) else str(wanted)
    return next((i for i, label in enumerate(labels) if is_label(label, text)), None)


def is_pvalue(variable: str) -> bool:
    return variable == "pvalue" or variable.endswith("_pvalue")


@dataclass(frozen=True)
class TableSpec:
    variable: tuple[str, ...] = ()  # the results shown; by default, all with one number a replication
    statistic: tuple[str, ...] = ("mean",)  # what to compute over the replications
    among: str | None = None  # the dimension of the rivals, such as `forecaster`
    benchmark: str | None = None  # the rival behind ratios; by default, or if it was not run, the first
    benchmark_shows: Literal["level", "nothing"] = "level"  # the benchmark's own entry among ratios
    lower_is_better: bool = False  # whether the results are losses, so that the best rival is marked
    differences: tuple[str, ...] = ()  # the losses that have differences in place of ratios
    rows: tuple[str, ...] = ()  # the dimensions down the side
    columns: tuple[str, ...] = ()  # the dimensions across the top; those left over make panels
    decimals: int = 3  # the digits after the point
    only: tuple[dict[str, tuple[Any, ...]], ...] = ()  # show only the cells with these labels, by dimension
    notes: tuple[str, ...] = ()  # lines of your own under the table
    level: float = USUAL_LEVEL  # the size of a test; an interval covers 1 less this
    null_cell: dict[str, Any] = field(default_factory=dict)  # the null of `size_adjusted`, by its labels
    tests: tuple[str, ...] = ()  # set by simlab: the tests whose rejections stand beside the losses
    shadowed_tests: tuple[str, ...] = ()  # set by simlab: the user's tests that have a built-in's name
    unranked: tuple[str, ...] = ()  # set by simlab: the scores that are no losses, such as `covered`
    levels: tuple[str, ...] = ()  # set by simlab: those of them that show their means among the ratios
    nominal: dict[str, float] = field(default_factory=dict)  # set by simlab: the value due of a score
    meanings: dict[str, str] = field(default_factory=dict)  # set by simlab: words on a result, for the notes
    tested_against: str | None = None  # set by simlab: the tests' benchmark, for the notes
    not_nested: tuple[str, ...] = ()  # the rivals for which the Clark–West test is not printed
    entries: str = ""  # on real data, a note that says what the figures are
    pool: str | None = None  # on real data, a dimension to replace by the mean and the variance along it
    spans: bool = False  # on real data, whether each row shows its dates

    def __post_init__(self) -> None:
        require(0 <= self.decimals <= 12, f"decimals must be from 0 to 12, not {self.decimals}.")
        require(self.statistic, "statistic is empty.")
        require(0 < self.level < 1, f"level must lie between 0 and 1, as 0.05 does, not {self.level:g}.")
        for name in ("variable", "statistic", "rows", "columns"):
            values = getattr(self, name)
            require(len(set(values)) == len(values), f"{name} repeats a name: {', '.join(values)}.")
        for name in self.statistic:
            require(
                self.null_cell or not find_statistic(name).needs_null,
                f"'{name}' needs the cell in which the null holds: --null-cell x=0, or table.null_cell.x=0.",
            )
            paired = find_statistic(name).paired
            require(self.among or not paired, f"'{name}' needs a benchmark, and this study has no rivals.")

    @property
    def statistics(self) -> list[Statistic]:
        return [find_statistic(name, self.level) for name in self.statistic]

    @property
    def judges_estimators(self) -> bool:
        """Whether it shows an estimator's performance."""
        if "estimate" in self.variable:
            return bool(set(self.statistic) & set(PERFORMANCE))
        return bool(set(self.statistic) & {"bias", "rmse", "coverage"})

    def is_loss(self, variable: str) -> bool:
        """Whether less of it is better, which is not so for a test's results or for kept forecasts."""
        return (
            self.lower_is_better
            and variable not in (*self.tests, *self.unranked, *_KEPT)
            and not is_pvalue(variable)
        )

    def suits(self, statistic: Statistic, variable: str) -> bool:
        """Where rejections stand beside other statistics, p-values have only the former.

        Beside `estimate`, other variables have no bias or coverage. A loss has ratios or differences.
        """
        if self.levels and (variable in self.levels or statistic.name == "mean"):
            return variable in self.levels and statistic.name == "mean"
        if self.differences and (statistic.needs_positive or statistic.name == "difference"):
            return not is_pvalue(variable) and statistic.needs_positive != (variable in self.differences)
        if "estimate" in self.variable and self.judges_estimators:
            if statistic.of_pvalues and is_pvalue(variable):
                return True
            return variable == "estimate" or statistic.name not in PERFORMANCE
        if statistic.needs_null and variable == TEST_STATISTIC:
            return True
        is_mixed = len({one.of_pvalues for one in self.statistics}) > 1
        return not is_mixed or statistic.of_pvalues == is_pvalue(variable)

    def _suited_to_estimates(self, known: Collection[str], chosen: Collection[str]) -> Self:
        """The experiment's statistics give way if the study, or a chosen variable, lacks them."""
        names = self.variable
        if not names:
            others = [name for name in known if name not in (*COMPANIONS, "status")]
            names = ("estimate",) if "estimate" in known else tuple(others)
        if "statistic" in chosen or not names:
            return replace(self, variable=names)
        if "variable" in chosen and not {"estimate", "value"} & set(names):
            return replace(self, statistic=("reject" if all(map(is_pvalue, names)) else "mean",))
        available = tuple(name for name in self.statistic if not lacking(name, names[0], known))
        return replace(self, variable=names, statistic=available or self.statistic)

    def suited(self, known: Collection[str], chosen: Collection[str]) -> Self:
        """With statistics and variables that go together. The user has `chosen` some keys, which stay."""
        rejects_by_interval = "reject" in self.statistic and "estimate" in known and not self.variable
        if self.judges_estimators or (rejects_by_interval and not any(map(is_pvalue, known))):
            return self._suited_to_estimates(known, chosen)
        of_pvalues = [statistic.of_pvalues for statistic in self.statistics]
        if not any(of_pvalues):
            results = [*self.tests, *(f"{name}_pvalue" for name in self.tests), *_KEPT]
            if "statistic" in chosen or not self.variable or not set(self.variable) <= set(results):
                return self
            if "variable" not in chosen and not any(
                one.paired or one.needs_positive for one in self.statistics
            ):
                return self
            return replace(self, statistic=("reject" if all(map(is_pvalue, self.variable)) else "mean",))
        if self.variable == (TEST_STATISTIC,) and "reject" not in self.statistic:
            return self
        # A test's name stands for its p-value.
        names = [f"{name}_pvalue" if f"{name}_pvalue" in known else name for name in self.variable]
        pvalues = list(filter(is_pvalue, known))
        if pvalues and "variable" not in chosen and not any(map(is_pvalue, names)):
            names = pvalues if all(of_pvalues) else [*names, *pvalues]
        return replace(self, variable=tuple(dict.fromkeys(names)))

    def with_differences(self, signed: Collection[str]) -> Self:
        """With differences in place of ratios and roots for the `signed` losses, which can be negative."""
        names = tuple(name for name in self.variable if name in (*self.differences, *signed))
        others = tuple(name for name in self.statistic if not find_statistic(name).needs_positive)
        if not (names and self.among) or others == self.statistic or "difference" in others:
            return replace(self, differences=())
        statistics = ("difference", *others) if names == self.variable else (*self.statistic, "difference")
        return replace(self, differences=names, statistic=statistics)

    def with_levels(self) -> Self:
        """With means in place of comparisons with the benchmark, for the scores that are no losses."""
        names = tuple(name for name in self.variable if name in self.unranked)
        if not names or not all(one.paired or one.of_pvalues for one in self.statistics):
            return self
        spec = replace(self, levels=names, statistic=(*self.statistic, "mean"))
        used = (one.name for one in spec.statistics if any(spec.suits(one, name) for name in spec.variable))
        return replace(spec, statistic=tuple(used))

    def has_benchmark(self, test: str) -> bool:
        """Whether the test is of a method against the benchmark."""
        if test in self.shadowed_tests or test not in catalogue.names(accuracy_tests):
            return True
        return issubclass(catalogue.find(accuracy_tests, "test", test), accuracy_tests.PairTest)

    def with_tests(self) -> Self:
        """What a table of losses shows by default: the rejections too."""
        has_losses = not self.variable or self.levels or any(map(self.is_loss, self.variable))
        if not (self.tests and has_losses) or any(statistic.of_pvalues for statistic in self.statistics):
            return self
        variables = dict.fromkeys([*self.variable, *(f"{name}_pvalue" for name in self.tests)])
        return replace(self, variable=tuple(variables), statistic=(*self.statistic, "reject"))

    def with_every_result(self, known: Collection[str]) -> Self:
        """What a printed table shows by default: also the mean of each result that is not yet in it."""
        if not self.variable:
            return replace(self, variable=tuple(known))
        others = [name for name in known if name not in (*self.variable, *COMPANIONS)]
        if not (others and self.variable == ("estimate",) and set(self.statistic) <= set(PERFORMANCE)):
            return self
        return replace(self, variable=("estimate", *others), statistic=(*self.statistic, "mean"))

    def null_place(self, coordinates: Mapping[str, list[Label]]) -> dict[str, int]:
        """The null cell's position along each dimension that it names."""
        place = {}
        for name, label in self.null_cell.items():
            dim = find_dimension(name, coordinates)
            if dim is None:
                raise unknown("dimension of the null cell", name, coordinates)
            position = find_label(label, coordinates[dim])
            if position is None:
                raise unknown(f"{dim} of the null cell", label, coordinates[dim])
            place[dim] = position
        return place

    def check(self, coordinates: Mapping[str, list[Label]], chosen: Iterable[str]) -> None:
        """Refuse names that the cube lacks, among the keys (`table.rows`, ...) that the user has `chosen`."""
        chosen = set(chosen)
        if any(statistic.needs_null for statistic in self.statistics):
            self.null_place(coordinates)
        if self.pool and "table.pool" in chosen and self.pool not in coordinates:
            raise unknown("dimension", self.pool, coordinates)
        dims = [POOLED if dim == self.pool else dim for dim in coordinates]
        dims = list(dict.fromkeys([*dims, "statistic", "variable"]))
        for key in ("rows", "columns"):
            for name in getattr(self, key) if f"table.{key}" in chosen else ():
                require_among("dimension", name, dims)
        rivals = list(map(str, coordinates.get(self.among or "", [])))
        if "table.benchmark" in chosen and self.benchmark not in rivals:
            raise unknown("benchmark", self.benchmark, rivals)
        for name in self.differences if "table.differences" in chosen else ():
            require_among("loss in table.differences", name, self.variable)
        is_paired = all(statistic.paired for statistic in self.statistics)
        if "table.statistic" in chosen and is_paired and self.tested_against == self.benchmark:
            for name in self.variable:
                require(
                    name.removesuffix("_pvalue") not in filter(self.has_benchmark, self.tests),
                    f"{self.statistic[0]} compares with {self.benchmark}, which has no {name}: the "
                    "others are tested against it. Choose a statistic such as reject, mean or q95.",
                )


@dataclass(frozen=True)
class PublishedSpec:
    """How the printed figures, a CSV with the column `value`, or else its last, map onto the cube."""

    figures: str  # set by simlab: the CSV's text
    replications: int | None = None  # the paper's number; by default, the study's
    decimals: int = 3  # how many the paper prints
    dimensions: dict[str, str] = field(default_factory=dict)  # by column, the dimension that it gives
    scales: dict[str, float] = field(default_factory=dict)  # by column, a factor that gives simlab's units
    labels: dict[str, dict[str, Label]] = field(default_factory=dict)  # by column, simlab's label for a word
    fixed: dict[str, Label] = field(default_factory=dict)  # by dimension, a label that all rows share
    variable: str = ""  # for rows that name none; by default, the table's first
    level: float | None = None  # a test's size, for rows that name none; by default, the table's
    loss: Literal["realized", "conditional"] = "realized"  # the paper's loss
    statistic: str = "mean"  # for rows that name none
    statistics: dict[str, str] = field(default_factory=dict)  # simlab's names for the paper's statistics
    benchmark: str | None = None  # the rival behind the paper's ratios; by default, the study's or table's
    misprints: tuple[dict[str, str], ...] = ()  # rows whose disagreement is a `probable misprint`
    heavy_tailed: bool = False  # whether a few replications carry the means, so that no standard error holds
    note: str = ""  # a line under the table
    reading: str = ""  # for a study on real data that sweeps the reading: the one to compare
    departures: tuple[str, ...] = ()  # set by simlab: the overridden keys that depart from the paper

    def _reader(self) -> "csv.DictReader[str]":
        return csv.DictReader(io.StringIO(self.figures.removeprefix("\ufeff")), skipinitialspace=True)

    @property
    def columns(self) -> list[str]:
        return list(self._reader().fieldnames or ())

    @property
    def rows(self) -> list[Row]:
        return list(self._reader())

    @property
    def figure_column(self) -> str:
        return "value" if "value" in self.columns else self.columns[-1]

    def check(self) -> None:
        """Refuse what would spoil a simulation's comparison only once it has run."""
        rows, columns = self.rows, self.columns
        require(rows, "The CSV of printed figures needs a header, and a row for each figure.")
        require(self.replications is None or self.replications > 0, "published.replications must be above 0.")
        require(self.level is None or 0 < self.level < 1, "published.level must lie between 0 and 1.")
        for column in chain(self.dimensions, self.scales, self.labels, *self.misprints):
            require_among("column of the printed figures", column, columns)
        for name in (self.statistic, *self.statistics.values()):
            find_statistic(name)
        figure_column = self.figure_column
        for number, row in enumerate(rows, start=1):
            place = f"Row {number} of the printed figures"
            require(None not in (*row, *row.values()), f"{place} does not have {len(columns)} fields.")
            figure = row[figure_column]
            require(
                _FIGURE.fullmatch(figure), f"{place} has '{figure}' as its {figure_column}, not a number."
            )
