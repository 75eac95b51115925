"""A study's figures against the printed ones.

For a simulation, z = (simulated − printed) / √(s²(1/n + 1/n_paper) + r²), where s is the standard
deviation of one replication and r that of the printed rounding. Among a thousand cells a few exceed 3
by chance, and neighbours move together, so a mismatch is |z| > 4. For a rejection rate, s² is at least
p(1 − p) of the two studies pooled, since a simulation that always rejects has no spread of its own.

Real data have no standard error. On the paper's data a figure agrees if it is within one unit of the
last printed digit, and on any other no verdict is possible. Under other settings, such as the
corrected reading, a difference is expected, and is no mismatch.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, Label
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.spec import POOLED, PublishedSpec, Row, TableSpec, as_number, is_label, is_pvalue
from simlab.results.reports.statistics import find_statistic, is_statistic
from simlab.results.reports.summary import benchmark_of, summary_of, table_spec
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.settings import build

MISMATCH_Z = 4
AGREE, MISMATCH, INCONCLUSIVE, MISPRINT = "agree", "mismatch", "inconclusive", "probable misprint"
NOT_RUN, OTHER_DATA, OTHER_SETTINGS = "not run", "other data", "other settings"
_MOST_LISTED = 8
_RATES = ("reject", "coverage")


@dataclass(frozen=True)
class Compared:
    row: Row
    printed: str  # in the cube's units
    labels: dict[str, Label] = field(default_factory=dict)  # in the summary, if the cell ran
    level: float = math.nan  # if the figure is a test's or an interval's
    simulated: float = math.nan
    mcse: float = math.nan
    z: float = math.nan
    error: float = math.nan  # the standard error of simulated − printed, by which z divides
    verdict: str = NOT_RUN
    why_not_run: str = ""

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])


@dataclass(frozen=True)
class Comparison:
    published: PublishedSpec
    cells: list[Compared]
    replications: int = 0  # the study's; none on real data

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(cell.verdict for cell in self.cells)

    @property
    def apart(self) -> list[Compared]:
        """The figures that do not agree with print."""
        return [cell for cell in self.cells if cell.verdict in (MISMATCH, MISPRINT, INCONCLUSIVE)]

    def place(self, cell: Compared) -> Row:
        """The part of its row that says which figure it is."""
        return {
            name: cell.row[name] for name in (*self.published.dimensions, "statistic") if name in cell.row
        }

    def by_labels(
        self, benchmark: str, level: float = math.nan
    ) -> dict[frozenset[tuple[str, Label]], Compared]:
        """The cells that a summary against `benchmark`, with tests at `level`, has too, by their labels."""
        is_same_benchmark = self.published.benchmark in (None, benchmark)
        found = {}
        for cell in (cell for cell in self.cells if cell.labels):
            is_comparable = is_same_benchmark or not find_statistic(str(cell.labels["statistic"])).paired
            if is_comparable and (math.isnan(cell.level) or cell.level == level):
                found[frozenset(cell.labels.items())] = cell
        return found


# Besides the cube's dimensions, a column may say what is summarised, and how.
_CHOICES = ("variable", "statistic", "level")


def column_dimensions(cube: xr.Dataset, published: PublishedSpec) -> dict[str, str]:
    """What each column names. Unless the experiment says otherwise, that is the dimension of its name."""
    columns = [column for column in published.columns if column != published.figure_column]
    if is_single_sample(cube):
        return {column: published.dimensions.get(column, column) for column in columns}
    rivals = [dim for dim in (table_spec(cube).among, *ESTIMATOR_DIMS) if dim and dim in cube.coords]
    usual = {"method": rivals[0] if rivals else "forecaster", "test": "variable"}
    dimensions = dict(published.dimensions)
    for column in columns:
        dim = column if column in cube.coords else usual.get(column, column)
        is_free = column not in dimensions and dim not in dimensions.values()
        if is_free and dim in (*cube.coords, *_CHOICES):
            dimensions[column] = dim
    return dimensions


class _Summary:
    """One statistic of one variable, looked up by labels."""

    def __init__(self, cube: xr.Dataset, summary: xr.Dataset, scales: Mapping[str, float]) -> None:
        self._scales = scales
        self._fields = {str(name): values.values for name, values in summary.items()}
        self._labels = {str(dim): summary[dim].values.tolist() for dim in summary["estimate"].dims}
        # A dimension that xarray's `sel` reduced to one label must still be the row's.
        self._selected = {str(name): label.item() for name, label in cube.coords.items() if not label.dims}
        self._coordinates = {dim: (dim, labels) for dim, labels in self._labels.items()}
        for name, labels in cube.coords.items():
            if labels.dims == ("case",):
                self._coordinates[str(name)] = "case", labels.values.tolist()

    def _candidates(self, wanted: Mapping[str, str]) -> dict[str, list[int]]:
        """Along each dimension, the positions that have the `wanted` labels."""
        candidates = {dim: list(range(len(labels))) for dim, labels in self._labels.items()}
        for name, text in wanted.items():
            scale = self._scales.get(name, 1)
            if name in self._coordinates:
                dim, labels = self._coordinates[name]
                matches = [i for i in candidates[dim] if not text or is_label(labels[i], text, scale)]
                if not matches:
                    raise unknown(name, text, dict.fromkeys(labels[i] for i in candidates[dim]))
                # A blank says that the figure does not depend on this dimension.
                candidates[dim] = matches if text or name != dim else matches[:1]
            elif text and name not in self._selected:
                raise unknown("dimension", name, self._coordinates)
            elif text:
                require(is_label(self._selected[name], text, scale), f"Another {name} is selected.")
        return candidates

    def cell(self, wanted: Mapping[str, str]) -> tuple[dict[str, Label], dict[str, float]]:
        """The labels and the fields of the one cell that ran, among those with the `wanted` labels."""
        candidates = self._candidates(wanted)
        ran = np.argwhere(self._fields["used"][np.ix_(*candidates.values())])
        require(len(ran), "That cell has no result.")
        open_dims = [dim for dim, spread in zip(candidates, np.ptp(ran, axis=0), strict=True) if spread]
        require(not open_dims, f"It does not say which {', '.join(open_dims)}: see published.fixed.")
        place = {dim: candidates[dim][i] for dim, i in zip(candidates, ran[0], strict=True)}
        fields = {name: float(values[*place.values()]) for name, values in self._fields.items()}
        return {dim: self._labels[dim][position] for dim, position in place.items()}, fields


class PrintedCells:
    """`published.dimensions` must hold every column that names something, as `column_dimensions` gives."""

    def __init__(self, cube: xr.Dataset, published: PublishedSpec) -> None:
        self._cube, self._published, self._table = cube, published, table_spec(cube)
        self._scales = {dim: published.scales.get(column, 1) for column, dim in published.dimensions.items()}
        self._summary = cache(self._summarise)

    def _wanted(self, row: Row) -> dict[str, str]:
        """The row's label along each dimension that it names."""
        published = self._published
        wanted = {dim: str(label) for dim, label in published.fixed.items()}
        for column, dim in published.dimensions.items():
            wanted[dim] = str(published.labels.get(column, {}).get(row[column], row[column]))
        if not is_single_sample(self._cube):
            return wanted
        wanted = {"reading": published.reading} | wanted
        return {dim: text for dim, text in wanted.items() if dim in self._cube.coords or dim == POOLED}

    def _statistic(self, text: str) -> str:
        published = self._published
        return published.statistics.get(text, text if is_statistic(text) else published.statistic)

    def level(self, row: Row) -> float:
        """The size of the row's test, or 1 less the nominal coverage of its interval."""
        text = self._wanted(row).get("level")
        if not text or "level" in self._cube.coords:
            return self._published.level or self._table.level
        return round(as_number(text) * self._scales.get("level", 1), 12)

    def _spec(self, variable: str, statistic: str, level: float) -> TableSpec:
        benchmark = self._published.benchmark
        spec = replace(self._table, statistic=(statistic,), level=level, benchmark=benchmark)
        if find_statistic(statistic).paired:
            require(benchmark, f"'{statistic}' needs published.benchmark.")
            require(benchmark_of(self._cube, spec) == benchmark, f"The benchmark {benchmark} did not run.")
        known = list(map(str, self._cube.data_vars))
        if variable:
            return replace(spec, variable=(variable,)).suited(known, ["statistic", "variable"])
        spec = spec.suited(known, ["statistic"])
        suited = [name for name in spec.variable if spec.statistics[0].of_pvalues and is_pvalue(name)]
        return replace(spec, variable=tuple(suited or spec.variable)[:1])

    def _summarise(self, variable: str, statistic: str, level: float) -> _Summary:
        # On real data the printed figures are of `value`, whatever the table shows.
        is_single = is_single_sample(self._cube)
        spec = replace(self._table, variable=()) if is_single else self._spec(variable, statistic, level)
        summary = summary_of(self._cube, replace(spec, lower_is_better=False))
        return _Summary(self._cube, summary.isel(variable=[0]), self._scales)

    def find(self, row: Row) -> tuple[dict[str, Label], dict[str, float]]:
        """The labels of the row's cell in a summary, and the summary's fields there.

        Raises `SimlabError`, with the reason, if the cube has no such cell, or several.
        """
        wanted = self._wanted(row)
        if is_single_sample(self._cube):
            return self._summary("", "", self._table.level).cell(wanted)
        variable = wanted.pop("variable", "") or self._published.variable
        statistic = self._statistic(wanted.pop("statistic", ""))
        if "level" not in self._cube.coords:
            wanted.pop("level", None)
        return self._summary(variable, statistic, self.level(row)).cell(wanted)


