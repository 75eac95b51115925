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

import xarray as xr

from simlab.results.cube.format import COMPUTED, Label
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.support.errors import SimlabError
from simlab.results.reports.printed_cells import PrintedCells, column_dimensions
from simlab.results.reports.spec import PublishedSpec, Row
from simlab.results.reports.statistics import find_statistic
from simlab.results.reports.summary import table_spec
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
    verdict: str = NOT_RUN
    why_not_run: str = ""

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])


@dataclass(frozen=True)
class Comparison:
    published: PublishedSpec
    cells: list[Compared]

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(cell.verdict for cell in self.cells)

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
    for misprint in published.misprints:
        if all(row.get(column) == text for column, text in misprint.items()):
            return MISPRINT
    return MISMATCH


def _judged_on_data(cell: Compared, is_papers_data: bool, published: PublishedSpec) -> Compared:
    if not is_papers_data:
        return replace(cell, verdict=OTHER_DATA)
    if abs(cell.simulated - float(cell.printed)) <= 10.0**-cell.decimals:
        return replace(cell, verdict=AGREE)
    verdict = OTHER_SETTINGS if published.departures else _disagreement(cell.row, published)
    return replace(cell, verdict=verdict)


def _z(cell: Compared, used: float, published: PublishedSpec) -> float:
    printed, papers = float(cell.printed), published.replications or used
    variance = cell.mcse**2 * (1 + used / papers)
    if cell.labels["statistic"] in _RATES and 0 <= printed <= 1:
        pooled = (used * cell.simulated + papers * printed) / (used + papers)
        variance = max(variance, pooled * (1 - pooled) * (1 / used + 1 / papers))
    last_digit = 10.0**-published.decimals * published.scales.get(published.figure_column, 1)
    return (cell.simulated - printed) / math.sqrt(variance + (last_digit / math.sqrt(12)) ** 2)


def _judged(cell: Compared, used: float, published: PublishedSpec, is_z_too_large: bool) -> Compared:
    z = _z(cell, used, published)
    if abs(z) <= MISMATCH_Z:
        return replace(cell, z=z, verdict=AGREE)
    if is_z_too_large or math.isnan(z):
        return replace(cell, z=z, verdict=INCONCLUSIVE)
    return replace(cell, z=z, verdict=_disagreement(cell.row, published))


def compare(cube: xr.Dataset) -> Comparison | None:
    """A verdict on each printed figure. None for a study that has none."""
    published = _published(cube)
    if published is None:
        return None
    printed_cells, column, is_single = (
        PrintedCells(cube, published),
        published.figure_column,
        is_single_sample(cube),
    )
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
    return Comparison(published, cells)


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


def _place(cell: Compared, published: PublishedSpec) -> str:
    columns = dict.fromkeys([*published.dimensions, "statistic"])
    return " ".join(f"{column}={cell.row[column]}" for column in columns if cell.row.get(column))


def describe_comparison(cube: xr.Dataset, comparison: Comparison | None) -> list[str]:
    """How many cells agree, and which do not."""
    name = cube.attrs["experiment"]
    if comparison is None:
        is_foreign = is_single_sample(cube) and ((cube["status"] == COMPUTED) & ~cube["papers_data"]).any()
        return [f"{name}: no printed figures" + ("; not the paper's data" if is_foreign else "")]
    lines = [f"{name}: {_tally(comparison)}"]
    apart = [cell for cell in comparison.cells if cell.verdict in (MISMATCH, MISPRINT, INCONCLUSIVE)]
    for cell in apart[:_MOST_LISTED]:
        figures = f"{cell.simulated:.{cell.decimals}f}, printed {cell.printed}"
        distance = "" if is_single_sample(cube) else f", z = {cell.z:.1f}"
        lines.append(f"  {cell.verdict}: {_place(cell, comparison.published)}: {figures}{distance}")
    if len(apart) > _MOST_LISTED:
        lines.append(f"  and {len(apart) - _MOST_LISTED} more in comparison.csv")
    missing = [cell for cell in comparison.cells if cell.verdict == NOT_RUN]
    if missing and not is_single_sample(cube):
        lines.append(f"  first not run: {_place(missing[0], comparison.published)}: {missing[0].why_not_run}")
    return lines
