"""Write a cube piece by piece, so that it never has to fit in memory."""

import errno
import json
import math
import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import h5netcdf
import h5py
import numpy as np

from simlab.results.cube.checksums import add_checksums
from simlab.results.cube.format import EXAMPLES_GROUP, FORMAT_VERSION, NOT_RUN, Label
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.shard import Example
from simlab.support.errors import require
from simlab.support.version import __version__

_MOST_EXAMPLE_VALUES = 2_000_000
_CHUNK_VALUES = 100_000
_PACKAGES = ("numpy", "numba", "llvmlite", "scipy", "xarray", "dask", "hydra-core")
_version_of = cache(version)


def _provenance(plan: Plan) -> dict[str, object]:
    """The attributes that say how a cube was made. None depends on the time, the executor or the chunks."""
    versions = {"simlab": __version__, "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "experiment": plan.name,
        "config": json.dumps(plan.config),
        "seed": plan.config["grid"].get("seed", plan.config["seed"]),
        "versions": json.dumps(versions | {package: _version_of(package) for package in _PACKAGES}),
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _reserve(path: Path, size: int) -> None:
    """Fail now if the disk is too full: HDF5 cannot recover from running out of room."""
    with path.open("wb") as file:
        if hasattr(os, "posix_fallocate"):
            try:
                os.posix_fallocate(file.fileno(), 0, size)
            except OSError as error:
                if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    raise OSError(error.errno, error.strerror, str(path.parent)) from None


def _chunk_shape(shape: list[int], axis: int) -> tuple[int, ...]:
    """One cell, and an equal share of its replications, which run along `axis`."""
    pieces = math.ceil(math.prod(shape[axis:]) / _CHUNK_VALUES)
    return (*[1] * axis, math.ceil(shape[axis] / pieces), *shape[axis + 1 :])


class ShapeChanged(Exception):
    """A variable came with another length than it was first written with."""


class CubeWriter:
    """Whatever is never written reads as NaN, with the status "not run"."""

    def __init__(self, path: Path, plan: Plan, replications: int) -> None:
        self._attributes = _provenance(plan)
        _reserve(path, len(plan.points) * plan.cell_bytes(replications) + 200_000)
        self._plan = plan
        # No other process knows this file yet, and HDF5's locks fail on NFS.
        # From HDF5 1.10 on, the file's own structure has checksums too.
        self._hdf = h5py.File(path, "w", libver=("v110", "v110"), locking=False, track_order=True)
        self._file = h5netcdf.File(self._hdf, "w")
        replication = {} if plan.is_single_sample else {"replication": np.arange(replications)}
        self._coordinates = plan.grid | replication | plan.inner
        self._datasets: dict[str, h5py.Dataset] = {}
        self._examples: dict[int, dict[str, Any]] = {}
        self._example_values = 0
        for dim, labels in self._coordinates.items():
            self._file.dimensions[dim] = len(labels)
            self._add_known(dim, (dim,), labels)
        for name, (dim, labels) in plan.labels.items():
            self._add_known(name, (dim,), labels)
        if plan.paths:
            self._file.dimensions[plan.paths.dimension] = len(plan.paths.labels)
            self._add_known(plan.paths.dimension, (plan.paths.dimension,), plan.paths.labels)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with suppress(*([Exception] if kind else [])):
            self._file.close()
            self._hdf.close()

    def _shape(self, dims: tuple[str, ...]) -> list[int]:
        return [self._file.dimensions[dim].size for dim in dims]

    def _add_known(self, name: str, dims: tuple[str, ...], values: Sequence[Label] | np.ndarray) -> None:
        """Labels or facts. The attributes are those by which xarray restores truth values and dates."""
        is_text, is_truth = isinstance(values[0], str), isinstance(values[0], bool)
        array = np.array(values, object if is_text else np.int8 if is_truth else None)
        variable = self._file.create_variable(name, dims, h5py.string_dtype() if is_text else array.dtype)
        variable[...] = array.reshape(self._shape(dims))
        if is_truth:
            variable.attrs["dtype"] = "bool"
        if name == "date" and self._plan.is_single_sample:
            variable.attrs.update(units="days since 1970-01-01", calendar="proleptic_gregorian")

    def _dimensions(self, name: str, values: np.ndarray) -> tuple[str, ...]:
        dims, paths = tuple(self._coordinates), self._plan.paths
        if paths and name in paths.variables:
            return (*(dim for dim in dims if dim != paths.shared.get(name)), paths.dimension)
        if values.ndim == 2:
            return dims
        self._file.dimensions[f"{name}_index"] = values.shape[2]
        return (*dims, f"{name}_index")

    def _dataset(self, name: str, values: np.ndarray) -> h5py.Dataset:
        if name in self._datasets:
            return self._datasets[name]
        require(name not in self._file.variables, f"'{name}' names both a result and a dimension.")
        dims, axis = self._dimensions(name, values), len(self._plan.grid)
        shape, storage = self._shape(dims), dict[str, object]()
        if all(shape) and len(shape) > axis:
            storage = {"chunks": _chunk_shape(shape, axis), "fletcher32": True}
            if self._plan.is_single_sample:  # Most dates of most cells are blank.
                storage["compression"] = "gzip"
        fill = NOT_RUN if name == "status" else np.nan
        variable = self._file.create_variable(name, dims, values.dtype, fillvalue=fill, **storage)
        if name == "status":
            del self._hdf[name].attrs["_FillValue"]  # or xarray would turn "not run" into NaN
        if self._plan.labels:
            variable.attrs["coordinates"] = " ".join(self._plan.labels)
        self._datasets[name] = self._hdf[name]
        return self._datasets[name]

    def _without(self, dim: str, values: np.ndarray) -> np.ndarray:
        """Along the inner dimension `dim`, the value that every label has, but for those that failed."""
        inner = self._plan.inner
        unflattened = values.reshape(len(values), *map(len, inner.values()), -1)
        return np.fmax.reduce(unflattened, axis=1 + list(inner).index(dim))

    def write(self, point: int, start: int, values: dict[str, np.ndarray], status: np.ndarray) -> None:
        """Replications from `start` on, each array with the inner dimensions flattened."""
        place = np.unravel_index(point, [len(labels) for labels in self._plan.grid.values()])
        for name, array in (values | {"status": status}).items():
            dataset = self._dataset(name, array)
            shared = self._plan.paths and self._plan.paths.shared.get(name)
            if shared:
                array = self._without(shared, array)
            elif array.shape[2:] != dataset.shape[len(self._coordinates) :]:
                raise ShapeChanged
            if self._plan.is_single_sample:
                dataset[place] = array[0, 0]
            else:
                block = array.reshape(len(array), *dataset.shape[len(place) + 1 :])
                dataset[(*place, slice(start, start + len(array)))] = block

    def write_example(self, point: int, example: Example) -> None:
        self._example_values += example["y"].size
        if self._example_values <= _MOST_EXAMPLE_VALUES:
            self._examples[point] = example

    def _store_examples(self) -> None:
        shape = np.max([example["y"].shape for example in self._examples.values()], axis=0)
        y = np.full((max(self._examples) + 1, *shape), np.nan)
        about = [{}] * len(y)  # type: list[dict[str, Any]]
        for point, example in self._examples.items():
            y[point, : example["y"].shape[0], : example["y"].shape[1]] = example["y"]
            about[point] = {key: value for key, value in example.items() if key != "y"}
        group = self._file.create_group(EXAMPLES_GROUP)
        group.dimensions.update(dict(zip(("point", "example", "observation"), y.shape, strict=True)))
        group.create_variable("y", tuple(group.dimensions), data=y)
        group.attrs["about"] = json.dumps(about)

    def finish(self, causes: list[str], warnings: list[str], partial: bool) -> None:
        for name, facts in self._plan.facts.items():
            self._add_known(name, tuple(self._plan.grid), facts)
        self._file.attrs.update(self._attributes | {"causes": json.dumps(causes), "partial": int(partial)})
        if self._examples:
            self._store_examples()
        if warnings:
            self._file.attrs["warnings"] = json.dumps(warnings)
        self._file.flush()
        add_checksums(self._hdf)
