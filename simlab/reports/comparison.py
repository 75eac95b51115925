"""A study's figures against the printed ones.

For a simulation, z = (simulated − printed) / √(s²(1/n + 1/n_paper) + r²), where s is the standard
deviation of one replication and r that of the printed rounding. Among a thousand cells a few exceed 3
by chance, and neighbours move together, so a mismatch is |z| > 4.

Real data have no standard error. On the paper's data a figure agrees if it is within one unit of the
last printed digit, and on any other no verdict is possible. Under other settings, such as the
corrected reading, a difference is expected, and is no mismatch.
"""

import csv
import io
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import xarray as xr

from simlab.cube.format import COMPUTED, Label
from simlab.cube.reading import config_of, is_single_sample
from simlab.reports.spec import POOLED, PublishedSpec, TableSpec
from simlab.reports.statistics import find_statistic
from simlab.reports.summary import benchmark_of, summary_of, table_spec
from simlab.settings import build

MISMATCH_Z = 4
AGREE, MISMATCH, INCONCLUSIVE, MISPRINT = "agree", "mismatch", "inconclusive", "probable misprint"
NOT_RUN, OTHER_DATA, OTHER_SETTINGS = "not run", "other data", "other settings"
_MOST_LISTED = 8

Row = dict[str, str]  # of the published file. Its last column holds the figure.


@dataclass(frozen=True)
class Compared:
    row: Row
    labels: dict[str, Label] = field(default_factory=dict)  # in the summary, if the cell ran
    simulated: float = math.nan
    mcse: float = math.nan
    z: float = math.nan
    verdict: str = NOT_RUN

    @property
    def printed(self) -> str:
        return self.row.get("value", list(self.row.values())[-1])

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])


@dataclass(frozen=True)
class Comparison:
    published: PublishedSpec
    variable: str
    cells: list[Compared]

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(cell.verdict for cell in self.cells)

    def by_labels(self, benchmark: str) -> dict[frozenset[tuple[str, Label]], Compared]:
        """The cells that a summary against `benchmark` has too, each under its (dimension, label) pairs."""
        is_same_benchmark = self.published.benchmark in (None, benchmark)
        found = {}
        for cell in self.cells:
            if cell.labels and (
                is_same_benchmark or not find_statistic(str(cell.labels["statistic"])).paired
            ):
                found[frozenset([*cell.labels.items(), ("variable", self.variable)])] = cell
        return found


def _published(cube: xr.Dataset) -> PublishedSpec | None:
    config = config_of(cube)
    if not config.get("published"):
        return None
    published = build(PublishedSpec, config["published"], "published")
    if not is_single_sample(cube):
        return published
    # A column is the dimension of its name, unless the experiment says otherwise.
    columns = next(csv.reader(io.StringIO(published.figures)))[:-1]
    dimensions = {column: published.dimensions.get(column, column) for column in columns}
    departures = tuple(config["departures"])
    return replace(published, dimensions=dimensions, departures=departures, reading=config["reading"])


def _wanted(row: Row, published: PublishedSpec, cube: xr.Dataset) -> dict[str, str]:
    """The row's label along each dimension that it names."""
    wanted = {dim: row[column] for column, dim in published.dimensions.items()}
    if not is_single_sample(cube):
        return wanted | {"statistic": published.statistics.get(row.get("statistic", ""), published.statistic)}
    wanted = {"reading": published.reading} | wanted
    return {dim: text for dim, text in wanted.items() if dim in cube.coords or dim == POOLED}


def _position(labels: list[Label], text: str, scale: float) -> int | None:
    if not text:  # The figure does not depend on this dimension.
        return 0
    for position, label in enumerate(labels):
        is_same = label == text if isinstance(label, str) else math.isclose(label, float(text) * scale)
        if is_same:
            return position
    return None


def _place(
    wanted: Mapping[str, str], known: Mapping[str, list[Label]], scales: Mapping[str, float]
) -> dict[str, int] | None:
    """The position along each `known` dimension. None if the cell is not there, or could be several."""
    place = {dim: 0 for dim, labels in known.items() if len(labels) == 1}
    for dim, text in wanted.items():
        position = _position(known.get(dim, []), text, scales.get(dim, 1))
        if position is None:
            return None
        place[dim] = position
    return place if place.keys() >= known.keys() else None


