"""One variable of a cube, summarised in blocks that fit in memory."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, FIRST_CAUSE, TEST_STATISTIC, WARP_LEVEL, WARP_STATISTIC
from simlab.results.reports.estimators import companions_of, judges, operand
from simlab.results.reports.spec import TableSpec, is_pvalue
from simlab.results.reports.statistics import (
    BLANK_SUMMARY,
    Statistic,
    at_warp_speed,
    describe,
    find_statistic,
)
from simlab.support.errors import require

_BLOCK_VALUES = 3_000_000
# What a table shows in a cell: the name of a statistic, blank for a cell to leave out, and its figures.
BLANK_SHOWN = {"shows": np.array("", object), "shown_estimate": np.nan, "shown_se": np.nan}

Fields = dict[str, np.ndarray]


def benchmark_of(cube: xr.Dataset, spec: TableSpec) -> str | None:
    if spec.among not in cube.dims:
        return None
    rivals = list(map(str, cube[spec.among].values))
    return spec.benchmark if spec.benchmark in rivals else rivals[0]


def results_of(cube: xr.Dataset) -> list[str]:
    return [str(name) for name, v in cube.data_vars.items() if name != "status" and "replication" in v.dims]


def _blocks(data: xr.Variable, whole: Collection[str]) -> Iterator[dict[str, int]]:
    """The places of blocks that fit in memory, cut along the first dimensions that need not stay `whole`."""
    cut: dict[str, int] = {}
    for dim, size in data.sizes.items():
        if dim not in whole and data.size > _BLOCK_VALUES * math.prod(cut.values()):
            cut[str(dim)] = size
    return (dict(zip(cut, index, strict=True)) for index in np.ndindex(*cut.values()))


def signed_losses(cube: xr.Dataset, spec: TableSpec) -> list[str]:
    """The losses whose negative values spoil the table's ratios or roots.

    A ratio of means is sound while every mean is positive. Roots and paired ratios need that of every value.
    """
    signed = []
    for name in results_of(cube):
        if name not in spec.variable or not spec.is_loss(name):
            continue
        data = cube[name].variable
        if name in ("mse", "mae"):  # Only a user's score of that name can be negative, so a glance will do.
            data = data.isel(replication=slice(100))
        relative = [one.name for one in spec.statistics if one.needs_positive and spec.suits(one, name)]
        for block in (data[place] for place in _blocks(data, ["replication"]) if relative):
            is_spoilt = (block < 0).any("replication")
            if relative == ["ratio"] and is_spoilt.any():
                is_spoilt &= block.mean("replication") <= 0
            if is_spoilt.any():
                signed.append(name)
                break
    return signed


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
    """Its values are read as arrays (..., rivals, replications), with one rival if it has none."""

    def __init__(self, cube: xr.Dataset, name: str, spec: TableSpec) -> None:
        self._cube, self._name, self._spec, self._data = cube, name, spec, cube[name].variable
        self._among = [str(spec.among)] if spec.among in self._data.dims else []
        paired = any(statistic.paired for statistic in spec.statistics)
        require(self._among or not paired, f"A ratio needs the dimension '{spec.among}'. Keep it.")
        self._others = [str(dim) for dim in self._data.dims if dim not in ("replication", *self._among)]
        self._rivals = list(map(str, cube[spec.among].values)) if self._among else [""]
        self._benchmark = self._rivals.index(str(benchmark_of(cube, spec))) if self._among else 0
        self._eligible = None
        if self._among and spec.is_loss(name):
            is_flagged = "infeasible" in cube.coords and cube["infeasible"].dims == (spec.among,)
            self._eligible = (
                cube["infeasible"].values == 0 if is_flagged else np.ones(len(self._rivals), bool)
            )
        self._suited = [statistic for statistic in spec.statistics if spec.suits(statistic, name)]

    def _status(self, place: Mapping[str, int | slice]) -> xr.Variable | None:
        if "status" not in self._cube or not set(self._cube["status"].dims) <= set(self._data.dims):
            return None
        return self._cube["status"].variable.isel(place, missing_dims="ignore").load()

    def _values(self, place: Mapping[str, int | slice]) -> np.ndarray:
        block = self._data.isel(place).load()
        as_pvalues = [one for one in self._suited if one.of_pvalues and not judges(one, self._name)]
        if any(self._name != TEST_STATISTIC or not one.needs_null for one in as_pvalues):
            block = _undefined_as_accepting(self._name, block, self._status(place))
        return self._arranged(block)

    def _companion(self, name: str, place: Mapping[str, int | slice]) -> np.ndarray:
        """As `_values`, for a variable that goes with this one. A single number serves a whole vector."""
        data, its_index, index = self._cube[name].variable, f"{name}_index", f"{self._name}_index"
        data = data.isel({dim: i for dim, i in place.items() if dim != index}, missing_dims="ignore").load()
        if its_index in data.dims:
            length = self._data.sizes.get(index, 1)
            require(data.sizes[its_index] in (1, length), f"{name} and {self._name} differ in length.")
            if data.sizes[its_index] == 1 or index in place:
                data = data.isel({its_index: place[index] if data.sizes[its_index] > 1 else 0})
            else:
                data = xr.Variable([index if dim == its_index else dim for dim in data.dims], data.values)
        return self._arranged(data.set_dims(dict(self._data.isel(place).sizes)))

    def _arranged(self, block: xr.Variable) -> np.ndarray:
        values = block.transpose(*self._others, *self._among, "replication", missing_dims="ignore").values
        return np.ascontiguousarray(values if self._among else values[..., None, :], dtype=float)

    def _evidence(self, place: Mapping[str, int | slice]) -> np.ndarray:
        """Small values reject: the p-values, or minus the statistic of a break test that has none."""
        values = self._values(place)
        if self._name == TEST_STATISTIC:
            return -values
        if self._name != "pvalue" or TEST_STATISTIC not in self._cube:
            return values
        has_none = np.isnan(values).all(axis=-1, keepdims=True)
        return np.where(has_none, -self._companion(TEST_STATISTIC, place), values)

    def _with_warp_speed(self, fields: Fields, statistic: Statistic, place: Mapping[str, int]) -> Fields:
        """A test at warp speed has a rate of rejection, though no replication has a p-value."""
        is_rate = (self._name, statistic.name) in (("pvalue", "reject"), ("reject", "mean"))
        if not (is_rate and all(name in self._cube for name in (TEST_STATISTIC, WARP_STATISTIC, WARP_LEVEL))):
            return fields
        found, drawn, levels = (
            self._companion(n, place) for n in (TEST_STATISTIC, WARP_STATISTIC, WARP_LEVEL)
        )
        level = self._spec.level if self._name == "pvalue" else np.fmax.reduce(levels, axis=-1, keepdims=True)
        rates = at_warp_speed(level, found, drawn)
        return fields | {name: np.where(rates["used"] > 0, rates[name], fields[name]) for name in rates}

    def _null_values(self, place: Mapping[str, int]) -> np.ndarray:
        labels = {dim: self._cube[dim].values.tolist() for dim in self._others}
        null = self._spec.null_place(labels)
        return self._evidence(
            dict(place) | {dim: i if dim in place else slice(i, i + 1) for dim, i in null.items()}
        )

    def _failed(self, place: Mapping[str, int]) -> np.ndarray | int:
        status = None if self._cube.attrs.get("causes") == "[]" else self._status(place)
        if status is None:
            return 0
        # A test may fail beside a score that stands, and the benchmark's own test is never made.
        is_missing = self._data.isel(place).isnull()
        is_failed = is_missing & (status >= FIRST_CAUSE)
        if self._name.removesuffix("_pvalue") in self._spec.tests:
            is_failed &= ~(is_missing.all("replication") & (status == COMPUTED).any("replication"))
        return self._arranged(is_failed).sum(axis=-1)

    def _described(self, statistic: Statistic, x: np.ndarray, place: Mapping[str, int]) -> Fields:
        if judges(statistic, self._name):
            names = companions_of(self._name, results_of(self._cube))
            companions = {name: self._companion(name, place) for name in names}
            x = operand(statistic.name, x, companions, self._spec.level)
        null = None
        if statistic.needs_null:
            x, null = self._evidence(place), self._null_values(place)
        fields = describe(statistic, x, self._benchmark, self._eligible, null)
        fields = self._with_warp_speed(fields, statistic, place)
        return fields | self._shown(statistic, x, fields)

    def _shown(self, statistic: Statistic, x: np.ndarray, fields: Fields) -> Fields:
        """In a table, the benchmark's comparison with itself gives way to its level, or to nothing."""
        shows = np.full(len(self._rivals), statistic.name, object)
        estimate, se = fields["estimate"].copy(), fields["se"].copy()
        benchmark = [self._benchmark]
        if statistic.for_benchmark and self._spec.benchmark_shows == "level":
            level = describe(find_statistic(statistic.for_benchmark), x[..., benchmark, :])
            shows[benchmark] = statistic.for_benchmark
            estimate[..., benchmark], se[..., benchmark] = level["estimate"], level["se"]
        elif statistic.paired and len(self._rivals) > 1:
            shows[benchmark] = ""
        return {"shows": shows, "shown_estimate": estimate, "shown_se": se}

    def summary(self) -> dict[str, xr.Variable]:
        """The fields of `BLANK_SUMMARY` and of `BLANK_SHOWN`, by statistic and cell."""
        spec = self._spec
        shape = [len(spec.statistic), *(self._data.sizes[dim] for dim in self._others), len(self._rivals)]
        fields = {field: np.full(shape, blank) for field, blank in (BLANK_SUMMARY | BLANK_SHOWN).items()}
        for place in _blocks(self._data, ["replication", *self._among]):
            x = self._values(place)
            index = tuple(place.values())
            fields["failed"][0, *index] = self._failed(place)
            for statistic in self._suited:
                for field, values in self._described(statistic, x, place).items():
                    fields[field][spec.statistic.index(statistic.name), *index] = values
        fields["failed"][1:] = fields["failed"][0]
        # Some rivals have no test, and some estimators no interval.
        if is_pvalue(self._name) or self._name in ("reject", *spec.tests) or spec.judges_estimators:
            fields["shows"][fields["used"] + fields["failed"] == 0] = ""
        dims = ["statistic", *self._others, *self._among]
        order = ["statistic", *(dim for dim in self._data.dims if dim != "replication")]
        return {
            field: xr.Variable(dims, values if self._among else values[..., 0]).transpose(*order)
            for field, values in fields.items()
        }
