"""A break in only some of the coefficients."""

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.breaks.hac import HAC, hac_covariance
from simlab.breaks.interface import Samples
from simlab.breaks.tests.ave_f import AveF
from simlab.breaks.tests.exp_f import ExpF
from simlab.breaks.tests.sup_f import SupF
from simlab.support.errors import SimlabError
from tests.reference import breaks as reference
from tests.reference.least_squares import ols, residuals, with_intercept
from tests.series import autocorrelated_series, broken_series

y, X = broken_series(3, 3, length=60, size=0.5)
FRAME, TERMS = pd.DataFrame(X, columns=["a", "b"]), ["intercept", "a", "b"]
every_choice = pytest.mark.parametrize("breaking", [["intercept"], ["b"], ["b", "intercept"], ["a", "b"]])


@every_choice
@pytest.mark.parametrize("covariance", ["classical", "HC0", "HC3", "restricted"])
def test_against_the_formulas(covariance, breaking):
    expected = reference.path(y, with_intercept(X), 0.15, covariance, list(map(TERMS.index, breaking)))
    found = simlab.sup_f(y, FRAME, covariance=covariance, breaking=breaking)
    np.testing.assert_allclose(found.path, expected, rtol=1e-8, atol=1e-10)
    assert set(found.breaking) == set(breaking) and f"{len(breaking)} of 3 coefficients" in repr(found)


@pytest.mark.parametrize("breaking, columns", [("intercept", [0]), ("x2", [2]), (["x1", "x2"], [1, 2])])
def test_hac_is_the_sandwich_of_the_regression_with_interactions(breaking, columns):
    y, X = autocorrelated_series()
    Z, path = with_intercept(X), simlab.sup_f(y, X, covariance="HAC", breaking=breaking).path
    for m in (22, 90):
        W = np.column_stack([Z, Z[:, columns] * (np.arange(len(y)) >= m)[:, None]])
        variance = hac_covariance(
            HAC(), W.T * residuals(y, W), np.eye(W.shape[1]), np.linalg.inv(W.T @ W)[3:]
        )
        change = ols(y, W)[3:]
        assert path[m] == pytest.approx(change @ np.linalg.solve(variance, change))


def test_the_limit_law_counts_only_what_may_break():
    for test, law in ((simlab.sup_f, SupF), (simlab.ave_f, AveF), (simlab.exp_f, ExpF)):
        found = test(y, FRAME, breaking=["a"])
        assert found.pvalue == law(trim=0.15).pvalue(found.statistic, k=1)
        assert test(y, FRAME, breaking=TERMS) == test(y, FRAME)


def test_the_level_of_the_data_costs_no_digits():
    found = [simlab.sup_f(y + level, X + level, breaking=["intercept", "x1"]).path for level in (0, 1e7)]
    np.testing.assert_allclose(*found, rtol=1e-5)


def test_a_dummy_that_does_not_break_needs_no_caveat():
    dummy = abs(np.arange(60) - 40) < 5
    assert not simlab.sup_f(y, dummy, covariance="HC3", breaking=["intercept"]).caveat
    assert simlab.sup_f(y, dummy, breaking=["x1"]).caveat


@pytest.mark.parametrize("covariance", ["classical", "HC3"])
def test_a_sample_ignores_the_others(covariance):
    rng = np.random.default_rng(0)
    y, X = rng.normal(size=(40, 9)), rng.normal(size=(40, 2, 9))
    test = SupF(0.15, covariance, ("x2",)).for_columns(["x1", "x2"])
    assert test.statistic(Samples(y, X))[8] == test.statistic(Samples(y[:, 8:], X[:, :, 8:]))


@pytest.mark.parametrize(
    "breaking, message",
    [(["c"], "intercept, a, b"), ([0], "intercept, a, b"), ([], "empty"), (["a", "a"], "repeats")],
)
def test_bad_names_are_refused(breaking, message):
    with pytest.raises(SimlabError, match=message):
        simlab.sup_f(y, FRAME, breaking=breaking)


def test_in_a_study(tmp_path):
    tests = {name: {"test": "sup_f", "breaking": [name]} for name in ("intercept", "x")}
    dgp = {"generator": "regression", "regressors": {"x": {"ar": 0}}, "model": ["x"], "change": {"x": 1}}
    study = {"analysis": "break_tests", "dgp": dgp, "replications": 200, "executor.workers": 1}
    rates = simlab.run(**study, tests=tests, out=tmp_path / "out")["reject"].mean("replication")
    assert rates.sel(test="intercept") < 0.12 and rates.sel(test="x") > 0.95
    with pytest.raises(SimlabError, match="intercept, x"):
        simlab.run(**study, tests={"z": {"test": "sup_f", "breaking": ["z"]}}, out=tmp_path / "none")
    assert not (tmp_path / "none").exists()
