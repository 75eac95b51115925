"""A study's directory.

    study.json                                      the plan
    shards/SET.json                                 a list of measures, named by its digest
    shards/DESIGN/SET_START_STOP_FAILED.npz         one chunk; never changed once it is there
    shards/earlier_axes                             the labels of plans whose measures a later one widened
    cube.nc

Every file appears by an atomic rename, and two shards that overlap agree. So any number of
processes may add shards at once; the lock only keeps two runs from repeating each other's work.
"""

import hashlib
import json
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from simlab.results.cube.format import CUBE_FILE, Label
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.shard import Shard
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.files import UNFINISHED, write_atomically

_SHARD_NAME = re.compile(r"([0-9a-f]{16})_(\d+)_(\d+)_(\d+)\.npz")
_ABANDONED_AFTER = 3600  # seconds; a younger temporary shard may belong to a running array task


@dataclass(frozen=True)
class StoredShard:
    path: Path
    measures: tuple[str, ...]
    start: int
    stop: int
    failed: int

    def read(self) -> Shard | None:
        """None if the file is damaged, gone, or not what its name says."""
        try:
            shard = Shard.from_bytes(self.path.read_bytes())
        except FileNotFoundError:
            return None
        expected = self.path.parent.name, self.measures, self.start, self.stop
        return (
            shard if shard and (shard.design, shard.measures, shard.start, shard.stop) == expected else None
        )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _acquire(file: BinaryIO, folder: Path) -> bool:
    """Wait for any other holder of `folder`, and say whether a lock could be had.

    Without locks the run goes ahead. A marker file is no substitute: one left by a job that was
    killed on another host would hold the directory for ever.
    """
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            LOG.warning(f"Waiting for another run in {folder} to end.")
            fcntl.flock(file, fcntl.LOCK_EX)
    except OSError:  # NFS, Lustre and Cray mounts each refuse with an error of their own.
        return False
    return True


class Store:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.cube = self.folder / CUBE_FILE
        self._plan = self.folder / "study.json"
        self._shards = self.folder / "shards"
        self._earlier_axes = self._shards / "earlier_axes"
        self._sets: dict[str, tuple[str, ...]] = {}

    def read_plan(self) -> Plan | None:
        try:
            return Plan.from_json(self._plan.read_text(encoding="utf-8"), self._plan)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except SimlabError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise SimlabError(f"{self._plan} is damaged, or is not simlab's. Use another --out.") from None

    def existing_plan(self) -> Plan:
        plan = self.read_plan()
        if plan is None:
            raise SimlabError(f"{self.folder} holds no study: it has no {self._plan.name}.")
        return plan

    def earlier_axes(self) -> list[dict[str, list[Label]]]:
        """The inner dimensions of the stored plan, and of those before it that had other rivals."""
        plan, earlier = self.read_plan(), []
        with suppress(FileNotFoundError, ValueError):
            earlier = json.loads(self._earlier_axes.read_bytes())
        return [*earlier, plan.inner] if plan and plan.inner not in earlier else earlier

    def write_plan(self, plan: Plan) -> None:
        old = self.read_plan()
        # A joint test's key holds all its rivals. Only their labels let a later run recognise its shards.
        if old and old.inner != plan.inner and not old.keys <= plan.keys and self._shards.is_dir():
            write_atomically(self._earlier_axes, json.dumps(self.earlier_axes()))
        write_atomically(self._plan, plan.to_json())

    def _measures(self, name: str) -> tuple[str, ...] | None:
        if name not in self._sets:
            with suppress(FileNotFoundError):
                content = (self._shards / f"{name}.json").read_bytes()
                if _digest(content) == name:
                    self._sets[name] = tuple(json.loads(content))
        return self._sets.get(name)

    def stored_measures(self) -> dict[str, set[str]]:
        """By design, those that have any shard."""
        designs = [path.name for path in self._shards.glob("*") if path.is_dir()]
        return {name: set().union(*{shard.measures for shard in self.shards(name)}) for name in designs}

    def shards(self, design: str) -> list[StoredShard]:
        """From a listing alone, in order of replication."""
        folder, found = self._shards / Path(design).name, []
        for name in os.listdir(folder) if folder.is_dir() else ():
            if (match := _SHARD_NAME.fullmatch(name)) and (measures := self._measures(match[1])):
                found.append(StoredShard(folder / name, measures, *map(int, match.groups()[1:])))
        return sorted(found, key=lambda shard: shard.start)

    def save(self, shard: Shard) -> None:
        listing = json.dumps(shard.measures).encode()
        measures, folder = _digest(listing), self._shards / shard.design
        folder.mkdir(parents=True, exist_ok=True)
        if self._measures(measures) is None:
            write_atomically(self._shards / f"{measures}.json", listing)
        name = f"{measures}_{shard.start}_{shard.stop}_{shard.failed_replications}.npz"
        write_atomically(folder / name, shard.to_bytes())

    def discard_faults(self) -> bool:
        """Remove the shards in which the environment failed, and say whether there were any."""
        # Whoever only reads a result must not load the plug-ins' package.
        from simlab.support.plugins.failures import is_stored_fault

        shards = [stored for path in self._shards.glob("*") for stored in self.shards(path.name)]
        for stored in shards:
            shard = stored.read() if stored.failed else None
            if shard and (cause := next(filter(is_stored_fault, shard.causes), None)):
                LOG.warning(f"Replications {shard.start}-{shard.stop - 1} are computed again, after {cause}")
                stored.path.unlink(missing_ok=True)
        return any(stored.failed and not stored.path.exists() for stored in shards)

    def _tidy(self) -> None:
        for path in self.folder.glob(f".{CUBE_FILE}.*{UNFINISHED}"):
            path.unlink(missing_ok=True)
        for path in self._shards.glob(f"*/.*{UNFINISHED}"):
            with suppress(FileNotFoundError):
                if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                    path.unlink()

    @contextmanager
    def locked(self) -> Iterator[bool]:
        """Create the directory, and yield whether it could be locked. A killed run's lock is free."""
        require(not self.folder.is_file(), f"{self.folder} is a file. --out names a directory.")
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / ".lock").open("ab") as file:
            alone = _acquire(file, self.folder)
            if alone:
                self._tidy()
            yield alone
