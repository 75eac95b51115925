import sys
from concurrent.futures import wait

import pytest
import xarray as xr

import simlab
from simlab.studies import head_start
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.runner import run_study
from simlab.studies.engine.store import Store
from simlab.studies.executors import threads
from simlab.studies.head_start import HeadStart

SMALL = ["replications=48", "chunk_size=16", "methods=[recursive,rolling_40]", "executor.workers=2"]


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(head_start, "usable_cpus", lambda: 2)


def begun(store, **settings):
    """cm_table2, six chunks, after all the head start that it can get."""
    start = HeadStart(build_study(make_request("cm_table2", [] if settings else SMALL, settings)), store)
    start.begin()
    wait(start._futures)
    return start.end()


def test_chunks_of_a_head_start_are_stored_in_turn_and_not_computed_again(tmp_path, monkeypatch):
    expected = simlab.run("cm_table2", *SMALL)
    monkeypatch.setattr(head_start, "_MOST_CHUNKS", 4)
    store, interval, computed = Store(tmp_path / "study"), sys.getswitchinterval(), []
    study = begun(store)
    assert len(study.ready) == 4
    assert not store.folder.exists()
    assert sys.getswitchinterval() == interval
    monkeypatch.setattr(threads, "compute", lambda chunk: computed.append(chunk) or head_start.compute(chunk))
    run_study(study, store)
    assert [chunk.start for chunk in computed] == [32, 32]
    with simlab.load(store.folder) as cube:
        xr.testing.assert_identical(cube, expected)
    assert not begun(store).ready


def test_a_head_start_that_raises_leaves_the_chunk_to_its_turn(tmp_path, monkeypatch):
    monkeypatch.setattr(head_start, "compute", lambda chunk: 1 / 0)
    assert begun(Store(tmp_path)).ready == []


def test_a_users_code_never_runs_out_of_turn(tmp_path):
    def last(y, X, x_next):
        return y[-1]

    assert begun(Store(tmp_path), methods=["recursive", last], replications=16).ready == []


def test_studies_reproduced_together_are_as_when_run_alone(tmp_path):
    names = ["cm_table2", "cm_table3", "cm_table5"]
    for name, done in zip(names, simlab.reproduce(names, *SMALL, out=tmp_path), strict=True):
        with simlab.load(done.folder) as cube:
            xr.testing.assert_identical(cube, simlab.run(name, *SMALL))
