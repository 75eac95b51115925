"""An empirical study's figures against the printed ones.

Nothing is simulated, so there is no standard error. On the paper's data a figure agrees if it is within
one unit of the last printed digit. On any other data no verdict is possible. Under other settings, such as
the corrected reading, a difference is expected, and is no mismatch.
"""

import csv
import io
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import xarray as xr

from simlab.cube.format import COMPUTED
from simlab.cube.reading import config_of
from simlab.empirical.spec import Printed
from simlab.reports.comparison import AGREE, MISMATCH, MISPRINT, NOT_RUN
from simlab.reports.formats.delimited import as_csv
from simlab.settings import build

OTHER_DATA, OTHER_SETTINGS = "other data", "other settings"
SUMMARY = "summary"
_MOST_LISTED = 8


@dataclass(frozen=True)
class Compared:
    row: dict[str, str]  # as in the published file
    labels: dict[str, str]  # in the cube, by dimension
    value: float
    verdict: str

    @property
    def printed(self) -> str:
        return list(self.row.values())[-1]


def figures(cube: xr.Dataset) -> xr.Dataset:
    """The table's `value`, whether it `ran`, and whether on the `papers_data`.

    A pooled dimension gives way to `summary`: the mean along it, and the variance over 100, which for
    percentages is the variance of the fractions in percent.
    """
    found = xr.Dataset({"value": cube["value"], "ran": cube["status"] == COMPUTED}).load()
    found["papers_data"] = cube["papers_data"].astype(bool)
    pool = config_of(cube)["table"]["pool"]
    if pool not in found.dims:
        return found
    value, count = found["value"], found["value"].count(pool)
    mean = value.sum(pool) / count.where(count > 0)
    variance = ((value - mean) ** 2).sum(pool) / (count - 1).where(count > 1)
    pooled = xr.concat([mean, variance / 100], xr.DataArray(["mean", "variance"], dims=SUMMARY))
    return xr.Dataset(
        {"value": pooled, "ran": pooled.notnull(), "papers_data": found["papers_data"].all(pool)}
    )


def _verdict(row: dict[str, str], value: float, papers_data: bool, departs: bool, printed: Printed) -> str:
    if not papers_data:
        return OTHER_DATA
    text = list(row.values())[-1]
    if abs(value - float(text)) <= 10.0 ** -len(text.partition(".")[2]):
        return AGREE
    if departs:
        return OTHER_SETTINGS
    known = any(all(row.get(column) == label for column, label in cell.items()) for cell in printed.misprints)
    return MISPRINT if known else MISMATCH


def compare(cube: xr.Dataset) -> list[Compared]:
    """One item for each printed figure. Along a swept key, no single cell is the paper's."""
    config = config_of(cube)
    if not config["published"]:
        return []
    printed, found = build(Printed, config["published"], "published"), figures(cube)
    departs = bool(config["departures"])
    dims = list(map(str, found["value"].dims))
    arrays = [found[name].broadcast_like(found["value"]).transpose(*dims).values for name in found]
    labels = {dim: list(map(str, found[dim].values)) for dim in dims}
    cells = []
    for row in csv.DictReader(io.StringIO(printed.figures)):
        wanted = {dim: own[0] for dim, own in labels.items() if len(own) == 1}
        if "reading" in dims:
            wanted["reading"] = config["reading"]
        named = {printed.dimensions.get(column, column): text for column, text in list(row.items())[:-1]}
        wanted |= {dim: text for dim, text in named.items() if dim in dims}
        value, verdict = math.nan, NOT_RUN
        if all(wanted.get(dim) in labels[dim] for dim in dims):
            place = tuple(labels[dim].index(wanted[dim]) for dim in dims)
            value, ran, papers_data = (np.asarray(array[place]).item() for array in arrays)
            verdict = _verdict(row, value, bool(papers_data), departs, printed) if ran else NOT_RUN
        cells.append(Compared(row, wanted, value, verdict))
    return cells


def comparison_csv(cells: list[Compared]) -> str:
    header = [*cells[0].row, "simulated", "mcse", "z", "verdict"]
    return as_csv(header, ([*cell.row.values(), cell.value, "", "", cell.verdict] for cell in cells))


def describe(cube: xr.Dataset) -> list[str]:
    """How many figures agree, and which do not."""
    name, cells = cube.attrs["experiment"], compare(cube)
    if not cells:
        foreign = ((cube["status"] == COMPUTED) & ~cube["papers_data"].astype(bool)).any()
        return [f"{name}: no printed figures" + ("; not the paper's data" if foreign else "")]
    counts = Counter(cell.verdict for cell in cells)
    parts = [f"{counts[AGREE]} of {len(cells)} cells agree"]
    if counts[OTHER_DATA]:
        other = f"{counts[OTHER_DATA]} of {len(cells)} cells are not on the paper's data, and get no verdict"
        parts = [*(parts if counts[OTHER_DATA] + counts[NOT_RUN] < len(cells) else ()), other]
    if counts[OTHER_SETTINGS]:
        parts.append(f"{counts[OTHER_SETTINGS]} differ")
    parts += [f"{counts[verdict]} {verdict}" for verdict in (MISMATCH, MISPRINT, NOT_RUN) if counts[verdict]]
    lines = [f"{name}: {', '.join(parts)}"]
    if departures := config_of(cube)["departures"]:
        lines[0] += f" (not the paper's settings: {', '.join(departures)})"
    apart = [cell for cell in cells if cell.verdict in (MISMATCH, MISPRINT)]
    varying = [column for column in list(cells[0].row)[:-1] if len({cell.row[column] for cell in cells}) > 1]
    for cell in apart[:_MOST_LISTED]:
        place = " ".join(f"{column}={cell.row[column]}" for column in varying)
        decimals = len(cell.printed.partition(".")[2])
        lines.append(f"  {cell.verdict}: {place}: {cell.value:.{decimals}f}, printed {cell.printed}")
    return lines + [f"  and {len(apart) - _MOST_LISTED} more in comparison.csv"] * (len(apart) > _MOST_LISTED)
