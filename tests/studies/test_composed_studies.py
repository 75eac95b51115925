"""Properties of randomly composed studies: company, chunks and later data change no result."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import simlab
from tests.running import assert_same_cube
from tests.studies.plugin_forms import ANALYSES, GENERATORS, METHODS, SCORES, TESTS

pytestmark = pytest.mark.slow

SIZE, HOLDOUT = 50, 4
BUILT_IN = ["recursive", "rolling_20", "cp", "dls", "mma", "saic", "two_stage_cp", "cv_window", "random_walk"]
ANY_METHOD = METHODS | {f"built_in_{name}": name for name in BUILT_IN}
SLOW = {"ridge", "warm_pipeline"}


def examples(count):
    """Shrinking would run hundreds of studies."""
    return settings(max_examples=count, phases=[Phase.generate])


def some_of(catalogue, fewest=1, most=3):
    return st.lists(st.sampled_from(list(catalogue)), min_size=fewest, max_size=most, unique=True)


seeds = st.integers(0, 10_000)
generators = st.sampled_from(list(GENERATORS))
exercises = st.fixed_dictionaries(
    {
        "seed": seeds,
        "scheme": st.sampled_from(["recursive", "rolling", "fixed"]),
        "horizon": st.integers(1, 2),
    }
)
models = st.sampled_from(
    [{}, {"lags": 1}, {"lags": "aic", "max_lags": 2}, {"model": [], "lags": 2, "multistep": "iterated"}]
)


def method(label, model=()):
    given = ANY_METHOD[label]
    return (given if isinstance(given, dict) else {"method": given}) | dict(model)


def forecast_study(generator, methods, **keys):
    fixed = {"sample_size": SIZE, "holdout": HOLDOUT, "P": [3, HOLDOUT], "replications": 6}
    return simlab.run(**fixed | {"dgp": GENERATORS[generator], "methods": methods} | keys)


def analysis_study(generator, labels, **keys):
    analyses = {label: ANALYSES[label] for label in labels}
    return simlab.run(dgp=GENERATORS[generator], analysis=analyses, sample_size=SIZE, **keys)


def assert_same(found, expected):
    np.testing.assert_array_equal(found.squeeze(), expected.squeeze())


@examples(12)
@given(
    st.dictionaries(st.sampled_from(list(ANY_METHOD)), models, min_size=3, max_size=4), generators, exercises
)
def test_a_method_gives_among_others_what_it_gives_alone(chosen, generator, exercise):
    methods = {label: method(label, model) for label, model in chosen.items()}
    together = forecast_study(generator, methods, **exercise)
    for label in methods:
        alone = forecast_study(generator, {label: methods[label]}, **exercise)
        assert_same(together["mse"].sel(forecaster=label), alone["mse"])


def test_methods_of_every_form_give_together_what_they_give_alone():
    together = forecast_study("plain", METHODS, replications=4)["mse"]
    for label in METHODS:
        alone = forecast_study("plain", {label: METHODS[label]}, replications=4)["mse"]
        assert_same(together.sel(forecaster=label), alone)


@examples(8)
@given(
    some_of(SCORES, 2), some_of(TESTS, 2), some_of(sorted(ANY_METHOD.keys() - SLOW), 1, 1), generators, seeds
)
def test_a_score_or_test_gives_among_others_what_it_gives_alone(scores, tests, labels, generator, seed):
    def study(scores, tests):
        methods = {"recursive": "recursive"} | {label: method(label) for label in labels}
        chosen = {"scores": [SCORES[name] for name in scores], "tests": [TESTS[name] for name in tests]}
        return forecast_study(generator, methods, seed=seed, **chosen)

    together = study(scores, tests)
    for score in scores:
        assert_same(together[score], study([score], [])[score])
    for test in tests:
        alone = study(["mse"], [test])
        for name in (test, f"{test}_pvalue"):
            assert_same(together[name], alone[name])


@examples(6)
@given(some_of(ANALYSES, 3, len(ANALYSES)), generators, seeds)
def test_an_analysis_gives_among_others_what_it_gives_alone(labels, generator, seed):
    together = analysis_study(generator, labels, seed=seed, replications=8)
    for label in labels:
        alone = analysis_study(generator, [label], seed=seed, replications=8)
        for name in alone.data_vars.keys() - {"status"}:
            assert_same(together[name].sel(analysis=label), alone[name])


@pytest.mark.parametrize("label", METHODS)
@examples(3)
@given(exercise=exercises, model=models, origin=st.integers(0, HOLDOUT - 2))
def test_later_data_never_change_a_plug_ins_forecast(label, exercise, model, origin):
    first_unknown = SIZE - HOLDOUT + origin - exercise["horizon"] + 1
    keys = {"grid": {"dgp.changed_from": [SIZE, first_unknown]}, "P": HOLDOUT, "keep_forecasts": True}
    cube = forecast_study("plain", {label: method(label, model)}, replications=4, **keys | exercise)
    before, after = cube["forecast"].squeeze().transpose("changed_from", "origin", "replication").values
    is_kept = np.isfinite(before + after).all(axis=0)  # A failure at any origin blanks the whole path.
    assert is_kept.any()
    assert_same(after[: origin + 1, is_kept], before[: origin + 1, is_kept])


@examples(3)
@given(seeds)
def test_later_data_never_change_a_score_or_test_of_earlier_forecasts(seed):
    keys = {"scores": list(SCORES.values()), "tests": list(TESTS.values()), "seed": seed}
    cube = forecast_study("plain", ["recursive", "dls"], grid={"dgp.changed_from": [SIZE, SIZE - 1]}, **keys)
    for name in [*SCORES, *TESTS]:
        before, after = cube[name].sel(forecaster="dls").transpose("changed_from", ...)
        assert_same(after.sel(P=3), before.sel(P=3))
    assert (cube["mse"].sel(P=HOLDOUT).diff("changed_from") != 0).all()


@pytest.mark.parametrize("label", METHODS)
@examples(2)
@given(generator=generators, exercise=exercises, model=models, chunk_size=st.integers(3, 17))
def test_chunks_change_no_plug_ins_forecasts(label, generator, exercise, model, chunk_size):
    keys = exercise | {"replications": 20, "P": [1] if label in SLOW else [3, HOLDOUT]}
    methods = {label: method(label, model)}
    expected = forecast_study(generator, methods, **keys)
    assert_same_cube(forecast_study(generator, methods, chunk_size=chunk_size, **keys), expected)


@pytest.mark.parametrize("generator", GENERATORS)
@examples(2)
@given(seed=seeds, chunk_size=st.integers(7, 30))
def test_chunks_change_no_score_test_or_analysis(generator, seed, chunk_size):
    keys = {"seed": seed, "replications": 40}
    judged = {"scores": list(SCORES.values()), "tests": list(TESTS.values()), **keys}
    methods = {"recursive": "recursive", "own": METHODS["fragile"]}
    expected = forecast_study(generator, methods, **judged)
    assert_same_cube(forecast_study(generator, methods, chunk_size=chunk_size, **judged), expected)
    expected = analysis_study(generator, ANALYSES, **keys)
    assert_same_cube(analysis_study(generator, ANALYSES, chunk_size=chunk_size, **keys), expected)
