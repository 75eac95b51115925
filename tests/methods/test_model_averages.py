"""Liu and Kuo's averages, against the paper's formulas and a general solver."""

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.forecasting.method import Problem
from simlab.forecasting.methods import jma
from simlab.forecasting.methods.parts import model_average
from simlab.forecasting.registry import make_method
from simlab.kernels.setup import Setup
from tests.reference import liu_kuo as reference

PROGRAMS = ["mma", "jma", "pia1", "pia2"]
AVERAGES = ["saic", "sbic", *PROGRAMS]
CANDIDATES = {
    "subsets": ({}, reference.subsets(5)),
    "droppable": ({"intercept": "optional"}, reference.subsets(5, droppable=True)),
    "nested": ({"candidates": "nested"}, [range(size) for size in range(1, 6)]),
    "nested from none": ({"candidates": "nested", "intercept": "optional"}, [range(i) for i in range(6)]),
    "list": ({"candidates": [[4, 2], [], [1, 3]], "null_model": True}, [(), (0, 2, 4), (0,), (0, 1, 3)]),
    "bare list": ({"candidates": [[2], [0, 3], [1, 4]], "intercept": "optional"}, [(2,), (0, 3), (1, 4)]),
}


def weak_signal(seed, k=5, length=60):
    """y, X and X with its intercept. No model is clearly best, and the errors are heteroskedastic."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(length, k - 1)) + rng.normal(size=(length, 1)) + 0.3
    Z = np.column_stack([np.ones(length), X])
    return (
        Z @ rng.normal(size=k) * 1.5 / length**0.5 + rng.normal(size=length) * np.hypot(X[:, 0], 1) / 2,
        X,
        Z,
    )


@pytest.mark.quick_cases(11)
@pytest.mark.parametrize("name", AVERAGES)
@pytest.mark.parametrize("seed, kind", list(enumerate(CANDIDATES)))
def test_criterion_and_forecast_match_the_paper(name, seed, kind):
    settings, models = CANDIDATES[kind]
    y, X, Z = weak_signal(seed)
    found = simlab.forecast(y, X, 2, [name], parameters=settings, details=True)[-1, 0]
    w = simlab.model_weights(y, X, 2, name, parameters=settings)[-1]
    each = reference.model_forecasts(y[:-1], Z[:-1], Z[-1], models)
    np.testing.assert_allclose(w.forecast, each, atol=1e-12)
    w = w.values
    assert found.item() == pytest.approx(w @ each, abs=1e-12)
    assert found.model_size.item() == pytest.approx(w @ [len(model) for model in models])
    if name not in PROGRAMS:
        np.testing.assert_allclose(w, reference.weights(name, y[:-1], Z[:-1], models), atol=1e-12)
        return
    C = reference.criterion_matrix(name, y[:-1], Z[:-1], models)
    theirs = reference.general_solver(C)
    assert w @ C @ w == pytest.approx(theirs @ C @ theirs, abs=1e-10)
    assert reference.optimality_gap(C, w) < 1e-11
    assert found.item() == pytest.approx(theirs @ each, abs=1e-6)


@pytest.mark.parametrize("name", ["pia1", "pia2"])
@pytest.mark.parametrize("given, lags", [(None, 3), (1, 1), (11, 11), (58, 58)])
def test_newey_west(name, given, lags):
    y, X, Z = weak_signal(7)
    models, settings = reference.subsets(5), {"covariance": "newey_west", "hac_lags": given}
    found = simlab.forecast(y, X, 1, [name], parameters=settings).item()
    each = reference.model_forecasts(y[:-1], Z[:-1], Z[-1], models)
    assert found == pytest.approx(reference.weights(name, y[:-1], Z[:-1], models, lags) @ each, abs=1e-6)
    assert abs(found - simlab.forecast(y, X, 1, [name]).item()) > 1e-4


@pytest.mark.parametrize("intercept, size", [("always", 0), ("always", 2), ("always", 4), ("optional", 3)])
def test_subset_regressions_are_a_plain_mean(intercept, size):
    y, X, Z = weak_signal(1)
    fixed = intercept == "always"
    models = [model for model in reference.subsets(5, not fixed) if len(model) == size + fixed]
    found = simlab.forecast(y, X, 1, [f"csr_{size}"], parameters={"intercept": intercept}).item()
    assert found == pytest.approx(reference.model_forecasts(y[:-1], Z[:-1], Z[-1], models).mean(), abs=1e-12)


@pytest.mark.parametrize("name", AVERAGES)
@pytest.mark.parametrize("scheme, window", [("recursive", (0, 57)), ("rolling", (9, 57)), ("fixed", (0, 48))])
def test_schemes_and_horizons(name, scheme, window):
    y, X, Z = weak_signal(2, k=3)
    past, models = (y[slice(*window)], Z[slice(*window)]), reference.subsets(3)
    expected = reference.weights(name, *past, models) @ reference.model_forecasts(*past, Z[-1], models)
    assert simlab.forecast(y, X, 10, [name], scheme=scheme, horizon=3)[-1].item() == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_thousand_models_reach_the_minimum(name):
    y, X, Z = weak_signal(3, k=11, length=30)
    X[:, 1] = Z[:, 2] = X[:, 0] + 0.01 * X[:, 1]
    models = [(), *reference.subsets(11)]
    w = simlab.model_weights(y, X, 1, name, parameters={"null_model": True}).values[0]
    C = reference.criterion_matrix(name, y[:-1], Z[:-1], models)
    assert len(w) == 1025
    assert reference.optimality_gap(C, w) < 1e-9 * np.abs(C).max()


@pytest.mark.parametrize("name", AVERAGES)
def test_the_level_of_a_predictor_does_not_matter(name):
    y, X, _ = weak_signal(4)
    expected = simlab.forecast(y, X, 5, [name])
    np.testing.assert_allclose(
        simlab.forecast(y + 1e6, np.add(X, [1e6, 0, -1e5, 0]), 5, [name]) - 1e6, expected, atol=1e-8
    )


@pytest.mark.parametrize("name", [*AVERAGES, "csr_4"])
def test_a_dummy_that_is_still_constant_is_left_out(name):
    y, X, _ = weak_signal(5, k=4)
    dummy = np.arange(len(y)) >= len(y) - 2
    found = simlab.forecast(y, np.column_stack([dummy, X]), 4, [name])
    np.testing.assert_allclose(found[:3], simlab.forecast(y, X, 4, [name.replace("4", "3")])[:3], atol=1e-10)
    assert np.isfinite(found[3])


def test_with_no_predictors_an_average_is_the_mean():
    y = weak_signal(6)[0]
    np.testing.assert_allclose(simlab.forecast(y, None, 1, ["liu_kuo", "csr_0"]), y[:-1].mean(), atol=1e-14)


def test_results_do_not_depend_on_blocks_or_on_other_methods(monkeypatch):
    y, X, _ = (np.stack(arrays, axis=-1) for arrays in zip(*map(weak_signal, range(19)), strict=True))
    methods, setup = [make_method(name) for name in [*AVERAGES, "csr_2", "mma"]], Setup(5, 40, 20)
    alone = [Problem(y, X, setup).forecasts([method])[0].values for method in methods]
    monkeypatch.setattr(model_average, "_BLOCK", 3000)
    monkeypatch.setattr(jma, "_MOST_RESIDUALS", 3000)
    monkeypatch.setattr(jma, "_USUAL_SUPPORT", 1)
    np.testing.assert_array_equal(
        [result.values for result in Problem(y, X, setup).forecasts(methods)], alone
    )


def test_methods_share_the_candidates_fits(monkeypatch):
    calls, project = [], model_average.project
    monkeypatch.setattr(model_average, "project", lambda *arrays: calls.append(project(*arrays)))
    simlab.forecast(*weak_signal(0)[:2], 10, ["liu_kuo"])
    assert len(calls) == 1


def test_weights_carry_names_and_dates():
    y, X, _ = weak_signal(0, k=3)
    dates = pd.period_range("1990Q1", periods=len(y), freq="Q")
    frame = pd.DataFrame(X, dates, ["dp", "tbl"])
    w = simlab.model_weights(pd.Series(y, dates), frame, 3, "csr_2", parameters={"intercept": "optional"})
    assert w.model.values.tolist() == ["1 + dp", "1 + tbl", "dp + tbl"]
    assert list(w.origin.values) == list(dates[-3:])
    with pytest.raises(simlab.SimlabError, match=r"Unknown averaging method 'cp'.*csr_N, jma"):
        simlab.model_weights(y, X, 3, "cp")


@pytest.mark.parametrize(
    "name, k, settings, message",
    [
        ("mma", 21, {}, r"Too many candidate models.*1,048,576.*nested"),
        ("csr_10", 21, {}, r"Too many candidate models.*184,756"),
        ("csr_3", 3, {}, "cannot choose 3 of 2 predictors"),
        ("jma", 3, {"candidates": [[1], [3]]}, r"\[3\] has an unknown regressor.*1 to 2"),
        ("jma", 3, {"candidates": [[1, 2], [2, 1]]}, "repeats an earlier one"),
        ("jma", 3, {"candidates": []}, "candidates is empty"),
        ("saic", 3, {"candidates": "all"}, "subsets, nested"),
        ("pia1", 3, {"hac_lags": 2}, "needs covariance=newey_west"),
        ("pia2", 3, {"covariance": "newey_west", "hac_lags": 55}, "from 0 to 54"),
        ("mma", 55, {"candidates": "nested"}, "55 observations for 55 coefficients"),
    ],
)
def test_bad_settings(name, k, settings, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.forecast(*weak_signal(0, k)[:2], 5, [name], parameters=settings)


@pytest.mark.parametrize("name", AVERAGES)
@pytest.mark.parametrize("level", [0, 1e6])
def test_a_degenerate_variance_is_refused(name, level):
    y, X, _ = weak_signal(0, k=3)
    flat = np.where(np.arange(len(y)) < 55, 0.3, y)
    for exact in (X @ [0.7, -2], flat):
        with pytest.raises(simlab.SimlabError, match="error variance is zero"):
            simlab.forecast(exact + level, X, 5, [name])
        with pytest.raises(simlab.SimlabError, match="error variance is zero"):
            simlab.model_weights(exact + level, X, 5, name)
