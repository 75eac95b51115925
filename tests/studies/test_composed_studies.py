"""Properties of randomly composed studies: company, chunks and later data change no result."""

import numpy as np
import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

import simlab
from tests.running import assert_same_cube
from tests.studies.plugin_forms import ANALYSES, BREAK_TESTS, GENERATORS, METHODS, SCORES, TESTS

SIZE, HOLDOUT = 50, 4
BUILT_IN = ["recursive", "rolling_20", "cp", "dls", "mma", "saic", "two_stage_cp", "cv_window", "random_walk"]
ANY_METHOD = METHODS | {f"built_in_{name}": name for name in BUILT_IN}

# A study costs a fifth of a second, whatever its size. So `make test` draws few, and the slow set more.
few_or_many = pytest.mark.parametrize("count", [2, pytest.param(10, marks=pytest.mark.slow)])


def for_all(count, *strategies):
    """Runs the function at once, on so many draws. Shrinking a failure would take minutes."""

    def run(check):
        @seed(0)
        @settings(max_examples=count, phases=[Phase.generate])
        @given(st.tuples(*strategies))
        def drawn(arguments):
            check(*arguments)

        drawn()

    return run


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


def with_model(label, model=()):
    written = ANY_METHOD[label]
    return (written if isinstance(written, dict) else {"method": written}) | dict(model)


def forecast_study(generator, methods, **keys):
    fixed = {"sample_size": SIZE, "holdout": HOLDOUT, "P": HOLDOUT, "replications": 6}
    return simlab.run(**fixed | {"dgp": GENERATORS[generator], "methods": methods} | keys)


def analysis_study(generator, labels, **keys):
    analyses = {label: ANALYSES[label] for label in labels}
    return simlab.run(dgp=GENERATORS[generator], analysis=analyses, sample_size=SIZE, **keys)


def assert_same(found, expected):
    np.testing.assert_array_equal(found.squeeze(), expected.squeeze())


@few_or_many
def test_a_method_gives_among_others_what_it_gives_alone(count):
    twins = st.sampled_from([["object2", "object9"], ["closure1", "closure2"], ["plain", "partial"], []])
    others = st.dictionaries(st.sampled_from(list(ANY_METHOD)), models, min_size=2, max_size=3)

    @for_all(count, twins, others, generators, exercises)
    def check(twins, others, generator, exercise):
        methods = {label: with_model(label, others.get(label, {})) for label in [*twins, *others]}
        together = forecast_study(generator, methods, **exercise)
        for label in methods:
            alone = forecast_study(generator, {label: methods[label]}, **exercise)
            assert_same(together["mse"].sel(forecaster=label), alone["mse"])


@pytest.mark.slow
def test_methods_of_every_form_give_together_what_they_give_alone():
    together = forecast_study("plain", METHODS)["mse"]
    for label in METHODS:
        assert_same(together.sel(forecaster=label), forecast_study("plain", {label: METHODS[label]})["mse"])


@few_or_many
def test_a_score_or_test_gives_among_others_what_it_gives_alone(count):
    @for_all(count, some_of(SCORES, 2), some_of(TESTS, 1, 2), some_of(ANY_METHOD, 1, 1), generators, seeds)
    def check(scores, tests, labels, generator, seed):
        def study(scores, tests):
            methods = {"recursive": "recursive"} | {label: with_model(label) for label in labels}
            chosen = {"scores": [SCORES[name] for name in scores], "tests": [TESTS[name] for name in tests]}
            return forecast_study(generator, methods, seed=seed, replications=12, **chosen)

        together = study(scores, tests)
        for score in scores:
            assert_same(together[score], study([score], [])[score])
        for test in tests:
            alone = study(["mse"], [test])
            for name in (test, f"{test}_pvalue"):
                assert_same(together[name], alone[name])


@few_or_many
def test_an_analysis_gives_among_others_what_it_gives_alone(count):
    @for_all(count, some_of(ANALYSES, 2), generators, seeds)
    def check(labels, generator, seed):
        together = analysis_study(generator, ANALYSES, seed=seed, replications=8)
        for label in labels:
            alone = analysis_study(generator, [label], seed=seed, replications=8)
            for name in alone.data_vars.keys() - {"status"}:
                assert_same(together[name].sel(analysis=label), alone[name])


