"""Feed chunks to the workers of a Dask client, a few at a time, and bring their shards back.

Pickled code holds bytecode, which crashes another version of Python. So a new worker is first asked for
its versions, as plain data. Only then is it sent a function, which asks whether it computes what we would.
"""

import asyncio
import itertools
import logging
import math
import queue
import sys
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import import_module
from socket import gethostname
from typing import cast

from distributed import Client, Future, KilledWorker, get_worker

from simlab.studies.engine.compute import compute
from simlab.studies.engine.identity import numerics
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.study import Chunk, Design
from simlab.studies.executors.remote.shipping import Packer, unpack
from simlab.support import version as installed
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.plugins.failures import EnvironmentFault

_SECONDS_TO_ANSWER = 30
# One chunk running and one at hand keep a thread busy while its last shard travels.
CHUNKS_PER_THREAD = 2
SPARE_CHUNKS = 2
PATIENCE = 30.0  # seconds for which a cluster that has lost every worker may take to get another
_SECONDS_BETWEEN_CHECKS = 1.0
_SECONDS_BEFORE_WARNING = 15.0
_MOST_LOSSES = 3
# A chunk that is held for this worker runs nowhere, but makes an adaptive cluster grow.
_NOBODY = frozenset({"simlab-awaits-a-worker"})

# Called about once a second with the number of chunks finished. It replaces lost workers, or raises.
Supervise = Callable[[int], None]


def _refusal(who: str, fault: str) -> SimlabError:
    python = ".".join(map(str, sys.version_info[:2]))
    return SimlabError(
        f"{who} {fault}, and is refused. This is simlab {installed.__version__} on Python {python}. "
        "Install the same versions throughout the cluster, and start it again."
    )


def _fault_finder() -> Callable[[], str]:
    """A function that says how the process that runs it differs from this one, or returns "".

    A closure travels by value, so it also runs where simlab is absent or of another version.
    """
    version, streams, module = installed.__version__, numerics(), __name__

    def find_fault() -> str:
        try:
            from simlab.support.version import __version__ as found

            if found != version:
                return f"has simlab {found}"
            driver = import_module(module)  # which will run the chunks
        except Exception as error:
            return f"has no simlab that works here ({error})"
        if driver.numerics() != streams:
            return "draws other random numbers (its NumPy or its revision of simlab differs)"
        return ""

    return find_fault


def _require_same_python(who: str, versions: Mapping[str, Mapping[str, object]]) -> None:
    found = str(versions["packages"]["python"]).split(".")[:2]
    if found != [str(part) for part in sys.version_info[:2]]:
        raise _refusal(who, f"runs Python {'.'.join(found)}")


def _accept(client: Client, workers: Collection[str]) -> set[str]:
    """Those of the `workers` that answer and are fit. An unfit one, or an unfit scheduler, is an error."""
    try:
        versions = client.sync(client.get_versions, callback_timeout=_SECONDS_TO_ANSWER)
    except OSError:  # One has just died, or is slow to answer. They will be asked again.
        return set()
    _require_same_python(f"The scheduler {client.scheduler.address}", versions["scheduler"])
    present = [worker for worker in workers if worker in versions["workers"]]
    for worker in present:
        _require_same_python(f"The worker {worker}", versions["workers"][worker])
    run = partial(client.run, on_error="ignore", callback_timeout=_SECONDS_TO_ANSWER)
    try:
        faults = run(_fault_finder(), workers=present) if present else {}
    except TimeoutError:
        return set()
    for worker, fault in faults.items():
        if fault:
            raise _refusal(f"The worker {worker}", fault)
    return set(faults)


@lru_cache(maxsize=64)
def _unpacked(design: bytes) -> Design:
    return cast(Design, unpack(design))


def _build() -> str:
    return f"simlab {installed.__version__} (numerics {numerics()})"


def compute_packed(build: str, design: bytes, start: int, stop: int) -> Shard:
    if build != _build():  # A worker may be restarted at the address where it was accepted.
        raise _refusal("A worker that joined", f"has {_build()} in place of {build}")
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
    allowed: frozenset[str]  # the workers that had been accepted by then
    losses: int  # how often all of those have died


def _deadly(chunk: Chunk) -> SimlabError:
    return SimlabError(
        f"One worker after another died with replications {chunk.start}-{chunk.stop - 1} in hand. "
        "A plug-in may crash, or a smaller chunk_size may fit in memory. Finished chunks are kept."
    )


class Driver:
    """An `Execute` for a client. Chunks go to accepted workers only, and a lost worker's are redone.

    A cluster that has yet to get a worker is waited for. One that has lost them all gets `patience`
    seconds.
    """

    def __init__(
        self, client: Client, supervise: Supervise = lambda _: None, patience: float = PATIENCE
    ) -> None:
        require(client.status == "running", f"The Dask client is {client.status}.")
        self.client, self._supervise, self._patience = client, supervise, patience
        self._address, self._packer = client.scheduler.address, Packer()
        # Dask reports a connection's ordinary end with a traceback.
        logging.getLogger("distributed.batched").setLevel(logging.WARNING)
        self._in_flight: dict[Future, _Sent] = {}
        self._arrivals: queue.SimpleQueue[tuple[Future, Shard | BaseException]] = queue.SimpleQueue()
        self._accepted: frozenset[str] = frozenset()
        self._finished = self._threads = 0
        self._checked, self._give_up_at = -math.inf, math.inf
        self._warn_at = time.monotonic() + _SECONDS_BEFORE_WARNING
        _accept(client, ())  # The scheduler unpickles every task too.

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
            newcomers = threads.keys() - self._accepted
            passed = _accept(self.client, newcomers) if newcomers else set()
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost(error) from None
        self._accepted = self._accepted.intersection(threads) | passed
        self._threads = sum(threads[worker] for worker in self._accepted)
        now = time.monotonic()
        if self._accepted:
            self._warn_at, self._give_up_at = now + _SECONDS_BEFORE_WARNING, now + self._patience
        elif threads:  # They do not answer, or die when asked.
            self._give_up_at = min(self._give_up_at, now + self._patience)
        require(
            now <= self._give_up_at,
            f"Every worker of {self._address} has died, and none has joined in {self._patience:g} seconds. "
            "Finished chunks are kept, and the same command resumes.",
        )
        if now > self._warn_at:
            self._warn_at = math.inf
            LOG.warning(f"Waiting for a worker to join {self._address}.")

    def _resend_stranded(self) -> None:
        """Dask moves a chunk among the workers that were allowed it, but not to those that came later."""
        for future, sent in list(self._in_flight.items()):
            if self._accepted and not sent.allowed & self._accepted:
                losses = sent.losses + (sent.allowed != _NOBODY)
                if losses > _MOST_LOSSES:
                    raise _deadly(sent.chunk)
                del self._in_flight[future]
                future.release()
                self._send(sent.chunk, losses)

    def _check(self) -> None:
        if time.monotonic() - self._checked >= _SECONDS_BETWEEN_CHECKS:
            self._supervise(self._finished)
            self._follow_workers()
            self._resend_stranded()
            self._checked = time.monotonic()

    def _send(self, chunk: Chunk, losses: int = 0) -> None:
        packed = _build(), self._packer.pack(chunk.design), chunk.start, chunk.stop
        allowed, key = self._accepted or _NOBODY, f"simlab-{uuid.uuid4().hex}"
        self._require_running()
        future = self.client.submit(compute_packed, *packed, key=key, workers=list(allowed))
        self._in_flight[future] = _Sent(chunk, allowed, losses)

        # Fetched on the client's loop: waiting here for a lost result would keep `supervise` from its work.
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
