"""Timing and reporting that the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import simlab
from dgp_library.draws import Draws
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.study import Design

_ROUNDS, _SECONDS_A_TURN = 5, 2.0

# A process starts with its parent's peak memory, so a small one must launch the command.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_of(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """The least wall time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


class Contender(NamedTuple):
    work: Callable[[], Any]
    units: int  # how many replications, or the like, one call covers


def _turn(contender: Contender) -> tuple[float, Any]:
    began, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - began) < _SECONDS_A_TURN:
        result, calls = contender.work(), calls + 1
    return elapsed / calls / contender.units, result


def contest(unit: str, contenders: Mapping[str, Contender]) -> dict[str, Any]:
    """Print each contender's median time and its ratio to simlab's, on one core. Returns their results.

    They take turns of similar length, since a shared machine's speed drifts. A statsmodels loop is so
    slow that it gets one turn.
    """
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    times, results = {name: [] for name in contenders}, {}
    for round in range(-1, _ROUNDS):  # round -1 compiles
        for name, contender in contenders.items():
            if round == 0 or "statsmodels" not in name:
                seconds, results[name] = _turn(contender)
                times[name] += [seconds] * (round >= 0)
    for name, own in times.items():
        ratios = np.array(own) / times["simlab"][: len(own)]
        line = f"  {name:<22}{np.median(own) * 1e6:>12,.1f} µs per {unit}"
        line += f"{np.median(ratios):>11,.1f} times simlab" * (name != "simlab")
        print(line + f" ({ratios.min():,.1f} to {ratios.max():,.1f})" * bool(np.ptp(ratios)))
    return results


def whole_pipeline(words: Sequence[str], replications: int, cells: int = 1) -> Contender:
    """`simlab.run` with one worker, from the YAML to the stored cube. The result is its `mse`."""

    def run() -> Any:
        with tempfile.TemporaryDirectory() as out:
            cube = simlab.run(*words, f"replications={replications}", "executor.workers=1", out=out)
            return cube.mse.load().squeeze()

    return Contender(run, cells * replications)


def samples(words: Sequence[str], count: int) -> tuple[np.ndarray, np.ndarray, Design]:
    """simlab's own draws for a peer: y, (count, T), the regressors Z, (count, T, k), and their design."""
    (design,) = build_study(make_request(words[0], words[1:])).designs.values()
    drawn = design.generator.sample(design.span, Draws(design.seed, 0, count))
    Z = np.concatenate([np.ones((design.span.size, 1, count)), drawn.X], axis=1)
    return drawn.y.T.copy(), Z.transpose(2, 0, 1).copy(), design


def command_cost(words: Sequence[Any], **environment: str) -> tuple[float, float]:
    """Wall seconds and peak megabytes of one `simlab` command in a new process."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "simlab", *map(str, words)]
    seconds, peak = map(float, subprocess.check_output(command, env=os.environ | environment).split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
