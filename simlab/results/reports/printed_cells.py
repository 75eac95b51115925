"""Find the cell of a cube that a row of printed figures stands for."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from simlab.results.cube.format import Label
from simlab.results.cube.reading import is_single_sample
from simlab.support.errors import require, unknown
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.spec import POOLED, PublishedSpec, Row, TableSpec, is_pvalue
from simlab.results.reports.statistics import find_statistic, is_statistic
from simlab.results.reports.summary import benchmark_of, summary_of, table_spec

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


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _is_same(label: Label, text: str, scale: float) -> bool:
    return label == text if isinstance(label, str) else math.isclose(label, _number(text) * scale)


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
                matches = [i for i in candidates[dim] if not text or _is_same(labels[i], text, scale)]
                if not matches:
                    raise unknown(name, text, dict.fromkeys(labels[i] for i in candidates[dim]))
                # A blank says that the figure does not depend on this dimension.
                candidates[dim] = matches if text or name != dim else matches[:1]
            elif text and name not in self._selected:
                raise unknown("dimension", name, self._coordinates)
            elif text:
                require(_is_same(self._selected[name], text, scale), f"Another {name} is selected.")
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
        return round(_number(text) * self._scales.get("level", 1), 12)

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
        spec = self._table if is_single_sample(self._cube) else self._spec(variable, statistic, level)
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
