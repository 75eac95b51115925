"""Simulated figures against printed ones.

z = (simulated − printed) / √(s²(1/n + 1/n_paper) + r²), where s is the standard deviation of one
replication and r that of the printed rounding. Among a thousand cells a few exceed 3 by chance, and
neighbours move together, so a mismatch is |z| > 4.
"""

import csv
import io
import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from simlab.cube.reading import config_of
from simlab.reports.spec import PublishedSpec, TableSpec
from simlab.reports.statistics import find_statistic
from simlab.reports.summary import benchmark_of, summary_of, table_spec
from simlab.settings import build

MISMATCH_Z = 4
AGREE, MISMATCH, INCONCLUSIVE, MISPRINT, NOT_RUN = (
    "agree",
    "mismatch",
    "inconclusive",
    "probable misprint",
    "not run",
)


@dataclass(frozen=True)
class Compared:
    row: dict[str, str]  # as in the published file
    statistic: str
    position: dict[str, int] | None = None  # in the cube, along each dimension
    simulated: float = math.nan
    mcse: float = math.nan
    z: float = math.nan
    verdict: str = NOT_RUN


@dataclass(frozen=True)
class Comparison:
    published: PublishedSpec
    variable: str
    cells: list[Compared]

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(cell.verdict for cell in self.cells)


def _index(labels: list[Any], text: str, scale: float) -> int | None:
    for i, label in enumerate(labels):
        if (
            label == text
            if isinstance(label, str)
            else math.isclose(label, float(text) * scale, rel_tol=1e-9)
        ):
            return i
    return None


def _position(
    row: dict[str, str],
    labels: dict[str, list[Any]],
    selected: dict[str, list[Any]],
    published: PublishedSpec,
) -> dict[str, int] | None:
    """None if the cube lacks the row's cell, or has several that it could be.

    `selected` has the label of each dimension that xarray's `sel` reduced to one.
    """
    position: dict[str, Any] = {dim: 0 if len(values) == 1 else None for dim, values in labels.items()}
    for column, dim in published.dimensions.items():
        # A blank means that the figure does not depend on this dimension.
        known = labels.get(dim, selected.get(dim, []))
        index = _index(known, row[column], published.scales.get(column, 1)) if row[column] else 0
        if index is None:
            return None
        if dim in labels:
            position[dim] = index
    return None if None in position.values() else position


def _verdict(z: float, row: dict[str, str], published: PublishedSpec) -> str:
    if abs(z) <= MISMATCH_Z:
        return AGREE
    if published.heavy_tailed or math.isnan(z):
        return INCONCLUSIVE
    known = any(all(row[column] == text for column, text in cell.items()) for cell in published.misprints)
    return MISPRINT if known else MISMATCH


def compare(cube: xr.Dataset) -> Comparison | None:
    """None for a study with no printed figures."""
    if not (settings := config_of(cube).get("published")):
        return None
    published, table = build(PublishedSpec, settings, "published"), table_spec(cube)
    rows = list(csv.DictReader(io.StringIO(published.figures)))
    cells = [
        Compared(row, published.statistics.get(row.get("statistic", ""), published.statistic)) for row in rows
    ]
    spec = TableSpec(table.variable[:1], among=table.among, benchmark=published.benchmark)
    has_benchmark = benchmark_of(cube, spec) == published.benchmark
    names = dict.fromkeys(cell.statistic for cell in cells)
    usable = tuple(name for name in names if has_benchmark or not find_statistic(name).paired)
    summary = summary_of(cube, replace(spec, statistic=usable or ("mean",))).isel(variable=0)
    labels = {str(dim): summary[dim].values.tolist() for dim in summary["estimate"].dims[1:]}
    selected = {str(name): [label.item()] for name, label in cube.coords.items() if not label.dims}
    arrays = [summary[field].values for field in ("estimate", "se", "used")]
    rounding = 10.0**-published.decimals / math.sqrt(12)
    for i, cell in enumerate(cells):
        position = _position(cell.row, labels, selected, published)
        if position is None or cell.statistic not in usable:
            continue
        simulated, se, n = (
            float(array[usable.index(cell.statistic), *position.values()]) for array in arrays
        )
        if n:
            spread = math.sqrt(se**2 * (1 + n / published.replications) + rounding**2)
            z = (simulated - float(cell.row["value"])) / spread
            cells[i] = Compared(
                cell.row, cell.statistic, position, simulated, se, z, _verdict(z, cell.row, published)
            )
    return Comparison(published, str(summary["variable"].item()), cells)


def describe_comparison(name: str, comparison: Comparison, most: int = 8) -> list[str]:
    """How many cells agree, and which do not."""
    counts = comparison.verdicts
    rest = "".join(f", {counts[v]} {v}" for v in (MISMATCH, MISPRINT, INCONCLUSIVE, NOT_RUN) if counts[v])
    lines = [f"{name}: {counts[AGREE]} of {len(comparison.cells)} cells agree{rest}"]
    if comparison.published.departures:
        lines[0] += f" (not the paper's settings: {', '.join(comparison.published.departures)})"
    apart = [cell for cell in comparison.cells if cell.verdict not in (AGREE, NOT_RUN)]
    for cell in apart[:most]:
        named = [column for column in (*comparison.published.dimensions, "statistic") if cell.row.get(column)]
        place = " ".join(f"{column}={cell.row[column]}" for column in named)
        simulated = f"{cell.simulated:.{comparison.published.decimals}f}"
        lines.append(f"  {cell.verdict}: {place}: {simulated}, printed {cell.row['value']}, z = {cell.z:.1f}")
    return lines + ([f"  and {len(apart) - most} more in comparison.csv"] if len(apart) > most else [])
