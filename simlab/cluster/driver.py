"""Feed chunks to the workers of a Dask client, a few at a time, and bring their shards back."""

import asyncio
import itertools
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import lru_cache
from typing import Any

from distributed import Client, Future, KilledWorker

import simlab.version
from simlab.cluster.shipping import Packer
from simlab.engine.compute import compute
from simlab.engine.shard import Shard
from simlab.engine.study import Cell, Chunk
from simlab.errors import SimlabError, require
from simlab.numerics import numerics

# One chunk running and one at hand keep a thread busy while its last shard travels.
CHUNKS_PER_THREAD = 2
SPARE_CHUNKS = 2
_SECONDS_BETWEEN_CHECKS = 1.0
_PATIENCE = 15.0  # seconds without a worker before the user is told

# Called about once a second with the number of chunks finished. It replaces lost workers, or raises.
Tend = Callable[[int], None]


@lru_cache(maxsize=64)
def _unpacked(cell: bytes) -> Cell:
    return pickle.loads(cell)


def compute_packed(cell: bytes, start: int, stop: int) -> Shard:
    return compute(Chunk(_unpacked(cell), start, stop))


def _task() -> Callable[..., Any]:
    """What a worker runs. It returns a shard, None if given no chunk, or text if the worker is unfit.

    A closure travels by value, so it also runs where simlab is absent or of another version.
    """
    version, streams = simlab.version.__version__, numerics()

    def simlab_chunk(*packed: Any) -> Any:
        try:
            from simlab.version import __version__ as found
        except ImportError:
            return "has no simlab"
        if found != version:
            return f"has simlab {found}"
        from simlab.cluster.driver import compute_packed, numerics

        if numerics() != streams:
            return "draws other random numbers (its NumPy or its revision of simlab differs)"
        return compute_packed(*packed) if packed else None

    return simlab_chunk


def _refusal(worker: str, fault: str) -> SimlabError:
    return SimlabError(
        f"{worker} {fault}, and is refused. This is simlab {simlab.version.__version__}. "
        "Install the same versions on every worker, and start them again."
    )


class Driver:
    """An `Execute` for a client. Dask itself redoes the chunks of a worker that is lost."""

    def __init__(self, client: Client, tend: Tend = lambda finished: None) -> None:
        require(client.status == "running", f"The Dask client is {client.status}.")
        self.client, self._tend, self._task = client, tend, _task()
        self._address, self._packer = client.scheduler.address, Packer()
        self._loop: Any = client.loop
        # Dask reports a connection's ordinary end with a traceback.
        logging.getLogger("distributed.batched").setLevel(logging.WARNING)
        self._finished, self._most_in_flight = 0, SPARE_CHUNKS
        self._checked, self._tell_at = -float("inf"), time.monotonic() + _PATIENCE
        # Workers that join later are checked by every chunk.
        for worker, fault in client.run(self._task, on_error="ignore").items():
            if fault:
                raise _refusal(f"The worker {worker}", fault)

    def _lost(self, reason: object) -> SimlabError:
        return SimlabError(
            f"Lost the Dask scheduler at {self._address} ({reason}). "
            "Finished chunks are kept, and the same command resumes."
        )

    def _check(self) -> None:
        """Follow the cluster as it grows and shrinks."""
        if time.monotonic() - self._checked < _SECONDS_BETWEEN_CHECKS:
            return
        self._tend(self._finished)
        if self.client.status != "running":
            raise self._lost(f"the client is {self.client.status}")
        try:
            threads = sum(self.client.nthreads().values())
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost(error) from None
        self._most_in_flight, self._checked = CHUNKS_PER_THREAD * threads + SPARE_CHUNKS, time.monotonic()
        if threads:
            self._tell_at = self._checked + _PATIENCE
        elif self._checked > self._tell_at:
            self._tell_at = float("inf")
            logging.getLogger("simlab").warning(f"Waiting for a worker to join {self._address}.")

    def _submit(self, chunk: Chunk, arrivals: "queue.SimpleQueue[tuple[Future, Any]]") -> Future:
        packed = self._packer.pack(chunk.cell), chunk.start, chunk.stop
        if self.client.status != "running":
            raise self._lost(f"the client is {self.client.status}")
        future = self.client.submit(self._task, *packed, key=f"simlab-{uuid.uuid4().hex}")

        # Fetched on the client's loop: waiting here for a lost result would keep `tend` from its work.
        async def fetch() -> None:
            try:
                arrivals.put((future, await future))
            except (Exception, asyncio.CancelledError) as error:
                # An error that no worker raised came from fetching, by way of the scheduler.
                unreached = isinstance(error, Exception) and future.status != "error"
                arrivals.put((future, self._lost(error) if unreached else error))

        self._loop.add_callback(fetch)
        return future

    def _shard(self, outcome: Any, replications: str) -> Shard:
        if isinstance(outcome, SimlabError):
            raise outcome
        if isinstance(outcome, str):
            raise _refusal("A worker that joined", outcome)
        if isinstance(outcome, KilledWorker):
            raise SimlabError(
                f"One worker after another died with replications {replications} in hand. "
                "A plug-in may crash, or a smaller chunk_size may fit in memory. Finished chunks are kept."
            )
        if isinstance(outcome, CancelledError | asyncio.CancelledError):
            raise self._lost("a chunk was cancelled")
        if isinstance(outcome, Exception):
            raise SimlabError(f"A worker failed. {type(outcome).__name__}: {outcome}") from outcome
        return outcome

    def __call__(self, chunks: Iterable[Chunk], deliver: Callable[[Shard], None]) -> None:
        remaining, in_flight = iter(chunks), dict[Future, str]()
        arrivals: queue.SimpleQueue[tuple[Future, Any]] = queue.SimpleQueue()
        try:
            while True:
                self._check()
                for chunk in itertools.islice(remaining, max(self._most_in_flight - len(in_flight), 0)):
                    in_flight[self._submit(chunk, arrivals)] = f"{chunk.start}-{chunk.stop - 1}"
                if not in_flight:
                    return
                try:
                    future, outcome = arrivals.get(timeout=_SECONDS_BETWEEN_CHECKS)
                except queue.Empty:
                    continue
                future.release()
                deliver(self._shard(outcome, in_flight.pop(future)))
                self._finished += 1
        finally:
            if in_flight and self.client.status == "running":
                with suppress(OSError):
                    self.client.cancel(list(in_flight))
