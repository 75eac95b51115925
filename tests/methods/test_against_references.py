import numpy as np
import pytest

import simlab
from dgp_library.sample import KnownBreak
from simlab.forecasting.method import Problem
from simlab.forecasting.registry import make_method, reading_settings
from simlab.kernels.setup import Setup
from tests.reference import clark_mccracken, yin
from tests.reference.least_squares import pasts
from tests.series import broken_series

HOLDOUT = 7
READINGS = ["published", "corrected"]


def assert_equal_forecasts(expected, y, X, **options):
    found = simlab.forecast(y, X, HOLDOUT, list(expected), **options)
    for name, values in expected.items():
        np.testing.assert_allclose(found.sel(forecaster=name), values, rtol=0, atol=1e-8, err_msg=name)


def by_method(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 6, 9])
def test_both_papers_methods_equal_slow_least_squares(k, reading):
    published = reading == "published"
    for size in (0.0, 0.4, 1.5):
        y, X = broken_series(k, k, size=size)
        origins = list(pasts(y, X, HOLDOUT))
        expected = by_method([clark_mccracken.approaches(p, published, origins[0].t) for p in origins])
        expected |= yin.averages(origins, y[-HOLDOUT:], published)
        assert_equal_forecasts(expected, y, X, reading=reading)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("scheme, horizon", [("rolling", 1), ("fixed", 1), ("recursive", 3), ("rolling", 2)])
def test_schemes_and_horizons(scheme, horizon):
    y, X = broken_series(11, 3)
    origins = list(pasts(y, X, HOLDOUT, scheme, horizon))
    expected = by_method([clark_mccracken.approaches(p, False, origins[0].t) for p in origins])
    expected |= yin.averages(origins, y[-HOLDOUT:], False, horizon)
    assert_equal_forecasts(expected, y, X, scheme=scheme, horizon=horizon)


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("index, size", [(80, 0.6), (95, 0.9), (105, 2), (30, 0.04), (60, 0), (200, 1)])
def test_known_break_rules(index, size, reading):
    y, X = broken_series(5, 3)
    truth = KnownBreak(index, size)
    names = ["rolling_known_rstar", "shrinkage_known_rstar"]
    methods = {name: make_method(name, reading_settings(reading)) for name in names}
    problem = Problem(y[:, None], X[:, :, None], Setup(3, len(y) - HOLDOUT, HOLDOUT, known_break=truth))
    found = dict(zip(methods, problem.forecasts(list(methods.values())), strict=True))
    expected = [
        clark_mccracken.approaches(p, reading == "published", 103, truth) for p in pasts(y, X, HOLDOUT)
    ]
    for name in names:
        np.testing.assert_allclose(found[name].values[:, 0], by_method(expected)[name], rtol=0, atol=1e-8)


def test_brent_dates_equal_scipys():
    for seed in range(40):
        y, X = broken_series(seed, 2, length=60 + 3 * seed, size=seed % 3)
        found = simlab.forecast(y, X, 1, ["break"], reading="published", details=True)
        assert found.break_index.item() == yin.brent_date(next(pasts(y, X, 1)))


def test_a_once_found_date_keeps_its_place_in_a_rolling_sample():
    y, X = broken_series(2, 2, size=3, at=0.3)
    found = simlab.forecast(y, X, 30, ["break"], reading="published", scheme="rolling", details=True)
    dates = found.break_index.values[:, 0]
    np.testing.assert_array_equal(dates, np.maximum(dates[0], np.arange(30) + 12))


@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
def test_the_fit_after_a_once_found_date_is_ols_on_that_window_in_any_lane(scheme):
    samples = [broken_series(seed, 3, size=3, at=0.2 + seed / 10) for seed in range(5)]
    y, X = (np.stack(arrays, axis=-1) for arrays in zip(*samples, strict=True))
    setup, method = Setup(3, len(y) - 30, 30, scheme), make_method("break", {"break_date": "brent_once"})
    (found,) = Problem(y, X, setup).forecasts([method])
    for lane, sample in enumerate(samples):
        origins = zip(pasts(*sample, 30, scheme), found.details["break_index"][:, lane], strict=True)
        expected = [past.window(past.t - int(m)) for past, m in origins]
        np.testing.assert_allclose(found.values[:, lane], expected, rtol=0, atol=1e-12)
        (alone,) = Problem(y[:, [lane]], X[..., [lane]], setup).forecasts([method])
        np.testing.assert_array_equal(found.values[:, lane], alone.values[:, 0])


@pytest.mark.parametrize("huge", [slice(0, 50), slice(85, None)])
def test_shrinkage_keeps_its_digits_whichever_regime_is_huge(huge):
    y, X = broken_series(0, 3)
    y[huge] *= 1e6
    X[huge] *= 1e6
    expected = [past.weighted(1.0 + (np.arange(past.t) >= past.t - 30)) for past in pasts(y, X, HOLDOUT)]
    np.testing.assert_allclose(simlab.forecast(y, X, HOLDOUT, ["shrinkage_30"])[:, 0], expected, rtol=1e-8)


def test_every_sample_length_through_a_doubling():
    """BMA's power follows the bits of t, and the sweep keeps a fit at every fourth window."""
    y, X = broken_series(0, 2, 125)
    rows = [clark_mccracken.approaches(past, False, 59) for past in pasts(y, X, 66)]
    found = simlab.forecast(y, X, 66, list(rows[0]))
    for name in rows[0]:
        expected = [row[name] for row in rows]
        np.testing.assert_allclose(found.sel(forecaster=name), expected, rtol=0, atol=1e-8, err_msg=name)
