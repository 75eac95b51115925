"""Plug-ins that are random, exit, change shape or explode."""

import random
import sys

import numpy as np
import pytest

import simlab
from tests.running import assert_same_cube, command

FEW = {"dgp": "1-S", "sample_size": 30, "replications": 40}


def jittered(y, X, x_next, rng, scale=1.0):
    return y.mean() + scale * rng.standard_normal()


def test_a_method_that_asks_for_rng_follows_the_seed_and_nothing_else():
    cube = simlab.run(**FEW, methods=[jittered], P=[3, 6], holdout=6)
    assert "warnings" not in cube.attrs
    assert_same_cube(simlab.run(**FEW, methods=[jittered], P=[3, 6], holdout=6, chunk_size=7), cube)
    among_others = simlab.run(**FEW, methods={"recursive": "recursive", "own": jittered}, P=3, holdout=6)
    np.testing.assert_array_equal(among_others.mse[:, 1, 0], cube.mse[:, 0, 0])


def test_an_analysis_stream_is_new_in_each_replication_and_apart_from_the_generators():
    def draw(y, X, *, rng):
        return {"own": rng.standard_normal(), "generators": y[0]}

    settings = {"dgp": lambda rng, n: rng.standard_normal(n), "analysis": draw, "replications": 100}
    cube = simlab.run(**settings, grid={"seed": [0, 1]})
    assert len(np.unique([cube["own"], cube["generators"]])) == 400
    assert_same_cube(simlab.run(**settings, grid={"seed": [0, 1]}, chunk_size=9), cube)


def test_rng_is_not_supplied_to_a_parameter_with_a_default_or_a_setting():
    assert (simlab.run(**FEW, analysis=lambda y, X, rng=2.0: rng)["value"] == 2).all()
    assert (simlab.run(**FEW, analysis=lambda y, X, rng: rng, rng=3)["value"] == 3).all()


def seeded_generator(rng, n):
    np.random.seed(1)
    return np.random.normal(size=n)


def seeded_errors(rng, n):
    random.seed(1)
    x = rng.standard_normal(n)
    return x + [random.random() for _ in x], x


def seeded_method(y, X, x_next):
    np.random.seed(0)
    return y[-1] + np.random.normal()


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "settings, warning",
    [
        ({"methods": {"m": lambda y, X, x: np.random.normal()}}, "the method <lambda> gave two results"),
        ({"analysis": lambda y, X: y[0] + np.random.default_rng().normal()}, "analysis <lambda> gave two"),
        ({"dgp": seeded_generator}, "seeded_generator sets a fixed seed"),
        ({"dgp": seeded_errors}, "seeded_errors sets a fixed seed"),
        ({"methods": [seeded_method]}, "seeded_method sets a fixed seed"),
        (
            {"dgp": lambda rng, n: np.random.default_rng(1).normal(size=n)},
            "generator <lambda> gave identical",
        ),
        ({"analysis": lambda y, X: np.random.default_rng(1).normal()}, "analysis <lambda> gave identical"),
    ],
)
def test_careless_randomness_is_named_and_the_study_still_resumes(tmp_path, caplog, settings, warning):
    if "analysis" not in settings:
        settings = {"methods": ["recursive"], "P": 2} | settings
    first = simlab.run(**FEW | settings, out=tmp_path)
    assert warning in caplog.text
    grown = simlab.run(**FEW | settings | {"replications": 50}, out=tmp_path)
    assert grown.isel(replication=slice(40)).equals(first)
    assert warning in " ".join(simlab.table(tmp_path).split())


def test_results_that_are_alike_for_good_reason_are_not_named():
    for settings in ({"analysis": lambda y, X: y[0] > 9}, {"methods": {"zero": lambda y, X, x: 0}, "P": 1}):
        assert "warnings" not in simlab.run(**FEW, **settings).attrs


@pytest.mark.slow
def test_a_generator_that_seeds_the_global_stream_from_rng_is_safe_among_threads():
    def legacy(rng, n):
        np.random.seed(rng.integers(2**32))
        return np.array([np.random.normal() for _ in range(n)])

    settings = {"dgp": legacy, "analysis": lambda y, X: y.sum(), "replications": 300, "chunk_size": 16}
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        crowded = simlab.run("executor.workers=4", **settings)
    finally:
        sys.setswitchinterval(interval)
    assert "warnings" not in crowded.attrs
    assert_same_cube(crowded, simlab.run("executor.workers=1", **settings))


