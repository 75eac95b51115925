"""Plug-ins that look alike never share numbers, within a study or between its runs."""

import logging
from functools import partial

import numpy as np
import pytest
import xarray as xr

import simlab
from simlab.studies.engine.identity import Keys, key_of
from tests.empirical.files import noise, saved, study
from tests.running import shard_files

TINY = {"dgp": "1-S", "sample_size": 30, "replications": 8}


class Mean:
    def __init__(self, window):
        self._window = window

    def __call__(self, y, X, x_next=None):
        return y[-self._window :].mean()


class Slotted:
    __slots__ = ("_window",)
    __init__, __call__ = Mean.__init__, Mean.__call__


class Estimator:
    __init__ = Mean.__init__

    def fit(self, X, y):
        self._mean = y[-self._window :].mean()

    def predict(self, X):
        return self._mean


class Noise:
    __init__ = Mean.__init__

    def __call__(self, rng, n):
        return self._window * rng.standard_normal(n)


class Rare(Mean):
    """Its window shows in few replications, so the recheck misses it."""

    def __call__(self, y, X, x_next):
        return self._window * float(y[0] == self.first)


def with_class_attribute(window):
    return type("Fixed", (), {"_window": window, "__call__": Mean.__call__})()


def over_slice(window):
    rows = slice(-window, None)
    return lambda y, X, x_next: y[rows].mean()


def calling(y, X, x_next, inner):
    return inner(y, X)


def as_argument(window):
    return {"method": calling, "inner": Mean(window)}


def score(size):
    rows = slice(size)

    def loss(forecast, actual):
        return rows.stop * abs(forecast - actual)

    return loss


def accuracy_test(size):
    rows = slice(size)

    def check(forecast, benchmark, actual):
        return rows.stop * (forecast - benchmark).mean(), 0.5

    return check


def mse(methods, **settings):
    return simlab.run(**TINY | {"P": 2, "methods": methods} | settings).mse


def assert_each_as_alone(found, methods, **settings):
    for label, method in methods.items():
        xr.testing.assert_equal(found.sel(forecaster=[label]), mse({label: method}, **settings))


@pytest.fixture
def as_released(monkeypatch):
    """Runs a study with the keys of 0.2.0, which did not tell namesakes apart."""

    def run(function, *arguments, **settings):
        with monkeypatch.context() as patch:
            patch.setattr(Keys, "of", lambda self, *parts: key_of(*parts))
            return function(*arguments, **settings)

    return run


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "make",
    [
        *(Mean, Slotted, Estimator, with_class_attribute, over_slice, as_argument),
        lambda window: Mean(window).__call__,
        lambda window: partial(calling, inner=Mean(window)),
    ],
)
def test_each_method_gives_what_it_gives_alone(make):
    methods = {"a": make(2), "b": make(20)}
    assert_each_as_alone(mse(methods), methods)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        lambda size: {"dgp": Noise(size)},
        lambda size: {"analysis": Mean(size)},
        lambda size: {"methods": {"mine": Mean(size)}},
        lambda size: {"scores": [score(size)]},
        lambda size: {"tests": [accuracy_test(size)]},
    ],
)
def test_each_case_gives_what_it_gives_alone_in_any_order_of_runs(case, tmp_path):
    shared = TINY if "analysis" in case(1) else TINY | {"P": 2, "methods": "recursive,rolling_10"}
    shared = {key: value for key, value in shared.items() if key not in case(1)}
    sizes = {"a": 2, "b": 20, "c": 5}

    def run(labels, **out):
        return simlab.run(**shared, cases={label: case(sizes[label]) for label in labels}, **out)

    run("a", out=tmp_path)
    run("ba", out=tmp_path)
    together = run("cab", out=tmp_path)
    for label in sizes:
        xr.testing.assert_equal(together.sel(case=[label]), run(label))


def test_analyses_under_labels_are_told_apart():
    both = simlab.run(**TINY, grid={"analysis": [{"a": Mean(2)}, {"b": Mean(20)}]}).value
    np.testing.assert_array_equal(both.sel(analysis="a"), simlab.run(**TINY, analysis=Mean(2)).value)


@pytest.mark.slow
def test_methods_on_real_data_are_told_apart(tmp_path):
    run = partial(
        study, "yin_c5", saved(noise("1962Q1", "1985Q4", "Q", ["Rate"]), tmp_path / "gdp.csv"), "P=20"
    )
    both = run(methods={"a": Mean(2), "b": Mean(20)}).value
    xr.testing.assert_equal(both.sel(forecaster=["a"]), run(methods={"a": Mean(2)}).value)


@pytest.mark.slow
def test_carried_cells_of_real_data_are_not_mixed_with_a_namesakes(tmp_path):
    data = saved(noise("1962Q1", "1985Q4", "Q", ["Rate"]), tmp_path / "gdp.csv")
    run = partial(study, "yin_c5", data, out=tmp_path / "out")
    run("P=20", methods={"a": Mean(2)})
    with pytest.raises(simlab.SimlabError, match="a: the method Mean no longer gives"):
        run("P=25", methods={"a": Mean(20)})
    assert run("P=25", methods={"a": Mean(2)}).sizes["P"] == 2