@few_or_many
def test_later_data_change_no_forecast_of_any_form(count):
    @for_all(count, exercises, models, st.integers(0, HOLDOUT - 2))
    def check(exercise, model, origin):
        first_unknown = SIZE - HOLDOUT + origin - exercise["horizon"] + 1
        keys = {"grid": {"dgp.changed_from": [SIZE, first_unknown]}, "keep_forecasts": True}
        cube = forecast_study(
            "plain", {label: with_model(label, model) for label in METHODS}, **keys | exercise
        )
        for label in METHODS:
            paths = cube["forecast"].sel(forecaster=label).squeeze()
            before, after = paths.transpose("changed_from", "origin", "replication").values
            is_kept = np.isfinite(before + after).all(
                axis=0
            )  # A failure at any origin blanks the whole path.
            assert is_kept.any()
            assert_same(after[: origin + 1, is_kept], before[: origin + 1, is_kept])


@few_or_many
def test_later_data_change_no_score_or_test_of_earlier_forecasts(count):
    @for_all(count, seeds)
    def check(seed):
        keys = {
            "scores": list(SCORES.values()),
            "tests": list(TESTS.values()),
            "P": [3, HOLDOUT],
            "seed": seed,
        }
        cube = forecast_study(
            "plain", ["recursive", "dls"], grid={"dgp.changed_from": [SIZE, SIZE - 1]}, **keys
        )
        for name in [*SCORES, *TESTS]:
            before, after = cube[name].sel(forecaster="dls", P=3).transpose("changed_from", ...)
            assert_same(after, before)
        assert (cube["mse"].sel(P=HOLDOUT).diff("changed_from") != 0).all()


@few_or_many
def test_chunks_change_no_forecast_of_any_form(count):
    @for_all(count, generators, exercises, models, st.integers(3, 17))
    def check(generator, exercise, model, chunk_size):
        keys = exercise | {"replications": 22, "P": 2}
        methods = {label: with_model(label, model) for label in METHODS}
        expected = forecast_study(generator, methods, **keys)
        assert_same_cube(forecast_study(generator, methods, chunk_size=chunk_size, **keys), expected)


@pytest.mark.slow
@few_or_many
def test_chunks_change_no_score_test_or_analysis(count):
    @for_all(count, generators, seeds, st.integers(7, 30))
    def check(generator, seed, chunk_size):
        keys = {"seed": seed, "replications": 40}
        judged = {"scores": list(SCORES.values()), "tests": list(TESTS.values()), **keys}
        methods = {"recursive": "recursive", "fragile": METHODS["fragile"]}
        expected = forecast_study(generator, methods, **judged)
        assert_same_cube(forecast_study(generator, methods, chunk_size=chunk_size, **judged), expected)
        expected = analysis_study(generator, ANALYSES, **keys)
        assert_same_cube(analysis_study(generator, ANALYSES, chunk_size=chunk_size, **keys), expected)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("generator", GENERATORS)
def test_chunks_change_no_sample_of_any_form(generator):
    expected = analysis_study(generator, ["plain"], replications=30)
    assert_same_cube(analysis_study(generator, ["plain"], replications=30, chunk_size=7), expected)


def test_a_score_or_test_that_fails_leaves_the_other_results():
    keys = {"generator": "plain", "methods": ["recursive", "dls"], "replications": 30}
    together = forecast_study(
        scores=["mse", SCORES["fragile_score"]], tests=["dm", TESTS["fragile_test"]], **keys
    )
    assert together["fragile_score"].isnull().any()
    alone = forecast_study(tests=["dm"], **keys)
    for name in ("mse", "dm", "dm_pvalue"):
        assert_same(together[name], alone[name])


def test_a_failed_sample_does_not_spread_through_a_score_that_mixes():
    keys = {"seed": 746, "replications": 40, "scores": [SCORES["seldom_mixing"]]}
    expected = forecast_study("fragile", ["recursive"], chunk_size=8, **keys)
    assert_same_cube(forecast_study("fragile", ["recursive"], **keys), expected)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, pytest.param(8, marks=pytest.mark.slow)])
def test_chunks_and_company_change_no_break_test(count):
    @for_all(count, generators, some_of(BREAK_TESTS), seeds, st.integers(7, 30))
    def check(generator, labels, seed, chunk_size):
        def study(tests, **keys):
            fixed = {"sample_size": SIZE, "bootstrap_draws": 19, "replications": 35, "seed": seed}
            return simlab.run(analysis="break_tests", dgp=GENERATORS[generator], tests=tests, **fixed, **keys)

        together = study(BREAK_TESTS)
        assert together["test_statistic"].notnull().any("replication").all()
        assert_same_cube(study(BREAK_TESTS, chunk_size=chunk_size), together)
        for label in labels:
            alone = study({label: BREAK_TESTS[label]})
            for name in alone.data_vars.keys() - {"status"}:
                assert_same(together[name].sel(test=label), alone[name])
