"""A user's score or test keeps replications apart, and never takes another result's name."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab import SimlabError
from simlab.forecasting.evaluation.criteria import ChosenTest, ForecastBlock, Score
from simlab.forecasting.method import Forecast
from tests.running import assert_same_cube


def by_the_mean(forecast, actual):
    return abs(actual - forecast) / np.where(abs(actual) > 500, abs(actual).mean(), 1)


def by_the_largest(forecast, actual):
    return abs(actual - forecast) / np.where(abs(actual) > 500, abs(actual).max(), 1)


def by_a_branch(forecast, actual):
    return (actual - forecast) ** 2 if abs(actual).max() > 500 else abs(actual - forecast)


def by_later_rows(forecast, actual):
    return abs(actual - forecast) / np.where(abs(actual) > 500, actual.std(axis=0), 1)


def mixing_test(forecast, benchmark, actual):
    gain = (abs(actual - benchmark) - abs(actual - forecast)).mean(axis=0)
    return gain / (actual.std() if abs(actual).max() > 500 else 1), 0.5 + 0 * gain


SCORES = [by_the_mean, by_the_largest, by_a_branch, by_later_rows]


def sometimes_large(rng, n):
    return rng.standard_normal(n) + 1000 * (rng.random() < 0.2)


@pytest.mark.slow
def test_a_cube_is_the_same_for_any_chunks():
    study = {"dgp": sometimes_large, "methods": "recursive,random_walk", "sample_size": 40, "holdout": 12}
    study |= {"P": [5, 12], "replications": 50, "scores": SCORES, "tests": [mixing_test]}
    whole = simlab.run(**study, keep_forecasts=True)
    for chunk_size in (1, 17):
        assert_same_cube(simlab.run(**study, keep_forecasts=True, chunk_size=chunk_size), whole)
    assert (abs(whole.actual) > 500).any()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from([0, 0.03, 0.5, 0.97, 1]))
def test_a_block_equals_a_loop(seed, replications, share_large):
    rng, counts = np.random.default_rng(seed), [4, 9, 20]
    values, benchmark, actual = rng.normal(size=(3, 20, replications))
    actual[rng.integers(20) :] += 1000 * (rng.random(replications) < share_large)
    forecasts, columns = ForecastBlock(Forecast(values), actual, 1, Forecast(benchmark)), range(replications)
    for score in SCORES:
        expected = [[score(values[:P, r], actual[:P, r]).mean() for r in columns] for P in counts]
        np.testing.assert_allclose(
            Score.one(score).evaluate(forecasts, counts).values[0], expected, rtol=1e-13
        )
    expected = [
        [mixing_test(values[:P, r], benchmark[:P, r], actual[:P, r])[0] for r in columns] for P in counts
    ]
    (test,) = ChosenTest.several(mixing_test)
    np.testing.assert_allclose(test.evaluate(forecasts, counts).values[0], expected, rtol=1e-13)


def test_a_function_of_blocks_is_not_called_for_each_replication():
    calls = []

    def scaled(forecast, actual):
        calls.append(actual.shape)
        return abs(actual - forecast) / actual.std(axis=0, keepdims=True)[:, :]

    values, actual = np.random.default_rng(0).normal(size=(2, 30, 500))
    result = Score.one(scaled).evaluate(ForecastBlock(Forecast(values), actual, 1), [30])
    np.testing.assert_allclose(result.values[0, 0], (abs(actual - values) / actual.std(axis=0)).mean(axis=0))
    assert len(calls) < 12


def test_a_failing_score_leaves_the_others():
    def fragile(forecast, actual):
        return abs(actual - forecast) / int(actual[0] > 0) if actual[1] > 0 else np.full(len(actual), np.inf)

    study = {"dgp": "1-B1", "sample_size": 50, "P": 8, "replications": 30, "tests": "dm"}
    alone, beside = simlab.run(**study), simlab.run(**study, scores=[fragile, "mse"])
    assert beside[["mse", "dm"]].equals(alone[["mse", "dm"]])
    np.testing.assert_array_equal(beside.fragile.isnull(), beside.status > 0)
    assert 0 < beside.fragile.count() < beside.fragile.size


def score_named(name):
    def score(forecast, actual):
        return abs(actual - forecast)

    score.__name__ = name
    return score


def accuracy_test_named(name):
    def test(forecast, benchmark, actual):
        return 7.0, 0.25

    test.__name__ = name
    return test


@pytest.mark.parametrize(
    "choices",
    [
        *({"scores": score_named(name)} for name in ("mse", "r2_os", "mse_ratio", "dm", "cw_pvalue")),
        *({"tests": accuracy_test_named(name)} for name in ("dm", "cw", "mse")),
        {"scores": ["mae", score_named("mae")]},
        {"scores": [score_named("mine")], "tests": [accuracy_test_named("mine")]},
    ],
)
def test_evaluate_refuses_a_function_with_another_columns_name(choices):
    with pytest.raises(SimlabError, match="Two results would be called"):
        simlab.evaluate({"a": [0, 1, 0], "b": [1, 2, 2], "actual": [2, 3, 1]}, **choices)


def test_evaluate_shows_a_function_named_like_a_built_in_that_is_not_in_the_table():
    forecasts = {"a": [0, 1, 0], "b": [1, 2, 2], "actual": [2, 3, 1]}
    table = simlab.evaluate(
        forecasts, scores=["mse", score_named("mae")], tests=["dm", accuracy_test_named("mcs")]
    )
    assert table.loc["b", ["mae", "mcs", "mcs_pvalue"]].tolist() == [1, 7, 0.25]


@pytest.mark.parametrize("name", ["dm", "mcs", "fluctuation"])
def test_compare_methods_refuses_a_test_with_another_columns_name(name, tmp_path):
    (tmp_path / "y.csv").write_text("y\n" + "\n".join(str(i**2 % 7) for i in range(40)))
    with pytest.raises(SimlabError, match="Two results would be called"):
        simlab.compare_methods(simlab.read(tmp_path / "y.csv", "y"), tests=accuracy_test_named(name))


def test_a_table_does_not_call_a_users_test_by_the_name_of_a_built_in():
    cube = simlab.run(dgp="1-B1", sample_size=50, P=8, replications=8, tests=[accuracy_test_named("dm")])
    assert "tested against recursive" in simlab.table(cube) and "Diebold" not in simlab.table(cube)
