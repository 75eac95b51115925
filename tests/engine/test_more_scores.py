"""A finished study takes more scores and tests, and more methods under the confidence set."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import simlab
from simlab import SimlabError
from tests.released import stored
from tests.released.invented import write_inputs
from tests.running import assert_same_cube, command, shard_files

USUAL = {"dgp": "1-B1", "sample_size": 70, "P": [12, 20], "holdout": 20, "replications": 12}
TWO, THREE = ["recursive", "rolling_20"], ["recursive", "dls", "rolling_20"]
FEW_DRAWS = {"test": {"mcs": {"draws": 19}}}


def run(out=None, **settings):
    return simlab.run(**USUAL | {"methods": TWO} | settings, out=out).load()


def linex(forecast, actual):
    return np.exp(actual - forecast) - (actual - forecast) - 1


def share_won(forecast, benchmark, actual):
    share = np.mean(abs(actual - forecast) < abs(actual - benchmark), axis=0)
    return share, 1 - share


def fragile(forecast, actual):
    return abs(actual - forecast) / int(actual[0] > 0)


def broken(forecast, actual):
    raise KeyError("always")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "steps",
    [
        [{}, {"scores": ["mae", "mse"]}, {"scores": ["mse", "mae", linex], "tests": ["dm", share_won]}],
        [{"tests": "cw"}, {"tests": ["dm", "cw"], "methods": THREE, "replications": 20, "P": [10, 12, 20]}],
        [{"scores": [linex]}, {"scores": [fragile, linex], "keep_forecasts": True}],
        [
            {"tests": ["mcs", "dm"], **FEW_DRAWS},
            {"tests": ["mcs", "dm"], "methods": THREE, **FEW_DRAWS},
            {"tests": ["cw", "mcs", "dm"], "methods": [*THREE, "cp"], **FEW_DRAWS},
        ],
    ],
)
def test_an_extended_study_equals_a_straight_run(steps, tmp_path):
    first = run(tmp_path, **steps[0])
    for settings in steps[1:]:
        before = shard_files(tmp_path)
        extended = run(tmp_path, **settings)
        assert_same_cube(extended, run(**settings))
        assert before.items() < shard_files(tmp_path).items()
    kept = extended.sel({dim: first[dim] for dim in first.indexes})
    for name in first.data_vars.keys() - {"status", "mcs", "mcs_pvalue"}:
        np.testing.assert_array_equal(kept[name], first[name])
    before = shard_files(tmp_path)
    assert_same_cube(run(tmp_path, **steps[-1]), extended)
    assert shard_files(tmp_path) == before


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "change",
    [
        {"scores": ["mse", linex]},
        {"tests": "dm", "test": {}},
        {"methods": ["recursive", "dls", "cp"]},
        {"methods": TWO},
        {"benchmark": "dls"},
        {"test": {"mcs": {"draws": 29}}, "scores": ["mse", "mae", linex]},
        {"replications": 8, "scores": ["mse", "mae", linex]},
    ],
)
def test_nothing_stored_may_be_dropped_or_changed(change, tmp_path):
    earlier = {"scores": ["mse", "mae"], "tests": ["dm", "mcs"], "methods": THREE, **FEW_DRAWS}
    run(tmp_path, **earlier | {"methods": TWO})
    run(tmp_path, **earlier)
    with pytest.raises(SimlabError, match="can only grow"):
        run(tmp_path, **earlier | change)


@pytest.mark.slow
def test_an_extension_that_failed_leaves_the_study_open(tmp_path):
    earlier = {"tests": "mcs", **FEW_DRAWS}
    run(tmp_path, **earlier)
    with pytest.raises(SimlabError, match="always"):
        run(tmp_path, **earlier, methods=THREE, scores=["mse", broken])
    mended = earlier | {"methods": [*TWO, "cp"], "scores": ["mse", linex]}
    assert_same_cube(run(tmp_path, **mended), run(**mended))


def test_a_directory_with_only_its_cube_takes_a_score(tmp_path):
    run(tmp_path, tests="dm")
    shutil.rmtree(tmp_path / "shards")
    assert_same_cube(run(tmp_path, tests="dm", scores="mse,mae"), run(tests="dm", scores="mse,mae"))


def test_the_stored_scores_are_rechecked(tmp_path):
    (tmp_path / "weight.txt").write_text("1")
    weight = f"np.loadtxt({str(tmp_path / 'weight.txt')!r})"
    source = (
        f"import numpy as np\ndef weighted(forecast, actual):\n    return abs(actual - forecast) * {weight}"
    )
    (tmp_path / "loss.py").write_text(source)
    score = f"{tmp_path}/loss.py:weighted"
    run(tmp_path / "out", scores=[score])
    (tmp_path / "weight.txt").write_text("2")
    with pytest.raises(SimlabError, match="no longer gives"):
        run(tmp_path / "out", scores=[score, "mae"])


class Mean:
    def __init__(self, window):
        self._window = window

    def __call__(self, y, X, x_next):
        return y[-self._window :].mean()


def test_plugins_with_one_description_take_a_score(tmp_path):
    methods = {"a": Mean(2), "b": Mean(30)}
    run(tmp_path, methods=methods)
    with pytest.raises(SimlabError, match="can only grow"):
        run(tmp_path, methods={"a": methods["a"]}, scores="mse,mae")
    assert_same_cube(run(tmp_path, methods=methods, scores="mse,mae"), run(methods=methods, scores="mse,mae"))


def test_the_status_counts_a_failure_once(tmp_path, capsys):
    failed = int((run(tmp_path, scores=[fragile]).status > 0).any(["forecaster", "P"]).sum())
    run(tmp_path, scores=[fragile, "mse"])
    assert failed and f"Failed replications: {failed}\n" in command(capsys, "status", tmp_path)


RELEASED = {
    "forecast": "scores=mae,mse tests=dm",
    "plugins_again": "scores=mse,newer.py:linex tests=cw",
    "failures": "scores=mse,mae",
    "forecasters": "scores=mse,mae,newer.py:linex tests=cw,dm horizon=1,2",
    "confidence_set": "methods=recursive,cp,rolling_20,dls scores=mse,mae tests=dm,mcs,fluctuation",
    "empirical_plugin": "scores=mae tests=dm,mcs",
    "empirical_shards": "scores=mae tests=dm,mcs",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RELEASED)
def test_a_directory_of_either_release_takes_more(name, tmp_path, monkeypatch):
    write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(stored.folder_of(name), tmp_path / name)
    study = replace(stored.STUDIES[name], extension=RELEASED[name])
    extended, straight = study.run(folder, extended=True), study.run(extended=True)
    assert "mae" in extended or "linex" in extended
    if name in stored.EMPIRICAL:  # It keeps the forecasts of the CPU that recorded them.
        xr.testing.assert_allclose(extended.drop_vars("key"), straight.drop_vars("key"), rtol=1e-8)
    else:
        assert_same_cube(extended, straight)