def _published(cube: xr.Dataset) -> PublishedSpec | None:
    config = config_of(cube)
    if not config.get("published"):
        return None
    published = build(PublishedSpec, config["published"], "published")
    published = replace(published, dimensions=column_dimensions(cube, published))
    if is_single_sample(cube):
        return replace(published, departures=tuple(config["departures"]), reading=config["reading"])
    return replace(published, benchmark=published.benchmark or table_spec(cube).benchmark)


def understates_papers_error(config: Mapping[str, object], published: PublishedSpec) -> bool:
    """Conditional losses have the mean of realized ones, but a smaller spread."""
    return config.get("loss") == "conditional" and published.loss == "realized"


def _disagreement(row: Row, published: PublishedSpec) -> str:
    is_listed = any(misprint.items() <= row.items() for misprint in published.misprints)
    return MISPRINT if is_listed else MISMATCH


def _judged_on_data(cell: Compared, is_papers_data: bool, published: PublishedSpec) -> Compared:
    if not is_papers_data:
        return replace(cell, verdict=OTHER_DATA)
    if abs(cell.simulated - float(cell.printed)) <= 10.0**-cell.decimals:
        return replace(cell, verdict=AGREE)
    verdict = OTHER_SETTINGS if published.departures else _disagreement(cell.row, published)
    return replace(cell, verdict=verdict)


