"""Merge the shards into one cube, a slab at a time, so that it never has to fit in memory."""

import atexit
import errno
import json
import math
import os
import platform
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Self

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from simlab.results.cube.checksums import add_checksums
from simlab.results.cube.format import EXAMPLES_GROUP, FIRST_CAUSE, FORMAT_VERSION, NOT_RUN, Label
from simlab.results.cube.reading import load
from simlab.studies.engine.plan import Paths, Plan
from simlab.studies.engine.shard import Example, lengthened, put
from simlab.studies.engine.store import Store, StoredShard
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.files import replacing
from simlab.support.version import __version__

MISSING, UNPLANNED = -1, -2
_SLAB_VALUES = 2_000_000
_MOST_CAUSES = 100
_MOST_PLACES = 3

_MOST_EXAMPLE_VALUES = 2_000_000
_CHUNK_VALUES = 100_000
_PACKAGES = ("numpy", "numba", "llvmlite", "scipy", "xarray", "dask", "hydra-core")
_version_of = cache(version)


@dataclass
class Slab:
    """Some replications of one point, with its inner dimensions flattened."""

    values: dict[str, np.ndarray]  # each (n, width) or (n, width, length)
    status: np.ndarray  # (n, width): 0, MISSING, UNPLANNED, or 1 + the index of the cause of failure
    causes: list[str]
    example: Example | None = None
    warnings: set[str] = field(default_factory=set)


class Gatherer:
    def __init__(self, store: Store, plan: Plan) -> None:
        self._plan = plan
        self._listing = lru_cache(maxsize=8)(store.shards)
        self.damaged: set[StoredShard] = set()

    def _pieces(
        self, point: int, start: int, stop: int
    ) -> Iterator[tuple[StoredShard, list[int], list[int]]]:
        """The shards that overlap, each with its useful columns and where those belong."""
        for design, number in self._plan.points[point]:
            group = self._plan.groups[number]
            for stored in self._listing(design):
                if stored.start < stop and stored.stop > start:
                    column = {key: i for i, key in enumerate(stored.measures)}
                    held = [i for i, key in enumerate(group.keys) if key in column]
                    if held:
                        columns = [column[group.keys[i]] for i in held]
                        yield stored, columns, [group.positions[i] for i in held]

    def slab(self, point: int, start: int, stop: int) -> Slab:
        slab = Slab({}, np.full((stop - start, self._plan.width), UNPLANNED, np.int32), [])
        for _, number in self._plan.points[point]:
            slab.status[:, self._plan.groups[number].positions] = MISSING
        for stored, columns, positions in self._pieces(point, start, stop):
            shard = stored.read()
            if shard is None:
                self.damaged.add(stored)
                continue
            first, last = max(start, shard.start), min(stop, shard.stop)
            source = slice(first - shard.start, last - shard.start), _as_slice(columns)
            target = slice(first - start, last - start), _as_slice(positions)
            for name, values in shard.values.items():
                put(slab.values, name, slab.status.shape, target, values[source])
            failed = shard.failed[source]
            slab.status[target] = np.where(failed, failed + len(slab.causes), 0) if shard.causes else 0
            slab.causes += shard.causes
            slab.example = slab.example or shard.example
            slab.warnings.update(shard.warnings)
        return slab


def _as_slice(indices: list[int]) -> slice | list[int]:
    """A slice where that means the same, since it copies several times faster."""
    run = range(indices[0], indices[0] + len(indices))
    return slice(run.start, run.stop) if indices == list(run) else indices


class Incomplete(SimlabError):
    """Shards are missing or damaged, and no cube was written."""

    def __init__(self, damaged: set[StoredShard]) -> None:
        super().__init__(f"The study is incomplete ({len(damaged)} damaged shards). Run it again.")
        self.damaged = damaged


def _status(slab: Slab, causes: dict[str, int]) -> np.ndarray:
    """The cube's codes. Causes are numbered as they first occur, whatever the chunks were."""
    codes = np.zeros(len(slab.causes) + 1, np.int8)
    if slab.causes:
        occurring, first = np.unique(slab.status[slab.status > 0], return_index=True)
        for code in occurring[np.argsort(first)]:
            cause = slab.causes[code - 1]
            cause = cause if cause in causes or len(causes) < _MOST_CAUSES else "other causes"
            codes[code] = causes.setdefault(cause, FIRST_CAUSE + len(causes))
    elif not slab.status.any():
        return np.zeros(slab.status.shape, np.int8)
    return np.where(slab.status < 0, np.int8(NOT_RUN), codes[np.maximum(slab.status, 0)])


