"""Arrange a cube's summary in rows, columns and panels."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from simlab.results.cube.format import Label, label_text
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.reports.comparison import Comparison
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.model import Captions, Entry, Subtable, Table
from simlab.results.reports.notes import VERDICT_MARKS, table_notes
from simlab.results.reports.spec import TableSpec, is_pvalue
from simlab.results.reports.statistics import find_statistic
from simlab.support.errors import require

Position = dict[str, int]  # a position along some dimensions
_BARE = ("forecaster", "statistic", "variable", "case", "test")


def _arrangement(sizes: dict[str, int], spec: TableSpec) -> tuple[list[str], list[str], list[str]]:
    """The dimensions of the panels, the rows and the columns."""
    rows = [dim for dim in spec.rows if dim in sizes]
    columns = [dim for dim in spec.columns if dim in sizes and dim not in rows]
    free = [dim for dim, size in sizes.items() if size > 1 and dim not in (*rows, *columns)]
    if not rows and spec.judges_estimators:
        estimators = [dim for dim in ESTIMATOR_DIMS if dim in sizes and dim not in columns]
        rows = [dim for dim in free if dim not in ("statistic", "variable", *estimators)] + estimators
        if not rows and "statistic" not in columns:
            rows = free[:1]
    if not rows:
        rivals_free = spec.among in sizes and spec.among not in columns
        grid_dims = [dim for dim in free if dim not in ("statistic", "variable")]
        rows = [str(spec.among)] if rivals_free else (grid_dims or free)[:1]
    if not columns:
        free = [dim for dim in free if dim not in rows]
        columns = sorted(free, key=lambda dim: dim in ("variable", "statistic"))[-2:]
    return [dim for dim in sizes if dim not in (*rows, *columns)], rows, columns


def _figure(value: float, se: float, decimals: int, is_loss: bool = False) -> tuple[str, str]:
    """A value and its standard error, with more decimals or an exponent where `decimals` would hide them.

    A loss is in the data's units, which may be small, so it always keeps that many significant digits.
    """
    places = max(decimals, 4) if decimals >= 3 else decimals + 1
    is_tiny = 0 < abs(value) < 10.0**-decimals
    if abs(value) >= 1e7 or (is_tiny and (is_loss or se < 10.0 ** -(decimals + 2))):
        return f"{value:.{decimals}e}", f"{se:.1e}"
    hides_error = 1e-9 * abs(value) < se < 10.0**-places / 2  # a constant has only rounding error
    if 10.0**-decimals <= abs(value) < 0.1 and (is_loss or hides_error):
        zeros = -1 - math.floor(math.log10(abs(value)))
        decimals, places = decimals + zeros, places + zeros
    return f"{value:z.{decimals}f}", "n/a" if math.isnan(se) else f"{se:.{places}f}".removeprefix("0")


def _level(labels: dict[str, Label], shows: str) -> str:
    """The words under a benchmark's own figure, which stands among ratios or differences."""
    if shows == labels["statistic"]:
        return ""
    if labels["variable"] != "mse":
        return "level"
    return "RMSE level" if shows == "rmsfe" else "MSE level"


def _without_foreign_p(cube: xr.Dataset, summary: xr.Dataset) -> xr.Dataset:
    """Where P is a formula, each cell of the grid has its own. Leave out those of the other cells."""
    if "P" not in summary.dims or "${" not in str(config_of(cube).get("P")) or cube.attrs.get("partial"):
        return summary
    has_results = summary["used"] + summary["failed"] > 0
    ran = has_results.any([dim for dim in ("variable", "statistic", "forecaster") if dim in summary.dims])
    return summary.assign(shows=summary["shows"].where(ran, ""))


