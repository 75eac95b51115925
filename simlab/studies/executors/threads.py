"""Dask's threaded scheduler."""

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import dask.threaded

from simlab.studies.engine.compute import compute
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.study import Chunk, Execute
from simlab.studies.executors import Executor

_CHUNKS_IN_A_GRAPH = 2048
# The widest models need 2 MB, which is all that some systems give a thread.
_STACK_BYTES = 16 * 2**20


@contextmanager
def deep_stacks() -> Iterator[None]:
    """Threads that compute must start within this block."""
    usual = threading.stack_size(_STACK_BYTES)
    try:
        yield
    finally:
        threading.stack_size(usual)


def _execute(pool: ThreadPoolExecutor, chunks: Iterable[Chunk], deliver: Callable[[Shard], None]) -> None:
    remaining = iter(chunks)
    while batch := list(itertools.islice(remaining, _CHUNKS_IN_A_GRAPH)):
        # Each task takes the next chunk, so the order is ours and not the scheduler's.
        take = iter(batch).__next__
        graph = {("chunk", i): (lambda take=take: deliver(compute(take())),) for i in range(len(batch))}
        dask.threaded.get(graph, list(graph), pool=pool, chunksize=1)


@dataclass(frozen=True)
class Threads(Executor):
    """Threads of this process."""

    shares_interpreter = True

    @contextmanager
    def started(self) -> Iterator[Execute]:
        # Leaving the block waits for running chunks, so an interrupted run still saves them.
        with deep_stacks(), ThreadPoolExecutor(self.worker_count) as pool:
            yield partial(_execute, pool)


EXECUTOR = Threads
