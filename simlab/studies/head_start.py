"""Compute a study's first chunks while the study before it is merged and reported, which takes one core.

Nothing is stored or printed here. The shards wait in memory until their study has its turn.
"""

import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

from simlab.studies.engine.compute import compute
from simlab.studies.engine.coverage import find_gaps
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Chunk, Study
from simlab.studies.executors import usable_cpus
from simlab.studies.executors.threads import deep_stacks

_MOST_VALUES, _MOST_CHUNKS = 1_000_000, 64
# A chunk asks for the interpreter's lock hundreds of times. Beside a report it would wait 5 ms for each.
_SECONDS_BETWEEN_SWITCHES = 5e-5


def spare_cores(study: Study) -> int:
    """Those on which parts of the study may be computed out of turn."""
    if study.plan.is_single_sample or not study.executor.shares_interpreter:
        return 0
    return min(study.executor.worker_count, usable_cpus()) - 1


def _first_chunks(study: Study, store: Store) -> list[Chunk]:
    chunks: list[Chunk] = []
    values = 0
    for chunk in study.chunks(find_gaps(store, study.plan.needs(study.plan.first_counts))):
        values += (chunk.stop - chunk.start) * chunk.design.value_count
        if values > _MOST_VALUES or len(chunks) == _MOST_CHUNKS or not chunk.design.can_run_unseen:
            break
        chunks.append(chunk)
    return chunks


class HeadStart:
    def __init__(self, study: Study, store: Store) -> None:
        self._study, self._store = study, store
        self._futures: list[Future[Shard]] = []
        self._running = ExitStack()

    def begin(self) -> None:
        if self._futures or not spare_cores(self._study):
            return
        self._running.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SECONDS_BETWEEN_SWITCHES)
        pool = ThreadPoolExecutor(spare_cores(self._study))
        self._running.callback(pool.shutdown, cancel_futures=True)
        with deep_stacks():
            self._futures = [pool.submit(compute, chunk) for chunk in _first_chunks(self._study, self._store)]

    def end(self) -> Study:
        """The study, with the shards that are ready. A chunk that raised will raise again in its turn."""
        self._running.close()
        ready = []
        for future in self._futures:
            if future.cancelled() or future.exception():
                break
            ready.append(future.result())
        self._futures = []
        return replace(self._study, ready=ready)