class _Entries:
    """A summary's entries and headings, by their position along each dimension."""

    def __init__(
        self, cube: xr.Dataset, summary: xr.Dataset, spec: TableSpec, comparison: Comparison | None
    ) -> None:
        self._cube, self._spec, self._is_single = cube, spec, is_single_sample(cube)
        self.labels = {str(dim): summary[dim].values.tolist() for dim in summary["estimate"].dims}
        self._fields = {name: summary[name].transpose(*self.labels).values for name in summary.data_vars}
        self._infeasible = summary.coords["infeasible"].values if "infeasible" in summary.coords else None
        self._printed = comparison.by_labels(summary.attrs["benchmark"], spec.level) if comparison else {}
        self.verdicts: set[str] = set()  # of the printed figures shown
        self.shows_dates = spec.spans and not spec.pool

    def places(self, dims: Sequence[str]) -> list[Position]:
        ranges = (range(len(self.labels[dim])) for dim in dims)
        return [dict(zip(dims, index, strict=True)) for index in itertools.product(*ranges)]

    def _labels_at(self, place: Position) -> dict[str, Label]:
        return {dim: self.labels[dim][position] for dim, position in place.items()}

    def _text(self, dim: str, position: int) -> str:
        is_flagged = dim == self._spec.among and self._infeasible is not None and self._infeasible[position]
        return label_text(self.labels[dim][position]) + ("†" if is_flagged else "")

    def _named(self, dim: str, position: int) -> str:
        if self._is_single:
            return f"{dim} = {self._text(dim, position)}"
        return self._text(dim, position) if dim in _BARE else f"{dim}={self._text(dim, position)}"

    def caption(self, place: Position) -> str:
        silent = [dim for dim in ("variable", "statistic") if len(self.labels[dim]) == 1]
        return ", ".join(self._named(dim, position) for dim, position in place.items() if dim not in silent)

    def heading(self, column: Position) -> Captions:
        """An experiment on data names its own columns, but a bare number would not say what it is."""
        parts = []
        for dim, position in column.items():
            is_bare = self._is_single and isinstance(self.labels[dim][position], str)
            parts.append(self._text(dim, position) if is_bare else self._named(dim, position))
        return tuple(parts) or ("",)

    def stub(self, panel: Position, row: Position) -> Captions:
        texts = tuple(self._text(dim, position) for dim, position in row.items()) or ("",)
        if not self.shows_dates:
            return texts
        labels = {dim: label for dim, label in self._labels_at(panel | row).items() if dim in self._cube.dims}
        first, last = (self._cube[end].sel(labels).values.flat for end in ("first", "last"))
        return (*texts, f"{min(filter(None, first))} to {max(last)}")

    def _is_wanted(self, labels: dict[str, Label]) -> bool:
        for part in self._spec.only:
            if all(labels.get(dim, values[0]) in values for dim, values in part.items()):
                return True
        return not self._spec.only

    def _is_loss(self, variable: str, shows: str) -> bool:
        """Whether the entry is the level of a loss, and not a ratio, a share or a test's."""
        if self._is_single:
            return variable != "value" and not is_pvalue(variable) and f"{variable}_pvalue" not in self._cube
        if not self._spec.is_loss(variable):
            return False
        statistic = find_statistic(shows)
        return statistic.ranks and not statistic.paired

    def entry(self, place: Position) -> Entry | None:
        """None for a cell that the table leaves out."""
        labels, index = self._labels_at(place), tuple(place[dim] for dim in self.labels)
        cell = {name: values[index] for name, values in self._fields.items()}
        if not (cell["shows"] and self._is_wanted(labels)):
            return None
        is_clark_west = labels["variable"] in ("cw", "cw_pvalue")
        if is_clark_west and str(labels.get("forecaster")) in self._spec.not_nested:
            return Entry("n/a")
        remark = f"{cell['failed']:,} failed" if cell["failed"] else ""
        printed = ""
        compared = self._printed.get(frozenset((labels | {"statistic": cell["shows"]}).items()))
        if compared:
            self.verdicts.add(compared.verdict)
            printed = compared.printed + VERDICT_MARKS.get(compared.verdict, "")
        is_loss = self._is_loss(str(labels["variable"]), cell["shows"])
        value, se = _figure(cell["estimate"], cell["se"], self._spec.decimals, is_loss)
        if self._is_single:
            return Entry("" if np.isnan(cell["estimate"]) else value, printed=printed)
        if np.isnan(cell["estimate"]):
            return Entry("NaN" if cell["failed"] or cell["used"] else "not run", remark=remark)
        level = _level(labels, cell["shows"])
        nominal = self._spec.nominal.get(str(labels["variable"]))
        if nominal and cell["shows"] == "mean" and abs(cell["estimate"] - nominal) > 2 * cell["se"]:
            level = f"{cell['estimate'] - nominal:+.{self._spec.decimals}f} from {nominal:g}"
        return Entry(value, se, printed, remark, bool(cell["best"]), bool(cell["tied"]), level)


def _panel(entries: _Entries, place: Position, rows: list[Position], columns: list[Position]) -> Subtable:
    """Without the rows and columns that have no entry."""
    body = [[entries.entry(place | row | column) for column in columns] for row in rows]
    kept_rows = [i for i, line in enumerate(body) if any(line)]
    kept_columns = [j for j in range(len(columns)) if any(line[j] for line in body)]
    return Subtable(
        caption=entries.caption(place),
        columns=[entries.heading(columns[j]) for j in kept_columns],
        rows=[entries.stub(place, rows[i]) for i in kept_rows],
        entries=[[body[i][j] or Entry() for j in kept_columns] for i in kept_rows],
    )


def make_table(cube: xr.Dataset, spec: TableSpec, comparison: Comparison | None, shown: xr.Dataset) -> Table:
    """`shown` is the second of the cube's `summaries`, or a part of it."""
    summary = _without_foreign_p(cube, shown)
    require(
        summary["estimate"].size <= 2_000_000, "The table would have over 2 million cells. Use --format csv."
    )
    entries = _Entries(cube, summary, spec, comparison)
    sizes = {dim: len(labels) for dim, labels in entries.labels.items()}
    panel_dims, row_dims, column_dims = _arrangement(sizes, spec)
    rows, columns = entries.places(row_dims), entries.places(column_dims)
    panels = [_panel(entries, place, rows, columns) for place in entries.places(panel_dims)]
    published = comparison.published if comparison and entries.verdicts else None
    notes = table_notes(cube, summary, spec, published, entries.verdicts)
    title = ("PARTIAL RESULTS. " if cube.attrs.get("partial") else "") + config_of(cube).get("title", "")
    row_names = (*(row_dims or [""]), *(["dates"] if entries.shows_dates else []))
    return Table(title, row_names, [panel for panel in panels if panel.rows], notes)
