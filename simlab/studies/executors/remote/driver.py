"""Feed chunks to the workers of a Dask client, a few at a time, and bring their shards back."""

import asyncio
import itertools
import logging
import math
import queue
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from socket import gethostname
from typing import cast

from distributed import Client, Future, KilledWorker, get_worker

from simlab.studies.engine.compute import compute
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.study import Chunk, Design
from simlab.studies.executors.remote.shipping import Packer, unpack
from simlab.studies.executors.remote.vetting import refusal, vet_scheduler, vet_workers
from simlab.support import version as installed
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.numerics import numerics
from simlab.support.plugins.failures import EnvironmentFault

# One chunk running and one at hand keep a thread busy while its last shard travels.
CHUNKS_PER_THREAD = 2
SPARE_CHUNKS = 2
PATIENCE = 30.0  # seconds for which a cluster that has lost every worker may take to get another
_SECONDS_BETWEEN_CHECKS = 1.0
_SECONDS_BEFORE_TELLING = 15.0
_MOST_LOSSES = 3
# A chunk that is held for this worker runs nowhere, but makes an adaptive cluster grow.
_NOBODY = frozenset({"simlab-awaits-a-worker"})

# Called about once a second with the number of chunks finished. It replaces lost workers, or raises.
Tend = Callable[[int], None]


@lru_cache(maxsize=64)
def _unpacked(design: bytes) -> Design:
    return cast(Design, unpack(design))


def _build() -> str:
    return f"simlab {installed.__version__} (numerics {numerics()})"


def compute_packed(build: str, design: bytes, start: int, stop: int) -> Shard:
    if build != _build():  # A worker may be restarted at the address where it was vetted.
        raise refusal("A worker that joined", f"has {_build()} in place of {build}")
    try:
        return compute(Chunk(_unpacked(design), start, stop))
    except (EnvironmentFault, ImportError, MemoryError, OSError) as error:
        fault = error if isinstance(error, EnvironmentFault) else f"{type(error).__name__}: {error}"
        raise EnvironmentFault(
            f"The worker {get_worker().address} on {gethostname()} stopped. {fault}"
        ) from None


@dataclass(frozen=True)
class _Sent:
    chunk: Chunk
    allowed: frozenset[str]  # the workers that had been vetted by then
    losses: int  # how often all of those have died


def _deadly(chunk: Chunk) -> SimlabError:
    return SimlabError(
        f"One worker after another died with replications {chunk.start}-{chunk.stop - 1} in hand. "
        "A plug-in may crash, or a smaller chunk_size may fit in memory. Finished chunks are kept."
    )


