import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from tests.reference import least_squares as slow
from tests.series import broken_series


@given(seed=st.integers(0, 10_000), k=st.integers(1, 12))
def test_recursive_ols_equals_a_fit_to_every_leading_sample(seed, k):
    y, X = broken_series(seed, k, length=30)
    Z, found = slow.with_intercept(X), simlab.recursive_ols(y, X)
    assert np.isnan(found.coefficients[: k - 1]).all()
    assert np.isnan(found.forecasts[:k]).all()
    for t in range(k + 1, 30):
        np.testing.assert_allclose(found.coefficients[t - 1], slow.ols(y[:t], Z[:t]), rtol=1e-8, atol=1e-8)
        np.testing.assert_allclose(found.forecasts[t], Z[t] @ slow.ols(y[:t], Z[:t]), rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose([found.rss[-1], np.nansum(found.residuals**2)], slow.rss(y, Z))


@given(seed=st.integers(0, 10_000), k=st.integers(1, 12))
def test_loo_residuals_equal_refitting_without_each_row(seed, k):
    y, X = broken_series(seed, k, length=30)
    expected = slow.left_out_residuals(y, slow.with_intercept(X))
    np.testing.assert_allclose(simlab.loo_residuals(y, X), expected, atol=1e-9)


def test_a_row_that_fixes_a_coefficient_has_no_loo_residual():
    y, _ = broken_series(0, 1, length=20)
    assert np.flatnonzero(np.isnan(simlab.loo_residuals(y, np.arange(20) == 7))).tolist() == [7]


def test_a_rolling_forecast_keeps_its_digits_after_a_huge_first_regime():
    y, X = broken_series(0, 3)
    expected = [past.window(20) for past in slow.pasts(y, X, 10)]
    y[:50] *= 1e9
    X[:50] *= 1e9
    found = simlab.forecast(y, X, 10, ["rolling_20", "cp"])
    np.testing.assert_allclose(found[:, 0], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("twin", [lambda x: 0 * x + 0.3, lambda x: 0.3 * x + 0.7, lambda x: 1e6 - x / 3])
def test_a_regressor_that_adds_nothing_in_a_window_is_left_out(twin):
    y, X = broken_series(4, 3)
    X[60:-1, 1] = twin(X[60:-1, 0])
    expected = [past.window(30) for past in slow.pasts(y, X[:, :1], 10)]
    np.testing.assert_allclose(simlab.forecast(y, X, 10, ["rolling_30"])[:, 0], expected, atol=1e-9)


@pytest.mark.slow
def test_a_hundred_predictors():
    y, X = broken_series(0, 101, length=260)
    past = next(slow.pasts(y, X, 1))
    expected = [past.window(200), past.weighted(1.0 + (np.arange(259) >= 59))]
    np.testing.assert_allclose(simlab.forecast(y, X, 1, ["rolling_200", "shrinkage_200"])[0], expected)


def test_pandas_labels_come_back():
    y, X = broken_series(0, 2)
    dates = pd.period_range("1990Q1", periods=len(y), freq="Q")
    found = simlab.forecast(pd.Series(y, dates), pd.DataFrame(X, dates), 4, ["cp"])
    assert list(found.indexes["origin"]) == list(dates[-4:])
    np.testing.assert_array_equal(found, simlab.forecast(y, X, 4, ["cp"]))


Y, PREDICTORS = broken_series(0, 3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"y": np.r_[Y[:-1], np.nan]}, "NaN.*row 109"),
        ({"y": Y[:-1]}, "109 rows, but X has 110"),
        ({"y": np.ones(110)}, "y is constant"),
        ({"y": ["a"] * 110}, "real numbers"),
        ({"X": np.c_[PREDICTORS, np.ones(110)]}, "x3 is constant"),
        ({"X": np.c_[PREDICTORS, PREDICTORS @ [2, -1] + 5]}, "x3 is collinear"),
        ({"y": pd.Series(Y), "X": pd.DataFrame(PREDICTORS, range(1, 111))}, "different indexes"),
        ({"holdout": 110}, "holdout must be from 1 to 109"),
        ({"holdout": 108}, "2 observations for 3 coefficients"),
        ({"holdout": 2.5}, "whole number"),
        ({"methods": ["rolling_2"]}, "shorter than the model's 3"),
        ({"methods": ["roling_40"]}, "Did you mean 'rolling_40'"),
        ({"methods": ["bma_equal"], "holdout": 80}, "need 40 observations; there are 30"),
        ({"methods": ["cp"], "holdout": 95}, "shortest regime is 2"),
        ({"methods": ["rolling_known_rstar"]}, "needs the true break"),
        ({"methods": []}, "empty"),
        ({"reading": "publish"}, "Did you mean 'published'"),
        ({"scheme": "roll"}, "Did you mean 'rolling'"),
        ({"parameters": {"trimm": 0.1}}, "Did you mean 'method.trim'"),
        ({"parameters": {"cp": {"trim": 0.6}}}, "between 0 and 0.5"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.forecast(**{"y": Y, "X": PREDICTORS, "holdout": 10} | arguments)