def _error(cell: Compared, used: float, published: PublishedSpec) -> float:
    printed, papers = float(cell.printed), published.replications or used
    variance = cell.mcse**2 * (1 + used / papers)
    if cell.labels["statistic"] in _RATES and 0 <= printed <= 1:
        pooled = (used * cell.simulated + papers * printed) / (used + papers)
        variance = max(variance, pooled * (1 - pooled) * (1 / used + 1 / papers))
    last_digit = 10.0**-published.decimals * published.scales.get(published.figure_column, 1)
    return math.sqrt(variance + (last_digit / math.sqrt(12)) ** 2)


def _judged(cell: Compared, used: float, published: PublishedSpec, is_z_too_large: bool) -> Compared:
    error = _error(cell, used, published)
    cell = replace(cell, error=error, z=(cell.simulated - float(cell.printed)) / error)
    if abs(cell.z) <= MISMATCH_Z:
        return replace(cell, verdict=AGREE)
    if is_z_too_large or math.isnan(cell.z):
        return replace(cell, verdict=INCONCLUSIVE)
    return replace(cell, verdict=_disagreement(cell.row, published))


def compare(cube: xr.Dataset) -> Comparison | None:
    """A verdict on each printed figure. None for a study that has none."""
    published = _published(cube)
    if published is None:
        return None
    printed_cells, is_single = PrintedCells(cube, published), is_single_sample(cube)
    column = published.figure_column
    scale = published.scales.get(column)
    is_understated = understates_papers_error(config_of(cube), published)
    cells = []
    for row in published.rows:
        printed = f"{Decimal(row[column]) * Decimal(f'{scale:g}'):f}" if scale else row[column]
        try:
            labels, found = printed_cells.find(row)
        except SimlabError as error:
            cells.append(Compared(row, printed, why_not_run=str(error)))
            continue
        cell = Compared(row, printed, labels, simulated=found["estimate"], mcse=found["se"])
        if is_single:
            cells.append(_judged_on_data(cell, bool(found["papers_data"]), published))
            continue
        if labels["statistic"] in (*_RATES, "size_adjusted"):
            cell = replace(cell, level=printed_cells.level(row))
        is_z_too_large = published.heavy_tailed or (is_understated and labels["variable"] == "mse")
        cells.append(_judged(cell, found["used"], published, is_z_too_large))
    return Comparison(published, cells, cube.sizes.get("replication", 0))