class Driver:
    """An `Execute` for a client. Chunks go to vetted workers only, and a lost worker's are redone.

    A cluster that has yet to get a worker is waited for. One that has lost them all gets `patience`
    seconds.
    """

    def __init__(self, client: Client, tend: Tend = lambda _: None, patience: float = PATIENCE) -> None:
        require(client.status == "running", f"The Dask client is {client.status}.")
        self.client, self._tend, self._patience = client, tend, patience
        self._address, self._packer = client.scheduler.address, Packer()
        # Dask reports a connection's ordinary end with a traceback.
        logging.getLogger("distributed.batched").setLevel(logging.WARNING)
        self._in_flight: dict[Future, _Sent] = {}
        self._arrivals: queue.SimpleQueue[tuple[Future, Shard | BaseException]] = queue.SimpleQueue()
        self._vetted: frozenset[str] = frozenset()
        self._finished = self._threads = 0
        self._checked, self._give_up_at = -math.inf, math.inf
        self._tell_at = time.monotonic() + _SECONDS_BEFORE_TELLING
        vet_scheduler(client)

    def _lost(self, reason: object) -> SimlabError:
        return SimlabError(
            f"Lost the Dask scheduler at {self._address} ({reason}). "
            "Finished chunks are kept, and the same command resumes."
        )

    def _require_running(self) -> None:
        if self.client.status != "running":
            raise self._lost(f"the client is {self.client.status}")

    def _follow_workers(self) -> None:
        self._require_running()
        try:
            threads = self.client.nthreads()
            newcomers = threads.keys() - self._vetted
            passed = vet_workers(self.client, newcomers) if newcomers else set()
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost(error) from None
        self._vetted = self._vetted.intersection(threads) | passed
        self._threads = sum(threads[worker] for worker in self._vetted)
        now = time.monotonic()
        if self._vetted:
            self._tell_at, self._give_up_at = now + _SECONDS_BEFORE_TELLING, now + self._patience
        elif threads:  # They do not answer, or die when asked.
            self._give_up_at = min(self._give_up_at, now + self._patience)
        require(
            now <= self._give_up_at,
            f"Every worker of {self._address} has died, and none has joined in {self._patience:g} seconds. "
            "Finished chunks are kept, and the same command resumes.",
        )
        if now > self._tell_at:
            self._tell_at = math.inf
            LOG.warning(f"Waiting for a worker to join {self._address}.")

    def _resend_stranded(self) -> None:
        """Dask moves a chunk among the workers that were allowed it, but not to those that came later."""
        for future, sent in list(self._in_flight.items()):
            if self._vetted and not sent.allowed & self._vetted:
                losses = sent.losses + (sent.allowed != _NOBODY)
                if losses > _MOST_LOSSES:
                    raise _deadly(sent.chunk)
                del self._in_flight[future]
                future.release()
                self._send(sent.chunk, losses)

    def _check(self) -> None:
        if time.monotonic() - self._checked >= _SECONDS_BETWEEN_CHECKS:
            self._tend(self._finished)
            self._follow_workers()
            self._resend_stranded()
            self._checked = time.monotonic()

    def _send(self, chunk: Chunk, losses: int = 0) -> None:
        packed = _build(), self._packer.pack(chunk.design), chunk.start, chunk.stop
        allowed, key = self._vetted or _NOBODY, f"simlab-{uuid.uuid4().hex}"
        self._require_running()
        future = self.client.submit(compute_packed, *packed, key=key, workers=list(allowed))
        self._in_flight[future] = _Sent(chunk, allowed, losses)

        # Fetched on the client's loop: waiting here for a lost result would keep `tend` from its work.
        async def fetch() -> None:
            try:
                self._arrivals.put((future, await future))
            except (Exception, asyncio.CancelledError) as error:
                # An error that no worker raised came from fetching, by way of the scheduler.
                unreached = isinstance(error, Exception) and future.status != "error"
                self._arrivals.put((future, self._lost(error) if unreached else error))

        self.client.loop.add_callback(fetch)  # type: ignore[union-attr]  # A running client has a loop.

    def _failure(self, error: BaseException, chunk: Chunk) -> SimlabError:
        if isinstance(error, SimlabError):
            return error
        if isinstance(error, KilledWorker):
            return _deadly(chunk)
        if isinstance(error, CancelledError | asyncio.CancelledError):
            return self._lost("a chunk was cancelled")
        return SimlabError(f"A worker failed. {type(error).__name__}: {error}")

    def _next_shard(self) -> Shard | None:
        try:
            future, outcome = self._arrivals.get(timeout=_SECONDS_BETWEEN_CHECKS)
        except queue.Empty:
            return None
        sent = self._in_flight.pop(future, None)
        if sent is None:  # It was withdrawn.
            return None
        future.release()
        if isinstance(outcome, BaseException):
            raise self._failure(outcome, sent.chunk)
        return outcome

    def __call__(self, chunks: Iterable[Chunk], deliver: Callable[[Shard], None]) -> None:
        remaining = iter(chunks)
        try:
            while True:
                self._check()
                room = CHUNKS_PER_THREAD * self._threads + SPARE_CHUNKS - len(self._in_flight)
                for chunk in itertools.islice(remaining, max(room, 0)):
                    self._send(chunk)
                if not self._in_flight:
                    return
                if shard := self._next_shard():
                    deliver(shard)
                    self._finished += 1
        finally:
            withdrawn, self._in_flight = list(self._in_flight), {}
            if withdrawn and self.client.status == "running":
                with suppress(OSError):
                    self.client.cancel(withdrawn)
