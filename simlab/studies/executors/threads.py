"""Dask's threaded scheduler."""

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing.pool import ThreadPool

import dask.threaded

from simlab.studies.engine.compute import compute
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.study import Chunk, Execute
from simlab.studies.executors import Executor
from simlab.support.errors import LOG
from simlab.support.plugins.watching import running_in

_CHUNKS_IN_A_GRAPH = 2048
# The widest models need 2 MB, which is all that some systems give a thread.
_STACK_BYTES = 16 * 2**20
_STACK_SETTING = threading.Lock()  # It holds for the whole process.


def _pool(workers: int) -> ThreadPool:
    """Of daemon threads, so that one that hangs cannot hold up the exit."""
    with _STACK_SETTING:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            return ThreadPool(workers)
        finally:
            threading.stack_size(usual)


def _execute(
    pool: ThreadPool, running: dict[int, Chunk], chunks: Iterable[Chunk], deliver: Callable[[Shard], None]
) -> None:
    """`running` holds the chunk that each thread is on."""

    def do_next(waiting: Iterator[Chunk]) -> None:
        thread = threading.get_ident()
        running[thread] = next(waiting)
        try:
            deliver(compute(running[thread]))
        finally:
            del running[thread]

    remaining = iter(chunks)
    while batch := list(itertools.islice(remaining, _CHUNKS_IN_A_GRAPH)):
        # Each task takes the next chunk, so the order is ours and not the scheduler's.
        task = partial(do_next, iter(batch))
        graph = {("chunk", i): (task,) for i in range(len(batch))}
        dask.threaded.get(graph, list(graph), pool=pool, chunksize=1)


def _say_what_runs(running: dict[int, Chunk]) -> None:
    if not running:
        return
    LOG.warning("Waiting to store what is running. Press Ctrl-C again to give it up.")
    for thread, chunk in running.items():
        code = running_in(thread) or "simlab's own code"
        LOG.warning(f"  {code}, in replications {chunk.start} to {chunk.stop - 1}")


@dataclass(frozen=True)
class Threads(Executor):
    """Threads of this process."""

    shares_interpreter = True

    @contextmanager
    def started(self) -> Iterator[Execute]:
        running: dict[int, Chunk] = {}
        pool = _pool(self.worker_count)
        try:
            yield partial(_execute, pool, running)
        except KeyboardInterrupt:
            _say_what_runs(running.copy())
            raise
        finally:
            pool.close()
            pool.join()


EXECUTOR = Threads