def test_one_object_under_two_labels_is_computed_once(tmp_path):
    method = Mean(2)
    mse({"a": method, "b": method}, out=tmp_path)
    (listing,) = tmp_path.glob("shards/*.json")
    assert "," not in listing.read_text()


@pytest.mark.slow
def test_a_namesake_joins_a_stored_study_and_nothing_is_computed_again(tmp_path, caplog):
    mse({"a": Mean(2)}, out=tmp_path)
    methods = {"b": Mean(20), "a": Mean(2)}
    assert_each_as_alone(mse(methods, out=tmp_path), methods)
    before = shard_files(tmp_path)
    assert_each_as_alone(mse({"a": Mean(2), "b": Mean(20)}, out=tmp_path), methods)
    assert shard_files(tmp_path) == before and not caplog.records


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "windows", [{"a": 20, "b": 2}, {"a": 2, "b": 5}, {"a": 2}, {"b": 20}, {"a": 2, "c": 20}, {"c": 2, "d": 5}]
)
def test_stored_namesakes_are_neither_changed_nor_dropped(tmp_path, windows):
    mse({"a": Mean(2), "b": Mean(20)}, out=tmp_path)
    with pytest.raises(simlab.SimlabError, match=r"[Uu]se another --out"):
        mse({label: Mean(window) for label, window in windows.items()}, out=tmp_path)


@pytest.mark.parametrize("label", "ab")
def test_another_namesake_does_not_take_over_a_stored_one(tmp_path, label):
    mse({"a": Mean(2)}, out=tmp_path)
    with pytest.raises(simlab.SimlabError, match="no longer gives"):
        mse({label: Mean(20)}, out=tmp_path)


def test_every_namesake_is_rechecked_however_little_time_there_is(tmp_path, monkeypatch):
    monkeypatch.setattr("simlab.studies.engine.trial._MOST_WITH_PLUGINS", 2)
    monkeypatch.setattr("simlab.studies.engine.recheck._SECONDS_FOR_OTHERS", 0)

    def run(*sizes):
        cases = {label: {"dgp": Noise(size)} for label, size in zip("abc", sizes, strict=True)}
        return simlab.run(methods="recursive", P=2, replications=8, cases=cases, out=tmp_path)

    run(1, 2, 3)
    with pytest.raises(simlab.SimlabError, match="case=b"):
        run(1, 5, 3)


@pytest.mark.slow
def test_a_result_that_namesakes_wrongly_shared_is_computed_again(tmp_path, as_released, caplog, monkeypatch):
    monkeypatch.setattr("simlab.studies.engine.recheck._MOST_REPLICATIONS", 4)
    monkeypatch.setattr(Rare, "first", simlab.sample(**TINY, P=2, replication=7).y.values[0], raising=False)
    methods = {"a": Rare(2), "b": Rare(20)}
    wrong = as_released(mse, methods, out=tmp_path)
    np.testing.assert_array_equal(wrong.sel(forecaster="a"), wrong.sel(forecaster="b"))
    for replications in (8, 12):
        found = mse(methods, out=tmp_path, replications=replications)
        assert_each_as_alone(found, methods, replications=replications)
    warnings = [record.message for record in caplog.records if record.levelno == logging.WARNING]
    assert len(warnings) == 1 and "earlier tables may be wrong" in warnings[0]


@pytest.mark.slow
def test_submit_does_not_take_a_wrongly_shared_cube_for_complete(tmp_path, as_released):
    methods = {"a": Mean(2), "b": Mean(20)}
    as_released(mse, methods, out=tmp_path)
    notice = simlab.submit(**TINY, P=2, methods=methods, out=tmp_path, tasks=1, dry_run=True)
    assert not notice.complete and not simlab.status(tmp_path).complete


def test_namesakes_that_never_shared_a_result_keep_what_is_stored(tmp_path, as_released):
    def run():
        cases = {str(size): {"sample_size": size, "methods": {"mine": Mean(2)}} for size in (30, 40)}
        return simlab.run(dgp="1-S", P=2, replications=8, cases=cases, out=tmp_path)

    stored, before = as_released(run), shard_files(tmp_path)
    xr.testing.assert_identical(run(), stored)
    assert shard_files(tmp_path) == before


def rejecting(test, level):
    return lambda y, X: float(test(y, X).pvalue < level)


@pytest.mark.slow
def test_a_stored_object_that_calls_simlab_outlasts_simlabs_source(tmp_path, monkeypatch):
    def run(level, replications):
        analyses = [{"sup": rejecting(simlab.sup_f, level)}, {"ave": rejecting(simlab.ave_f, level)}]
        return simlab.run(**TINY | {"replications": replications}, grid={"analysis": analyses}, out=tmp_path)

    def spelt_out(thing):
        return f"def {thing.__name__}(y):\n    pass" if thing.__module__.startswith("simlab") else None

    with monkeypatch.context() as patch:
        patch.setattr("simlab.support.plugins.fingerprint._library_name", spelt_out)
        run(0.5, 8)
    before = shard_files(tmp_path)
    for replications in (12, 16):
        run(0.5, replications)
    assert before.items() < shard_files(tmp_path).items()
    with pytest.raises(simlab.SimlabError, match="would change"):
        run(0.5001, 16)