def _slabs(gatherer: Gatherer, plan: Plan, counts: Sequence[int]) -> Iterator[tuple[int, int, Slab]]:
    """Each with its point and its first replication."""
    step = max(_SLAB_VALUES // (plan.width * plan.value_count), 1)
    for point, count in enumerate(counts):
        for start in range(0, count, step):
            yield point, start, gatherer.slab(point, start, min(start + step, count))


def _lay_along(paths: Paths, values: dict[str, np.ndarray]) -> None:
    """Make each of the paths as long as their dimension."""
    dates = values.pop(paths.dimension, None)
    for name in values.keys() & paths.variables:
        if dates is None:
            values[name] = lengthened(values[name], len(paths.labels))
            continue
        known = np.isfinite(dates[0, 0])
        placed = np.full((1, 1, len(paths.labels)), np.nan)
        placed[..., np.searchsorted(paths.labels, dates[0, 0, known])] = values[name][..., known]
        values[name] = placed


def _longest_vectors(store: Store, plan: Plan, counts: Sequence[int]) -> dict[str, int]:
    lengths: dict[str, int] = {}
    for _, _, slab in _slabs(Gatherer(store, plan), plan, counts):
        for name, values in slab.values.items():
            if values.ndim == 3:
                lengths[name] = max(lengths.get(name, 0), values.shape[2])
    return lengths


def _write_with(
    lengths: dict[str, int], store: Store, plan: Plan, counts: Sequence[int], path: Path, partial: bool
) -> None:
    gatherer, causes, whole = Gatherer(store, plan), dict[str, int](), True
    warned: dict[str, dict[int, None]] = {}
    with replacing(path) as temporary, _CubeWriter(temporary, plan, max(counts)) as cube:
        for point, start, slab in _slabs(gatherer, plan, counts):
            whole = whole and not np.any(slab.status == MISSING)
            for name in slab.values.keys() & lengths:
                slab.values[name] = lengthened(slab.values[name], lengths[name])
            if plan.paths:
                _lay_along(plan.paths, slab.values)
            cube.write(point, start, slab.values, _status(slab, causes))
            if slab.example and not plan.is_single_sample:
                cube.write_example(point, slab.example)
            for warning in sorted(slab.warnings):
                warned.setdefault(warning, {})[point] = None
        if not (whole or partial):
            raise Incomplete(gatherer.damaged)
        placed = [warning + _places(plan, list(points)) for warning, points in warned.items()]
        for warning in placed:
            LOG.warning(f"Warning: {warning}")
        cube.finish(list(causes), [*plan.config.get("warnings", ()), *placed], partial)


def _places(plan: Plan, points: list[int]) -> str:
    if len(plan.points) == 1:
        return ""
    named = "; ".join(map(plan.describe_point, points[:_MOST_PLACES]))
    others = f"; and {len(points) - _MOST_PLACES:,} more cells" if len(points) > _MOST_PLACES else ""
    return f" This is so for {named}{others}."


def _write(store: Store, plan: Plan, counts: Sequence[int], path: Path, partial: bool) -> None:
    try:
        _write_with({}, store, plan, counts, path, partial)
    except _ShapeChanged:  # a vector is longer in some cells, so the shorter ones are padded with NaN
        _write_with(_longest_vectors(store, plan, counts), store, plan, counts, path, partial)


def merge(store: Store, plan: Plan, counts: Sequence[int]) -> None:
    """Write the store's cube, with `counts[i]` replications of point i, or raise `Incomplete`."""
    _write(store, plan, counts, store.cube, partial=False)


def partial_cube(store: Store, plan: Plan) -> xr.Dataset:
    """Whatever has been computed, marked as partial. The store is only read.

    The cube is in a temporary file, which lasts until it is closed or Python ends.
    """
    counts = plan.first_counts
    if plan.config["precision"]:
        for point, slots in enumerate(plan.points):
            stops = [shard.stop for design, _ in slots for shard in store.shards(design)]
            counts[point] = max([counts[point], *stops])
    scratch = Path(tempfile.mkdtemp(prefix="simlab-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        _write(store, plan, counts, scratch / store.cube.name, partial=True)
        cube = stack.enter_context(load(scratch)).copy()
        cube.set_close(stack.pop_all().close)
    return cube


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


class _ShapeChanged(Exception):
    """A variable came with another length than it was first written with."""


class _CubeWriter:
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
        self._examples: dict[int, Example] = {}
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
                raise _ShapeChanged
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
        about: list[Example] = [{}] * len(y)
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
