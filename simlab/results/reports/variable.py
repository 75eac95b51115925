"""One variable of a cube, summarised in blocks that fit in memory."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, FIRST_CAUSE
from simlab.results.reports.estimators import companions_of, judges, operand
from simlab.results.reports.spec import TableSpec, is_pvalue
from simlab.results.reports.statistics import BLANK_SUMMARY, describe, find_statistic
from simlab.support.errors import require

_BLOCK_VALUES = 3_000_000
_NEVER_NEGATIVE = ("mse", "mae")


def benchmark_of(cube: xr.Dataset, spec: TableSpec) -> str | None:
    if spec.among not in cube.dims:
        return None
    rivals = list(map(str, cube[spec.among].values))
    return spec.benchmark if spec.benchmark in rivals else rivals[0]


def results_of(cube: xr.Dataset) -> list[str]:
    return [str(name) for name, v in cube.data_vars.items() if name != "status" and "replication" in v.dims]


def signed_losses(cube: xr.Dataset, spec: TableSpec) -> list[str]:
    """The losses that have negative values, among those of which the table would take ratios or roots."""
    relative = [statistic for statistic in spec.statistics if statistic.needs_positive]
    losses = [name for name in results_of(cube) if name in spec.variable and spec.is_loss(name)]
    exposed = [name for name in losses if any(spec.suits(statistic, name) for statistic in relative)]
    return [
        name for name in exposed if name not in _NEVER_NEGATIVE and _is_ever_negative(cube[name].variable)
    ]


def _is_ever_negative(data: xr.Variable) -> bool:
    if data.size <= _BLOCK_VALUES or data.ndim == 1:
        return bool((data < 0).any())
    dim = next(dim for dim in data.dims if dim != "replication")
    return any(_is_ever_negative(data.isel({dim: i})) for i in range(data.sizes[dim]))


def _undefined_as_accepting(name: str, pvalues: xr.Variable, status: xr.Variable | None) -> xr.Variable:
    """A test that is undefined, as of two equal forecasts, has not rejected. One never made stays NaN."""
    is_probability = ((pvalues >= 0) & (pvalues <= 1)) | pvalues.isnull()
    advice = "Add tests to the study, or choose their variable."
    if is_pvalue(name):
        advice = "Check the function behind it: a test returns (statistic, p-value), in that order."
    require(is_probability.all(), f"reject needs p-values, and {name} has values outside [0, 1]. {advice}")
    if status is None:
        return pvalues
    is_undefined = pvalues.isnull() & (status == COMPUTED) & pvalues.notnull().any("replication")
    return pvalues.where(~is_undefined, 1.0)


class CubeVariable:
    def __init__(self, cube: xr.Dataset, name: str, spec: TableSpec, at_level: bool = False) -> None:
        self._cube, self._spec, self._data = cube, spec, cube[name].variable
        self._name = name
        self._statistics = [
            statistic if spec.suits(statistic, name) else None for statistic in spec.statistics
        ]
        if at_level:
            self._statistics = [
                find_statistic(one.own) if one and one.own else None for one in self._statistics
            ]
        self._among = [str(spec.among)] if spec.among in self._data.dims else []
        paired = any(statistic.paired for statistic in spec.statistics)
        require(self._among or not paired, f"A ratio needs the dimension '{spec.among}'. Keep it.")
        self._others = [str(dim) for dim in self._data.dims if dim not in ("replication", *self._among)]
        self._benchmark, self._eligible = 0, None
        if self._among:
            rivals = cube[spec.among]
            self._benchmark = list(map(str, rivals.values)).index(str(benchmark_of(cube, spec)))
            if spec.is_loss(name):
                self._eligible = cube.coords.get("infeasible", xr.zeros_like(rivals, int)).values == 0

    def _status(self, place: Mapping[str, int | slice]) -> xr.Variable | None:
        if "status" not in self._cube or not set(self._cube["status"].dims) <= set(self._data.dims):
            return None
        return self._cube["status"].variable.isel(place, missing_dims="ignore").load()

    def _values(self, place: Mapping[str, int | slice]) -> np.ndarray:
        """(..., rivals, replications)."""
        block = self._data.isel(place).load()
        if any(one and one.of_pvalues and not judges(one, self._name) for one in self._statistics):
            block = _undefined_as_accepting(self._name, block, self._status(place))
        return self._arranged(block)

    def _companion(self, name: str, place: Mapping[str, int]) -> np.ndarray:
        """As `_values`, for a variable that goes with this one. A single number serves a whole vector."""
        data, own, index = self._cube[name].variable, f"{name}_index", f"{self._name}_index"
        data = data.isel({dim: i for dim, i in place.items() if dim != index}, missing_dims="ignore").load()
        if own in data.dims:
            length = self._data.sizes.get(index, 1)
            require(data.sizes[own] in (1, length), f"{name} and {self._name} differ in length.")
            if data.sizes[own] == 1 or index in place:
                data = data.isel({own: min(place.get(index, 0), data.sizes[own] - 1)})
            else:
                data = xr.Variable([index if dim == own else dim for dim in data.dims], data.values)
        return self._arranged(data.set_dims(dict(self._data.isel(place).sizes)))

    def _arranged(self, block: xr.Variable) -> np.ndarray:
        values = block.transpose(*self._others, *self._among, "replication", missing_dims="ignore").values
        return np.ascontiguousarray(values if self._among else values[..., None, :], dtype=float)

    def _null_values(self, place: Mapping[str, int]) -> np.ndarray:
        labels = {dim: self._cube[dim].values.tolist() for dim in self._others}
        null = self._spec.null_place(labels)
        return self._values(
            dict(place) | {dim: i if dim in place else slice(i, i + 1) for dim, i in null.items()}
        )

    def _failed(self, place: Mapping[str, int], sizes: Mapping[str, int]) -> np.ndarray:
        status = None if self._cube.attrs.get("causes") == "[]" else self._status(place)
        if status is None:
            return np.zeros(tuple(sizes.values()), int)
        # A test may fail beside a score that stands, and the benchmark's own test is never made.
        is_missing = self._data.isel(place).isnull()
        is_failed = is_missing & (status >= FIRST_CAUSE)
        if self._name.removesuffix("_pvalue") in self._spec.tests:
            is_failed &= ~(is_missing.all("replication") & (status == COMPUTED).any("replication"))
        return is_failed.sum("replication").set_dims(dict(sizes)).values

    def summary(self) -> dict[str, xr.Variable]:
        sizes = {dim: self._data.sizes[dim] for dim in (*self._others, *self._among)}
        looped, within = {}, dict(sizes)
        for dim in self._others:
            if math.prod(within.values()) * self._data.sizes["replication"] > _BLOCK_VALUES:
                looped[dim] = within.pop(dim)
        shape = [len(self._statistics), *sizes.values()]
        results = {field: np.full(shape, blank) for field, blank in BLANK_SUMMARY.items()}
        is_estimate = any(one and judges(one, self._name) for one in self._statistics)
        companion_names = companions_of(self._name, results_of(self._cube)) if is_estimate else []
        for index in np.ndindex(*looped.values()):
            place = dict(zip(looped, index, strict=True))
            x = self._values(place)
            results["failed"][:, *index] = self._failed(place, within)
            companions = {name: self._companion(name, place) for name in companion_names}
            for s, statistic in enumerate(self._statistics):
                if statistic is None:
                    continue
                null = self._null_values(place) if statistic.needs_null else None
                own = operand(statistic, self._name, x, companions, self._spec.level)
                described = describe(statistic, own, self._benchmark, self._eligible, null)
                for field, values in described.items():
                    results[field][s, *index] = values.reshape(tuple(within.values()))
        order = ["statistic", *(dim for dim in self._data.dims if dim != "replication")]
        return {
            field: xr.Variable(["statistic", *sizes], v).transpose(*order) for field, v in results.items()
        }
