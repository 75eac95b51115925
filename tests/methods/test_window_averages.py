"""Koo and Seo's method and its rivals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from tests.reference import koo_seo
from tests.reference.least_squares import pasts
from tests.series import broken_series

HOLDOUT = 3
NAMES = ["ave_lr", "ave_lr_quantile", "ave_lr_pretest", "ave_window", "roc", "optimal_weights"]


def forecasts(name, y, X, **parameters):
    return simlab.forecast(y, X, HOLDOUT, [name], parameters=parameters).values[:, 0]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("size", [0, 1.5])
@pytest.mark.parametrize(
    "k, length, scheme, horizon",
    [
        (1, 50, "recursive", 1),
        (3, 122, "recursive", 1),
        (3, 110, "rolling", 2),
        (3, 110, "fixed", 3),
        (8, 220, "fixed", 1),
    ],
)
def test_each_equals_slow_least_squares(k, length, scheme, horizon, size):
    y, X = broken_series(k, k, length, size)
    expected = [koo_seo.forecasts(past) for past in pasts(y, X, HOLDOUT, scheme, horizon)]
    found = simlab.forecast(y, X, HOLDOUT, list(expected[0]), scheme=scheme, horizon=horizon)
    for name in expected[0]:
        wanted = [row[name] for row in expected]
        np.testing.assert_allclose(found.sel(forecaster=name), wanted, rtol=0, atol=1e-8, err_msg=name)


def test_other_forms_equal_slow_least_squares():
    y, X = broken_series(4, 3)
    for name, parameters, slow in [
        ("roc", {"by_start": True}, lambda past: koo_seo.roc(past, by_start=True)),
        ("ave_lr", {"c": [0.5, 3]}, lambda past: koo_seo.ave_lr(past, [0.5, 3])),
        ("ave_lr_pretest", {"c": "quantile"}, lambda past: koo_seo.ave_lr(past, ["quantile"], True)),
        (
            "robust_weights",
            {"earliest": 0.23, "latest": 0.6},
            lambda past: past.weighted(koo_seo.weights_between(past.t, 0.23, 0.6)),
        ),
    ]:
        expected = [slow(past) for past in pasts(y, X, HOLDOUT)]
        np.testing.assert_allclose(forecasts(name, y, X, **parameters), expected, rtol=0, atol=1e-8)


@settings(max_examples=25)
@given(seed=st.integers(0, 10_000), length=st.integers(30, 400), size=st.sampled_from([0, 1, 1e4]))
def test_the_quantile_set_holds_its_share_of_the_dates(seed, length, size):
    found = simlab.forecast(*broken_series(seed, 1, length, size), 1, ["ave_lr_quantile"], details=True)
    t = length - 1
    ranks = np.arange(t - 2 * (t // 20) + 1)
    assert found.dates.item() == np.sum(ranks <= np.quantile(ranks, min(4 / np.cbrt(t), 1)) + 1e-9)


def test_the_extremes_are_simpler_methods():
    y, X = broken_series(2, 3)
    np.testing.assert_allclose(forecasts("ave_lr_0", y, X), forecasts("break", y, X, trim=0.05))
    for name in ("ave_window", "roc"):
        np.testing.assert_array_equal(forecasts(name, y, X, min_share=1), forecasts("recursive", y, X))
    assert np.isfinite(forecasts("ave_lr", y, X, c=1e300)).all()


def test_a_pretest_that_finds_nothing_ties_with_recursive():
    y, X = broken_series(1, 3, size=0)
    np.testing.assert_array_equal(forecasts("ave_lr_pretest", y, X), forecasts("recursive", y, X))


def test_a_break_with_no_noise():
    y = np.repeat([1.0, 3.0], 40)
    for name in ("ave_lr", "ave_lr_pretest", "optimal_weights"):
        np.testing.assert_allclose(forecasts(name, y, None), 3)
    constant_so_far = np.append(np.ones(79), 2)
    np.testing.assert_allclose(simlab.forecast(constant_so_far, None, 2, [*NAMES, "robust_weights"]), 1)


@pytest.mark.parametrize(
    "name, parameters, message",
    [
        ("ave_lr", {"c": -1}, "numbers from 0 up"),
        ("ave_lr", {"c": "median"}, "must be 'quantile'"),
        ("ave_lr", {"c": []}, "one or more"),
        ("ave_lr", {"level": 0}, "level must lie"),
        ("ave_lr", {"trim": 0.01}, "shorter than the model's 3 coefficients"),
        ("optimal_weights", {"trim": 0.5}, "trim must lie"),
        ("ave_window", {"min_share": 0.01}, "shortest window is 2"),
        ("roc", {"min_share": 0}, "min_share must be"),
        ("robust_weights", {"earliest": 0.6, "latest": 0.6}, "earliest < latest"),
        ("robust_weights", {"earliest": 0.99}, "only 2 of 107 observations"),
    ],
)
def test_bad_parameters(name, parameters, message):
    with pytest.raises(simlab.SimlabError, match=message):
        forecasts(name, *broken_series(0, 3), **parameters)
