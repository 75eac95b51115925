"""Timing and reporting that the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import simlab
from dgp_library.draws import Draws
from simlab.engine.study import Cell
from simlab.studies.building import build_study
from simlab.studies.request import make_request


def best_of(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """The least wall time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def whole_pipeline(words: Sequence[str], replications: int) -> tuple[float, Any]:
    """Seconds per replication of `simlab.run` on one core, from the YAML to the stored cube; and the cube."""
    simlab.run(*words, "replications=16")  # compiles

    def run() -> Any:
        with tempfile.TemporaryDirectory() as out:
            return simlab.run(*words, f"replications={replications}", "executor.workers=1", out=out).load()

    affinity = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if affinity:
        os.sched_setaffinity(0, {min(affinity)})
    seconds, cube = best_of(3, run)
    if affinity:
        os.sched_setaffinity(0, affinity)
    return seconds / replications, cube.mse.squeeze()


def samples(words: Sequence[str], count: int) -> tuple[np.ndarray, np.ndarray, Cell]:
    """simlab's own draws for a peer: y, (count, T), the regressors Z, (count, T, k), and their cell."""
    (cell,) = build_study(make_request(words[0], words[1:])).cells.values()
    drawn = cell.generator.sample(cell.span, Draws(cell.seed, 0, count))
    Z = np.concatenate([np.ones((cell.span.size, 1, count)), drawn.X], axis=1)
    return drawn.y.T.copy(), Z.transpose(2, 0, 1).copy(), cell


def report(unit: str, seconds: Mapping[str, float]) -> None:
    """Each contender's time, and its ratio to simlab's."""
    for name, value in seconds.items():
        ratio = "" if name == "simlab" else f"{value / seconds['simlab']:>10,.1f} times simlab"
        print(f"  {name:<18}{value * 1e6:>14,.1f} µs per {unit}{ratio}")


def command_cost(words: Sequence[Any], **environment: str) -> tuple[float, float]:
    """Wall seconds and peak megabytes of one `simlab` command in a new process."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(
        [sys.executable, "-m", "simlab", *map(str, words)], env=os.environ | environment, **quiet
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, f"simlab {words} failed"
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
