"""Studies that run side by side in one process share its global random streams."""

import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simlab
from simlab.support.plugins.watching import global_states
from tests.running import assert_same_cube

FEW = {"sample_size": 20, "replications": 20, "chunk_size": 16}


def sound(rng, n):
    time.sleep(0.0002)
    return rng.normal(size=n)


def legacy(rng, n):
    np.random.seed(rng.integers(2**32))
    time.sleep(0.0002)
    return np.random.normal(size=n)


@pytest.mark.slow
def test_studies_in_threads_give_what_they_give_alone_and_leave_the_streams():
    def run(generator):
        return simlab.run(dgp=generator, analysis=lambda y, X: y.sum(), **FEW)

    np.random.seed(5)
    random.seed(5)
    before, interval = global_states(), sys.getswitchinterval()
    alone = {generator: run(generator) for generator in (sound, legacy)}
    generators = [sound, legacy, sound, sound, legacy, sound]
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(len(generators)) as pool:
            cubes = list(pool.map(run, generators))
    finally:
        sys.setswitchinterval(interval)
    for generator, cube in zip(generators, cubes, strict=True):
        assert "warnings" not in cube.attrs
        assert_same_cube(cube, alone[generator])
    assert global_states() == before


def test_draws_from_the_global_stream_do_not_repeat_in_another_chunk_or_run(tmp_path):
    settings = FEW | {"dgp": "1-S", "analysis": lambda y, X: np.random.normal(), "out": tmp_path}
    before = global_states()
    simlab.run(**settings)
    assert len(np.unique(simlab.run(**settings | {"replications": 40})["value"])) == 40
    assert global_states() == before