def _summary(cube: xr.Dataset, published: PublishedSpec, statistics: list[str]) -> xr.Dataset:
    """With those of the printed `statistics` that the cube can give."""
    table = table_spec(cube)
    if is_single_sample(cube):
        return summary_of(cube, table).isel(variable=0)
    spec = TableSpec(table.variable[:1], among=table.among, benchmark=published.benchmark, level=table.level)
    has_benchmark = benchmark_of(cube, spec) == published.benchmark
    usable = [name for name in dict.fromkeys(statistics) if has_benchmark or not find_statistic(name).paired]
    return summary_of(cube, replace(spec, statistic=tuple(usable) or ("mean",))).isel(variable=0)


def _disagreement(row: Row, published: PublishedSpec) -> str:
    for misprint in published.misprints:
        if all(row.get(column) == text for column, text in misprint.items()):
            return MISPRINT
    return MISMATCH


def _judged(cell: Compared, found: Mapping[str, float], published: PublishedSpec) -> Compared:
    """`found` holds the fields of the summary at the cell."""
    cell = replace(cell, simulated=found["estimate"], mcse=found["se"])
    distance = cell.simulated - float(cell.printed)
    if "papers_data" in found:
        if not found["papers_data"]:
            return replace(cell, verdict=OTHER_DATA)
        if abs(distance) <= 10.0**-cell.decimals:
            return replace(cell, verdict=AGREE)
        return replace(
            cell, verdict=OTHER_SETTINGS if published.departures else _disagreement(cell.row, published)
        )
    rounding = 10.0**-published.decimals / math.sqrt(12)
    z = distance / math.sqrt(cell.mcse**2 * (1 + found["used"] / published.replications) + rounding**2)
    if abs(z) <= MISMATCH_Z:
        return replace(cell, z=z, verdict=AGREE)
    if published.heavy_tailed or math.isnan(z):
        return replace(cell, z=z, verdict=INCONCLUSIVE)
    return replace(cell, z=z, verdict=_disagreement(cell.row, published))


def compare(cube: xr.Dataset) -> Comparison | None:
    """A verdict on each printed figure. None for a study that has none."""
    published = _published(cube)
    if published is None:
        return None
    rows = list(csv.DictReader(io.StringIO(published.figures)))
    wanted = [_wanted(row, published, cube) for row in rows]
    summary = _summary(cube, published, [labels.get("statistic", "") for labels in wanted])
    dims = list(map(str, summary["estimate"].dims))
    # A dimension that xarray's `sel` reduced to one label must still be the row's.
    known = {str(name): [label.item()] for name, label in cube.coords.items() if not label.dims}
    known |= {dim: summary[dim].values.tolist() for dim in dims}
    scales = {published.dimensions[column]: scale for column, scale in published.scales.items()}
    fields = {str(name): values.values for name, values in summary.items()}
    cells = []
    for row, labels in zip(rows, wanted, strict=True):
        place = _place(labels, known, scales)
        index = tuple(place[dim] for dim in dims) if place else ()
        if place and fields["used"][index]:
            cell = Compared(row, {dim: known[dim][place[dim]] for dim in dims})
            cells.append(_judged(cell, {name: float(v[index]) for name, v in fields.items()}, published))
        else:
            cells.append(Compared(row))
    return Comparison(published, str(summary["variable"].item()), cells)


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


def describe_comparison(cube: xr.Dataset, comparison: Comparison | None) -> list[str]:
    """How many cells agree, and which do not."""
    name = cube.attrs["experiment"]
    if comparison is None:
        is_foreign = is_single_sample(cube) and ((cube["status"] == COMPUTED) & ~cube["papers_data"]).any()
        return [f"{name}: no printed figures" + ("; not the paper's data" if is_foreign else "")]
    lines = [f"{name}: {_tally(comparison)}"]
    apart = [cell for cell in comparison.cells if cell.verdict in (MISMATCH, MISPRINT, INCONCLUSIVE)]
    columns = dict.fromkeys([*comparison.published.dimensions, "statistic"])
    for cell in apart[:_MOST_LISTED]:
        place = " ".join(f"{column}={cell.row[column]}" for column in columns if cell.row.get(column))
        figures = f"{cell.simulated:.{cell.decimals}f}, printed {cell.printed}"
        distance = "" if is_single_sample(cube) else f", z = {cell.z:.1f}"
        lines.append(f"  {cell.verdict}: {place}: {figures}{distance}")
    if len(apart) > _MOST_LISTED:
        lines.append(f"  and {len(apart) - _MOST_LISTED} more in comparison.csv")
    return lines
