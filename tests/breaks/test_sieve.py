"""The sieve bootstrap, and the test of the variance that uses it."""

import numpy as np
import pytest
from scipy.signal import lfilter

import simlab
from simlab import SimlabError
from tests.reference.breaks import sieve_statistics
from tests.series import autocorrelated_series

y, X = autocorrelated_series()


@pytest.mark.parametrize("lags", [{}, {1: 2}, {0: 1, 1: 3}])
def test_the_draws_are_those_of_a_slow_loop(lags):
    target, predictors = y[10:70], X[10:70].copy()
    for column, lag in lags.items():
        predictors[:, column] = y[10 - lag : 70 - lag]
    test = simlab.sup_f(target, predictors, 0.3, bootstrap=9, seed=3, resample="sieve")
    expected = np.array(sieve_statistics(target, predictors, lags, 0.3, 9, 3))
    np.testing.assert_allclose(test.drawn, expected, rtol=1e-8)
    assert test.pvalue == (1 + np.sum(expected >= test.statistic)) / 10


def test_gdp_growth(public_data):
    def growth(**options):
        data = simlab.read(public_data / "GDPC1.csv", "GDPC1", transform="growth", horizon=0, **options)
        return data.y, data.X

    assert simlab.sup_f(*growth(end="2019"), bootstrap=999, resample="sieve").pvalue > 0.25
    for lags in (0, 1):
        test = simlab.variance_break(*growth(end="2006", lags=lags))
        assert test.pvalue < 0.05 and test.break_date.year in (1983, 1984)


def test_a_break_in_variance_is_dated():
    errors = np.random.default_rng(0).normal(size=300) * np.repeat([3, 1], [100, 200])
    test = simlab.variance_break(5 + errors)
    assert test.pvalue < 0.01 and abs(test.break_index - 100) <= 5
    assert (test.sd_before, test.sd_after) == pytest.approx((3, 1), rel=0.15)


def test_a_large_break_in_variance_is_not_taken_for_persistence():
    samples = np.random.default_rng(0).normal(size=(20, 100)) * np.repeat([10, 1], 50)
    assert max(simlab.variance_break(sample, bootstrap=99).pvalue for sample in samples) <= 0.05


def test_a_break_in_mean_is_no_break_in_variance():
    errors = np.random.default_rng(0).normal(size=200)
    step = np.arange(200) >= 50
    small, large = (simlab.variance_break(errors + size * step) for size in (10, 1000))
    assert large.pvalue == small.pvalue > 0.05


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: simlab.sup_f(y, resample="sieve"), "bootstrap=999"),
        (lambda: simlab.sup_f(y, bootstrap=9, resample="block"), "fixed, sieve"),
        (lambda: simlab.sup_f(y[:19], bootstrap=9, resample="sieve"), "needs 20 observations"),
        (lambda: simlab.variance_break(np.repeat([1, 2], 30)), "fit y exactly"),
        (lambda: simlab.variance_break(np.tile([1, 2], 30)), "all of one size"),
        (lambda: simlab.variance_break(y, bootstrap=0), "from 1 to"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(SimlabError, match=message):
        call()


def test_a_lag_of_y_is_rebuilt_in_any_units():
    def drawn(lag):
        return simlab.sup_f(y[1:], lag, bootstrap=9, resample="sieve").drawn

    np.testing.assert_allclose(drawn(3 - 400 * y[:-1]), drawn(y[:-1]), rtol=1e-8)
    np.testing.assert_allclose(drawn(y[:-1].astype("float32")), drawn(y[:-1]), rtol=1e-4)


def test_a_verdict_names_what_the_sieve_cannot_reproduce():
    shocks, noise = np.random.default_rng(0).normal(size=(2, 241))
    ratio, step = lfilter([1], [1, -0.98], shocks), 4 * (np.arange(241) > 120)
    seasonal = lfilter([1], [1, *[0] * 11, -0.7], noise)
    assert "autocorrelated at lag 12" in simlab.find_breaks(seasonal + step).findings()[0]
    returns = (step - 2 * shocks + 0.3 * noise)[1:]
    assert "x1 is persistent" in simlab.find_breaks(returns, ratio[:-1]).findings()[0]
    assert not simlab.find_breaks((step + noise)[1:], ratio[:-1]).cautions
    assert not simlab.find_breaks(ratio[1:], ratio[:-1]).cautions