def test_each_replication_has_its_own_break_date():
    def random_date(rng, n):
        date = rng.integers(15, 45)
        return {"y": 0.01 * rng.standard_normal(n) + (np.arange(n) >= date), "breaks": [date]}

    settings = {"dgp": random_date, "analysis": "break_date", "sample_size": 60, "replications": 40}
    cube = simlab.run(**settings)
    assert (cube["observations_off"] == 0).all()
    assert_same_cube(simlab.run(**settings, chunk_size=7), cube)
    sample = simlab.sample(**settings, replication=5)
    assert sample.breaks == (np.argmax(sample.y.values > 0.5),)


@pytest.mark.parametrize("role", ["dgp", "methods", "analysis", "import"])
def test_an_exit_is_reported(tmp_path, capsys, role):
    file = tmp_path / "leaving.py"
    file.write_text("import sys\ndef leave(*given):\n    sys.exit(0)\n" + "leave()" * (role == "import"))
    named = f"{role}={file}:leave" if role in ("dgp", "analysis") else f"methods=cp,{file}:leave"
    words = ["dgp=1-S", named, "--out", tmp_path / "out"]
    assert "called sys.exit(0) (leaving.py, line 3)" in command(capsys, "run", *words, code=2)


def test_an_exit_in_some_replications_fails_only_those():
    cube = simlab.run(**FEW, analysis=lambda y, X: sys.exit() if y[0] > 1 else y[0])
    assert 0 < cube["value"].isnull().sum() < 20
    assert "sys.exit()" in simlab.table(cube)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"analysis": lambda y, X: {"v": y[: 2 + (y[0] > 0)]}}, "'v' must have the same length"),
        ({"analysis": lambda y, X: {"a": 1} | ({"b": 1} if y[0] > 0 else {})}, "'b' in every replication"),
        (
            {"dgp": lambda rng, n: (rng.random(n), rng.random((n, rng.integers(1, 3)))), "P": 2},
            "the same columns",
        ),
    ],
)
def test_a_changing_shape_fails_the_same_replications_for_any_chunks(settings, cause):
    settings = FEW | {"sample_size": 80} | settings
    cube = simlab.run(**settings)
    assert cause in cube.attrs["causes"]
    assert_same_cube(simlab.run(**settings, chunk_size=1), cube)


@pytest.mark.parametrize("key", ["count", "sample_size"])
def test_a_vector_may_be_longer_in_some_cells(key):
    def first(y, X, count=50):
        return {"v": y[:count]}

    cube = simlab.run(**FEW | {"grid": {key: [20, 30, 25]}}, analysis=first)
    assert (cube.status == 0).all()
    np.testing.assert_array_equal(cube["v"].notnull().all("replication").sum("v_index"), [20, 30, 25])


def test_an_explosive_design_is_named_and_not_ranked(caplog):
    design = ["dgp.generator=regression", "dgp.model=[ar1]", "P=20", "replications=16"]
    cube = simlab.run(*design, "dgp.coefficients.ar1=0.5,1.05", "sample_size=5000")
    assert "y is explosive" in caplog.text
    assert "This is so for ar1=1.05." in " ".join(simlab.table(cube).split())
    summary = simlab.summarise(cube)
    assert list((summary["best"] | summary["tied"]).any(["forecaster", "P"])) == [True, False]
    assert "warnings" not in simlab.run(*design, "dgp.coefficients.ar1=1.05").attrs
    with pytest.raises(simlab.SimlabError, match="explosive, and overflows"):
        simlab.run(*design, "dgp.coefficients.ar1=1.5", "sample_size=5000")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "column, leaks",
    [
        (lambda y: y, True),
        (lambda y: 2 * np.roll(y, -1), True),
        (lambda y: np.diff(y, prepend=0), True),
        (lambda y: np.r_[0, y[:-1]], False),
    ],
)
def test_a_generator_whose_predictor_holds_the_outcome_is_named(column, leaks):
    def generator(rng, n):
        y = rng.standard_normal(n)
        return y, column(y)

    cube = simlab.run(dgp=generator, methods=["recursive"], P=3, replications=8)
    assert ("see the outcome. Predictor x1" in " ".join(simlab.table(cube).split())) == leaks
    assert "warnings" not in simlab.run(dgp=generator, analysis=lambda y, X: y[0], replications=8).attrs
