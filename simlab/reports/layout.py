"""Arrange a cube's summary in rows, columns and panels."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from simlab.cube.reading import config_of
from simlab.errors import require
from simlab.reports.comparison import Compared, Comparison, compare
from simlab.reports.model import Entry, Labels, Panel, Table
from simlab.reports.notes import VERDICT_MARKS, table_notes
from simlab.reports.spec import TableSpec
from simlab.reports.statistics import find_statistic
from simlab.reports.summary import shown_summary

Place = dict[str, int]
_BARE = ("forecaster", "statistic", "variable", "case", "test")


def _arrangement(sizes: dict[str, int], spec: TableSpec) -> tuple[list[str], list[str], list[str]]:
    """The dimensions of the panels, the rows and the columns."""
    rows = [dim for dim in spec.rows if dim in sizes]
    columns = [dim for dim in spec.columns if dim in sizes and dim not in rows]
    free = [dim for dim, size in sizes.items() if size > 1 and dim not in (*rows, *columns)]
    if not rows:
        rivals_free = spec.among in sizes and spec.among not in columns
        grid_dims = [dim for dim in free if dim not in ("statistic", "variable")]
        rows = [str(spec.among)] if rivals_free else (grid_dims or free)[:1]
    if not columns:
        free = sorted(
            (dim for dim in free if dim not in rows), key=lambda dim: dim in ("variable", "statistic")
        )
        columns = free[-2:]
    return [dim for dim in sizes if dim not in (*rows, *columns)], rows, columns


def _figure(value: float, se: float, decimals: int) -> tuple[str, str]:
    """A value and its standard error, in exponent form where fixed decimals would hide or bloat them."""
    if abs(value) >= 1e7 or (0 < abs(value) < 10.0**-decimals and se < 10.0 ** -(decimals + 2)):
        return f"{value:.{decimals}e}", f"{se:.1e}"
    places = max(decimals, 4) if decimals >= 3 else decimals + 1
    return f"{value:z.{decimals}f}", "n/a" if math.isnan(se) else f"{se:.{places}f}".removeprefix("0")


class _Cells:
    """A summary's cells and labels, by their position along each dimension."""

    def __init__(self, summary: xr.Dataset, spec: TableSpec, comparison: Comparison | None) -> None:
        self._spec = spec
        self.labels = {str(dim): summary[dim].values.tolist() for dim in summary["estimate"].dims}
        self._fields = {name: summary[name].transpose(*self.labels).values for name in summary.data_vars}
        self._infeasible = summary.coords["infeasible"].values if "infeasible" in summary.coords else None
        self._benchmark = summary.attrs["benchmark"]
        self._own_dims = [dim for dim in self.labels if dim not in ("variable", "statistic")]
        self.printed_cells: list[Compared] = []
        self._printed = {}
        for cell in comparison.cells if comparison else ():
            assert comparison is not None
            same_base = comparison.published.benchmark == self._benchmark
            if cell.position is not None and (same_base or not find_statistic(cell.statistic).paired):
                self._printed[comparison.variable, cell.statistic, *cell.position.values()] = cell

    def places(self, dims: Sequence[str]) -> list[Place]:
        ranges = (range(len(self.labels[dim])) for dim in dims)
        return [dict(zip(dims, index, strict=True)) for index in itertools.product(*ranges)]

    def name(self, place: Place, bare: bool = False) -> Labels:
        names = []
        for dim, i in place.items():
            label = self.labels[dim][i]
            text = f"{label:.12g}" if isinstance(label, float) else str(label)
            dagger = (
                "†"
                if dim == self._spec.among and self._infeasible is not None and self._infeasible[i]
                else ""
            )
            names.append((text if bare or dim in _BARE else f"{dim}={text}") + dagger)
        return tuple(names)

    def _hidden(self, labels: dict[str, Any]) -> bool:
        spec, statistic = self._spec, find_statistic(labels["statistic"])
        is_benchmark = statistic.paired and str(labels[str(spec.among)]) == self._benchmark
        if (
            is_benchmark
            and len(self.labels[str(spec.among)]) > 1
            and not (statistic.level and spec.benchmark_shows == "level")
        ):
            return True
        matches = (
            all(labels.get(dim, values[0]) in values for dim, values in part.items()) for part in spec.only
        )
        return bool(spec.only) and not any(matches)

    def entry(self, place: Place) -> Entry | None:
        labels = {dim: values[place[dim]] for dim, values in self.labels.items()}
        if self._hidden(labels):
            return None
        index = tuple(place[dim] for dim in self.labels)
        cell = {name: values[index] for name, values in self._fields.items()}
        remark = f"{cell['failed']:,} failed" if cell["failed"] else ""
        if np.isnan(cell["estimate"]):
            return Entry("NaN" if cell["failed"] or cell["used"] else "not run", remark=remark)
        printed = ""
        if compared := self._printed.get(
            (labels["variable"], cell["shows"], *(place[d] for d in self._own_dims))
        ):
            self.printed_cells.append(compared)
            printed = compared.row["value"] + VERDICT_MARKS.get(compared.verdict, "")
        value, se = _figure(cell["estimate"], cell["se"], self._spec.decimals)
        return Entry(value, se, printed, remark, bool(cell["best"]), bool(cell["tied"]))


def make_table(cube: xr.Dataset, spec: TableSpec, comparison: Comparison | None = None) -> Table:
    summary = shown_summary(cube, spec)
    require(
        summary["estimate"].size <= 2_000_000, "The table would have over 2 million cells. Use --format csv."
    )
    comparison = comparison or compare(cube)
    cells = _Cells(summary, spec, comparison)
    panel_dims, row_dims, column_dims = _arrangement({dim: len(v) for dim, v in cells.labels.items()}, spec)
    rows, columns, panels = cells.places(row_dims), cells.places(column_dims), []
    for place in cells.places(panel_dims):
        entries = [[cells.entry(place | row | column) for column in columns] for row in rows]
        kept_rows = [i for i, row in enumerate(entries) if any(row)]
        kept = [j for j in range(len(columns)) if any(row[j] for row in entries)]
        if kept:
            telling = {
                d: i
                for d, i in place.items()
                if d not in ("variable", "statistic") or len(cells.labels[d]) > 1
            }
            panels.append(
                Panel(
                    caption=", ".join(cells.name(telling)),
                    columns=[cells.name(columns[j]) or ("",) for j in kept],
                    rows=[cells.name(rows[i], bare=True) or ("",) for i in kept_rows],
                    entries=[[entries[i][j] or Entry() for j in kept] for i in kept_rows],
                )
            )
    published = comparison.published if comparison and cells.printed_cells else None
    notes = table_notes(cube, summary, spec, published, {cell.verdict for cell in cells.printed_cells})
    title = ("PARTIAL RESULTS. " if cube.attrs.get("partial") else "") + config_of(cube).get("title", "")
    return Table(title, tuple(row_dims) or ("",), panels, notes)
