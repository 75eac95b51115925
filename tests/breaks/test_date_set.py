import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import simlab
from simlab.breaks.dates.likelihood_ratio import limit_cdf, limit_quantile, profiles
from tests.reference import koo_seo
from tests.reference.least_squares import Past, with_intercept
from tests.series import broken_series


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("c", [0, 0.7, 5, "quantile"])
def test_the_set_equals_slow_least_squares_and_is_the_one_that_ave_lr_averages_over(k, c):
    y, X = broken_series(k, k, length=131)
    past = Past(y[:-1], with_intercept(X)[:-1], None)
    found = simlab.break_date_set(y[:-1], X[:-1], c=c)
    assert found.indices == tuple(koo_seo.date_set(past, c))
    assert found.break_index == past.best_date(6)
    np.testing.assert_allclose(found.ratios, koo_seo.likelihood_ratios(past)[1], rtol=0, atol=1e-9)
    averaged = simlab.forecast(y, X, 1, ["ave_lr"], parameters={"c": c}, details=True)
    assert averaged.dates.item() == len(found.indices)


@settings(max_examples=15)
@given(seed=st.integers(0, 10_000), k=st.integers(1, 3), factor=st.sampled_from([1e-30, 1e30]))
def test_sets_grow_with_the_level_and_ignore_units(seed, k, factor):
    y, X = broken_series(seed, k)
    narrow, wide = (simlab.break_date_set(y, X, level) for level in (0.8, 0.99))
    assert {narrow.break_index} <= set(narrow.indices) <= set(wide.indices)
    assert [m for first, last in wide.intervals for m in range(first, last + 1)] == list(wide.indices)
    rescaled = simlab.break_date_set((y + 100) * factor, X / factor, 0.8)
    assert rescaled.critical_value == pytest.approx(narrow.critical_value)


def test_the_limit_law():
    printed = {0.85: 1.582, 0.9: 1.775, 0.925: 1.906, 0.95: 2.085, 0.975: 2.369, 0.99: 2.728}
    np.testing.assert_allclose([limit_quantile(p) for p in printed], list(printed.values()), atol=0.03)
    assert limit_cdf(0) == pytest.approx(0, abs=1e-12)
    # The mean is 3/2·E[argmax²], and the argmax is 2^(2/3) times Chernoff's variable, of variance 0.26356.
    mean = quad(lambda x: 1 - limit_cdf(x), 0, 8)[0]
    assert mean == pytest.approx(1.5 * 2 ** (4 / 3) * 0.26356, abs=1e-4)


def test_the_estimated_scale_tends_to_its_population_value():
    # For y = b·u + e: ω = b, φ = b²/2, and the best step leaves the variance 1 + b²/48.
    t, b = 20_000, 4
    y = b * np.linspace(0, 1, t)[:, None] + np.random.default_rng(0).normal(size=(t, 16))
    found = [profile.critical_value(0.95) for profile in profiles(y, np.empty((t, 0, 16)), 0.05)]
    xi = (1 + b**2 / 48) * np.cbrt(b**2 / 2 / b**4)
    assert np.mean(found) == pytest.approx(limit_quantile(0.95) / xi, rel=0.05)


def test_a_plain_jump_in_the_slopes_gives_a_narrow_set():
    found = simlab.break_date_set(*broken_series(0, 3, length=200, size=20))
    assert 120 in found.indices and len(found.indices) <= 3


def test_pandas_gives_dates():
    months = pd.date_range("2000-01-01", periods=60, freq="MS")
    y = pd.Series(np.repeat([0, 50], [24, 36]) + np.sin(np.arange(60)), months)
    found = simlab.break_date_set(y)
    assert found.break_date == pd.Timestamp("2001-12-01") and found.break_date in found.dates
    assert list(found.dates) == [months[m - 1] for m in found.indices]
    assert "95% confidence set" in str(found) and "after observation 24 (2001-12-01)" in str(found)
    plain = simlab.break_date_set(y.values, c=1e9)
    assert plain.dates is None and plain.break_date is None
    assert "3 to 57\nNo candidate is ruled out." in str(plain)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"level": 0.05}, "level is the coverage"),
        ({"level": 0.9, "c": 5}, "not both"),
        ({"c": -1}, "from 0 up"),
        ({"c": "median"}, "must be 'quantile'"),
        ({"trim": 0.01}, "shorter than the model's 3"),
        ({"trim": 0.7}, "trim must lie"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.break_date_set(*broken_series(0, 3), **options)


def test_an_exact_fit_is_refused():
    with pytest.raises(simlab.SimlabError, match="fits y exactly"):
        simlab.break_date_set(np.repeat([0.1, 0.7], 30))