def _tally(comparison: Comparison) -> str:
    counts, total = comparison.verdicts, len(comparison.cells)
    parts = []
    if not counts[OTHER_DATA] or counts[OTHER_DATA] + counts[NOT_RUN] < total:
        parts.append(f"{counts[AGREE]} of {total} cells agree")
    if counts[OTHER_DATA]:
        parts.append(f"{counts[OTHER_DATA]} of {total} cells are not on the paper's data, and get no verdict")
    if counts[OTHER_SETTINGS]:
        parts.append(f"{counts[OTHER_SETTINGS]} differ")
    parts += [f"{counts[v]} {v}" for v in (MISMATCH, MISPRINT, INCONCLUSIVE, NOT_RUN) if counts[v]]
    departures = ", ".join(comparison.published.departures)
    return ", ".join(parts) + (f" (not the paper's settings: {departures})" if departures else "")


def _place(cell: Compared, comparison: Comparison) -> str:
    return " ".join(f"{column}={text}" for column, text in comparison.place(cell).items() if text)


def describe_comparison(cube: xr.Dataset, comparison: Comparison | None) -> list[str]:
    """How many cells agree, and which do not."""
    name = cube.attrs["experiment"]
    if comparison is None:
        is_foreign = is_single_sample(cube) and ((cube["status"] == COMPUTED) & ~cube["papers_data"]).any()
        return [f"{name}: no printed figures" + ("; not the paper's data" if is_foreign else "")]
    lines, apart = [f"{name}: {_tally(comparison)}"], comparison.apart
    for cell in apart[:_MOST_LISTED]:
        figures = f"{cell.simulated:.{cell.decimals}f}, printed {cell.printed}"
        distance = "" if is_single_sample(cube) else f", z = {cell.z:.1f}"
        lines.append(f"  {cell.verdict}: {_place(cell, comparison)}: {figures}{distance}")
    if len(apart) > _MOST_LISTED:
        lines.append(f"  and {len(apart) - _MOST_LISTED} more in comparison.csv")
    missing = [cell for cell in comparison.cells if cell.verdict == NOT_RUN]
    if missing and not is_single_sample(cube):
        lines.append(f"  first not run: {_place(missing[0], comparison)}: {missing[0].why_not_run}")
    return lines
