import subprocess

import pytest
import xarray as xr
from numba import njit

import simlab
from simlab.studies import compiling_ahead as module
from simlab.studies.building import build_study
from simlab.studies.compiling_ahead import compiling_ahead
from simlab.studies.config.request import make_request


def study(workers=2):
    return build_study(make_request("cm_table2", ["methods=[recursive]", f"executor.workers={workers}"]))


def compile_something():
    njit(lambda: 1)()


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes started, each with an empty cache."""
    processes, start = [], subprocess.Popen

    def noted(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setenv("SIMLAB_CACHE", str(tmp_path))
    monkeypatch.setattr(module, "usable_cpus", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", noted)
    return processes


@pytest.mark.slow
def test_the_helper_leaves_the_studys_kernels_in_the_cache(started, tmp_path):
    with compiling_ahead([study()]):
        assert not started
        compile_something()
        compile_something()
        (helper,) = started
        assert helper.wait() == 0
    assert list(tmp_path.glob("*losses*.kernel"))
    assert {file.suffix for file in tmp_path.iterdir()} == {".kernel"}


def test_an_interrupted_run_ends_its_helper(started):
    with pytest.raises(KeyboardInterrupt), compiling_ahead([study()]):
        compile_something()
        raise KeyboardInterrupt
    assert started[0].returncode is not None


@pytest.mark.slow
def test_the_helper_gives_up_when_its_parent_is_gone(started, tmp_path):
    with compiling_ahead([study()]):
        compile_something()
        started[0].stdin.close()
        started[0].wait()
    assert not list(tmp_path.glob("*losses*.kernel"))


@pytest.mark.parametrize(
    "lacking", [(module, "usable_cpus", lambda: 1), (module, "cache_folder", lambda: None), None]
)
def test_no_helper_starts_without_a_second_core_or_a_cache(started, monkeypatch, lacking):
    if lacking:
        monkeypatch.setattr(*lacking)
    with compiling_ahead([study(workers=2 if lacking else 1)]):
        compile_something()
    assert not started


def test_a_users_code_never_runs_out_of_turn(started):
    def last(y, X, x_next):
        return y[-1]

    with compiling_ahead(
        [build_study(make_request("cm_table2", ["executor.workers=2"], {"methods": ["recursive", last]}))]
    ):
        compile_something()
    assert not started


@pytest.mark.slow
def test_studies_reproduced_together_are_as_when_run_alone(tmp_path):
    names = ["cm_table2", "cm_table3", "cm_table5"]
    small = ["replications=48", "chunk_size=16", "methods=[recursive,rolling_40]", "executor.workers=2"]
    for name, done in zip(names, simlab.reproduce(names, *small, out=tmp_path), strict=True):
        with simlab.load(done.folder) as cube:
            xr.testing.assert_identical(cube, simlab.run(name, *small))
