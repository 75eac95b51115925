"""How two workers compare with two separate runs, and the costs that limit a larger cluster.

Scaling is timed once the workers are up and warm, with the shards stored as in a real run. The
separate runs are two processes that start together, each with one worker and half of the work.
"""

import math
import multiprocessing
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from statistics import median
from time import perf_counter, process_time
from typing import Any

from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.compute import compute
from simlab.studies.engine.coverage import find_gaps
from simlab.studies.engine.merge import merge
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Chunk, Execute, Study

STUDY = ("cm_table3", "replications=100000")
TINY = ("yin_c1", "dgp.delta=0.1", "methods=equal,stable", "P=30")
SECONDS_A_ROUND, ROUNDS, TURNS = 2.0, 2, 4
SHARDS, DASK_CHUNKS, TINY_CHUNK = 10_000, 400, 16


def study_of(words: tuple[str, ...], *overrides: str) -> Study:
    return build_study(make_request(words[0], [*words[1:], *overrides]))


def chunks_of(study: Study, count: int, size: int) -> list[Chunk]:
    design = next(iter(study.designs.values()))
    return [Chunk(design, i * size, (i + 1) * size) for i in range(count)]


@contextmanager
def scratch_store() -> Iterator[Store]:
    with tempfile.TemporaryDirectory() as folder:
        yield Store(folder)


def timed(execute: Execute, chunks: list[Chunk], store: Store) -> float:
    began = perf_counter()
    execute(chunks, store.save)
    return perf_counter() - began


def warm_up(execute: Execute, study: Study, workers: int) -> None:
    """Until every worker has joined and loaded its kernels."""
    if client := getattr(execute, "client", None):
        client.wait_for_workers(workers)
        client.run(compute, chunks_of(study, 1, TINY_CHUNK)[0])
    execute(chunks_of(study, workers, TINY_CHUNK), lambda shard: None)


def rounds(executor: str, workers: int, count: int, together: Any = None) -> list[float]:
    """Replications a second in each round, of `count` chunks for each worker."""
    study = study_of(STUDY, f"executor={executor}", f"executor.workers={workers}")
    chunks, rates = chunks_of(study, count * workers, study.chunk_size), []
    with study.executor.started() as execute:
        warm_up(execute, study, workers)
        for _ in range(ROUNDS):
            with scratch_store() as store:
                if together:
                    together.wait(120)
                rates.append(len(chunks) * study.chunk_size / timed(execute, chunks, store))
    return rates


def scaling(count: int) -> None:
    spawn = multiprocessing.get_context("spawn")
    with spawn.Manager() as manager, ProcessPoolExecutor(2, spawn) as pool:
        for executor in ("threads", "processes"):
            separate, shared = [], []
            for _ in range(TURNS):  # a shared machine's speed drifts
                runs = pool.map(partial(rounds, executor, 1, count), [manager.Barrier(2)] * 2)
                separate += map(sum, zip(*runs, strict=True))
                shared += rounds(executor, 2, count)
            ratio = median(shared) / median(separate)
            print(
                f"{executor}: two workers {median(shared):,.0f} replications/s, "
                f"two separate runs {median(separate):,.0f}; ratio {ratio:.2f}"
            )


def task_start(study: Study) -> float:
    """From a new interpreter to its first shard, with the kernels cached."""
    imports = "import pickle, sys, simlab.cluster.job; from simlab.studies.engine.compute import compute"
    code = f"{imports}; compute(pickle.load(sys.stdin.buffer))"
    began = perf_counter()
    subprocess.run([sys.executable, "-c", code], input=pickle.dumps(chunks_of(study, 1, 1)[0]), check=True)
    return perf_counter() - began


def dask_overhead(chunk_seconds: float) -> None:
    """Chunks of one replication of the real study, so that the work is slight and the task full-sized."""
    study = study_of(STUDY, "executor=processes", "executor.workers=1")
    chunks = chunks_of(study, DASK_CHUNKS, 1)
    began = perf_counter()
    for chunk in chunks:
        compute(chunk)
    work = (perf_counter() - began) / DASK_CHUNKS
    began = perf_counter()
    with study.executor.started() as execute, scratch_store() as store:
        warm_up(execute, study, 1)
        print(f"Start of a Dask scheduler and one worker: {perf_counter() - began:.1f} s")
        cpu = process_time()
        wall = timed(execute, chunks, store) / DASK_CHUNKS
        cpu = (process_time() - cpu) / DASK_CHUNKS
    print(
        f"Dask, for each chunk: {1000 * wall:.1f} ms in all, of which the work is {1000 * work:.1f} ms; "
        f"{1000 * cpu:.1f} ms of CPU in the driver and its scheduler"
    )
    serial = max(cpu, wall - work)
    print(
        f"  Estimate: one driver keeps {chunk_seconds / serial:,.0f} workers busy for these chunks, "
        f"and {10 / serial:,.0f} for chunks of 10 s"
    )


def shards_and_merge() -> None:
    study = study_of(TINY, f"replications={SHARDS * TINY_CHUNK}", "executor.workers=1")
    plan, chunks = study.plan, chunks_of(study, SHARDS, TINY_CHUNK)
    whole = chunks_of(study, 1, SHARDS * TINY_CHUNK // 10)[0]
    compute(chunks[0])
    began = perf_counter()
    compute(whole)
    work = 10 * (perf_counter() - began)
    with scratch_store() as store, study.executor.started() as execute:
        overhead = (timed(execute, chunks, store) - work) / SHARDS
        print(
            f"Threads or an array task, for each chunk: {1000 * overhead:.2f} ms beyond the work, "
            "storing included"
        )
        began = perf_counter()
        assert not find_gaps(store, plan.needs())
        listed = perf_counter()
        merge(store, plan, plan.first_counts)
        print(
            f"{SHARDS:,} shards: listed in {listed - began:.2f} s, merged in {perf_counter() - listed:.2f} s "
            f"into {store.cube.stat().st_size / 1e6:.1f} MB"
        )


def main() -> None:
    study = study_of(STUDY)
    warm, chunk = chunks_of(study, 2, study.chunk_size)
    compute(warm)
    began = perf_counter()
    size = len(compute(chunk).to_bytes())
    seconds = perf_counter() - began
    print(
        f"A chunk of {STUDY[0]}: {study.chunk_size:,} replications, "
        f"{1000 * seconds:.0f} ms, {size / 1000:.0f} kB"
    )
    scaling(max(math.ceil(SECONDS_A_ROUND / seconds), 4))
    print(f"Start of an array task: {task_start(study):.1f} s")
    dask_overhead(seconds)
    shards_and_merge()


if __name__ == "__main__":
    main()
