"""Read the shards back a slab at a time, and merge them into one cube."""

import atexit
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simlab.results.cube.format import FIRST_CAUSE, NOT_RUN
from simlab.results.cube.reading import load
from simlab.studies.engine.cube_writer import CubeWriter, ShapeChanged
from simlab.studies.engine.plan import Paths, Plan
from simlab.studies.engine.shard import lengthened, put
from simlab.studies.engine.store import Store, StoredShard
from simlab.support.errors import LOG, SimlabError
from simlab.support.files import replacing

MISSING, UNPLANNED = -1, -2
_SLAB_VALUES = 2_000_000
_MOST_CAUSES = 100
_MOST_PLACES = 3


@dataclass
class Slab:
    """Some replications of one point, with its inner dimensions flattened."""

    values: dict[str, np.ndarray]  # each (n, width) or (n, width, length)
    status: np.ndarray  # (n, width): 0, MISSING, UNPLANNED, or 1 + the index of the cause of failure
    causes: list[str]
    example: dict[str, Any] | None = None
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
                        yield (
                            stored,
                            [column[group.keys[i]] for i in held],
                            [group.positions[i] for i in held],
                        )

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
    with replacing(path) as temporary, CubeWriter(temporary, plan, max(counts)) as cube:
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
    except ShapeChanged:  # a vector is longer in some cells, so the shorter ones are padded with NaN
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
