import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from simlab import SimlabError
from simlab.breaks.pvalues import bootstrap
from tests.reference import breaks as reference
from tests.reference.least_squares import with_intercept
from tests.series import broken_series

TESTS = {"sup": simlab.sup_f, "ave": simlab.ave_f, "exp": simlab.exp_f}
COVARIANCES = ["classical", "HC0", "HC3", "restricted"]


@pytest.mark.parametrize("covariance", COVARIANCES)
@pytest.mark.parametrize("k, trim", [(1, 0.15), (3, 0.15), (8, 0.3)])
def test_statistics_equal_their_formulas(k, trim, covariance):
    y, X = broken_series(k, k, length=61, size=0.4)
    Z = with_intercept(X)
    expected = reference.path(y, Z, trim, covariance)
    date = min(reference.candidates(61, trim), key=lambda m: reference.split_rss(y, Z, m))
    for functional, test in TESTS.items():
        result = test(y, X, trim, covariance=covariance, bootstrap=1)
        assert result.statistic == pytest.approx(reference.FUNCTIONALS[functional](expected), rel=1e-9)
        assert result.break_index == date
    np.testing.assert_allclose(result.path, expected, rtol=1e-8)
    assert list(result.path.index) == list(reference.candidates(61, trim))


@pytest.mark.parametrize(
    "functional, covariance", [("sup", "classical"), ("ave", "HC3"), ("exp", "restricted")]
)
def test_the_bootstrap_equals_a_loop_however_it_is_batched(functional, covariance, monkeypatch):
    y, X = broken_series(2, 2, length=30, size=0.3)
    expected = reference.bootstrap_pvalue(y, with_intercept(X), 0.3, functional, covariance, 29, seed=5)
    assert 0.05 < expected < 1
    for batch in (2**18, 1):
        monkeypatch.setattr(bootstrap, "_BATCH", batch)
        result = TESTS[functional](y, X, 0.3, covariance=covariance, bootstrap=29, seed=5)
        assert result.pvalue == pytest.approx(expected)


@given(st.integers(0, 999), st.sampled_from(COVARIANCES), st.sampled_from([1e-9, 1, 1e9]))
def test_units_levels_and_the_direction_of_time_do_not_matter(seed, covariance, scale):
    y, X = broken_series(seed, 3, length=60)
    plain = simlab.sup_f(y, X, covariance=covariance)
    moved = simlab.sup_f((y[::-1] + 1e6) * scale, (X[::-1] - 1e6) / scale, covariance=covariance)
    np.testing.assert_allclose(moved.path.to_numpy()[::-1], plain.path, rtol=1e-5)
    assert moved.break_index == 60 - plain.break_index


def test_a_huge_break_does_not_overflow_exp_f():
    y, _ = broken_series(0, 1)
    y[60:] += 1e4
    sup, exp = simlab.sup_f(y), simlab.exp_f(y)
    assert exp.statistic == pytest.approx(sup.statistic / 2 - np.log(len(sup.path)))
    assert sup.pvalue == exp.pvalue == simlab.ave_f(y).pvalue == 0
    assert "< 1e-300" in str(exp)


def test_a_dummy_that_is_constant_in_a_regime():
    y, _ = broken_series(0, 1, length=60)
    dummy = (np.arange(60) % 2) * (np.arange(60) > 25)
    np.testing.assert_allclose(simlab.sup_f(y, dummy).path, reference.path(y, with_intercept(dummy), 0.15))
    with pytest.raises(SimlabError, match=r"no HC3 covariance for a break after observation 9.*bootstrap"):
        simlab.sup_f(y, dummy, covariance="HC3")


def test_results_are_frozen_and_carry_dates():
    y, _ = broken_series(0, 1, length=100)
    y[40:] += 9
    result = simlab.sup_f(pd.Series(y, pd.date_range("2000-01-01", periods=100, freq="MS")), covariance="HC3")
    assert result.break_date == result.path.idxmax() == pd.Timestamp("2003-04-01")
    assert "sup-Wald" in str(result)
    assert "after 2003-04-01 (observation 40)" in str(result)
    assert simlab.sup_f(y).break_date is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


NOISE, LINE = np.random.default_rng(0).normal(size=40), np.arange(40.0)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"trim": 0.5}, "trim must lie between"),
        ({"trim": 0.01}, "too few for 1 coefficient"),
        ({"X": LINE, "trim": 0.05, "covariance": "HC0"}, "too few for 2 coefficient.*need 3"),
        ({"covariance": "HC1"}, "Valid choices: classical, HC0, HC3, restricted"),
        ({"bootstrap": True}, "bootstrap must be a whole number"),
        ({"bootstrap": 10**9}, "bootstrap must be from 0"),
        ({"seed": -1}, "seed cannot be negative"),
        ({"y": 0.1 * LINE + 3, "X": LINE}, "predictors fit y exactly"),
        ({"y": 0.1 + (LINE >= 20)}, "after observation 20 fits y exactly"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(SimlabError, match=message):
        simlab.ave_f(**{"y": NOISE} | arguments)


def test_a_dummy_that_one_regime_may_lack_gets_a_caveat():
    y = np.random.default_rng(0).normal(size=100)
    late, spread_out = np.arange(100) >= 90, np.arange(100) % 4 == 0
    assert "use the bootstrap" in repr(simlab.sup_f(y, late))
    assert simlab.sup_f(y, late, bootstrap=99).caveat == simlab.sup_f(y, spread_out).caveat == ""


def test_missing_periods_are_refused():
    y = pd.Series(np.random.default_rng(0).normal(size=60), pd.period_range("1990Q1", periods=60, freq="Q"))
    with pytest.raises(simlab.SimlabError, match="between 1994Q4 and 1995Q2"):
        simlab.sup_f(y.drop(y.index[20]))
