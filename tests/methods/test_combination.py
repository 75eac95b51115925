"""Clark and McCracken's scalar combination of recursive and rolling forecasts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from dgp_library.sample import KnownBreak
from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.optimal_window import predicted_gain
from simlab.forecasting.registry import make_method
from simlab.kernels.setup import Setup
from tests.reference import combination
from tests.reference.least_squares import ols, pasts
from tests.series import broken_series

HOLDOUT = 4
FORMS = [{}, {"window": 15}, {"window": 70}, {"window": 500}, {"alpha": 0.0}, {"alpha": 0.3}, {"alpha": 1.0}]


def known(y, X, truth, holdout=HOLDOUT, **form):
    setup = Setup(X.shape[1] + 1, len(y) - holdout, holdout, known_break=truth)
    return Problem(y[:, None], X[:, :, None], setup).forecasts([make_method("combination_known", form)])[0]


@pytest.mark.parametrize("size", [0, 0.3, 1.5])
@pytest.mark.parametrize("k, scheme, horizon", [(1, "recursive", 1), (3, "rolling", 2), (3, "fixed", 1)])
def test_estimated_forms_equal_the_printed_formulas(k, scheme, horizon, size):
    y, X = broken_series(k, k, size=size)
    origins, breaks = list(pasts(y, X, HOLDOUT, scheme, horizon)), []
    for past in origins:
        m = past.best_date(20)
        change = past.Z @ (ols(past.y[m:], past.Z[m:]) - ols(past.y[:m], past.Z[:m]))
        breaks.append((m, change @ change / (k * past.s0 / (past.t - k))))
    cases = [("combination_estimated", form) for form in FORMS]
    for name, form in [*cases, ("combination", {"window": 25, "alpha": 0.7})]:
        found = simlab.forecast(y, X, HOLDOUT, [name], scheme=scheme, horizon=horizon, parameters=form)
        expected = [combination.forecast(p, *b, **form) for p, b in zip(origins, breaks, strict=True)]
        np.testing.assert_allclose(found[:, 0], expected, rtol=0, atol=1e-8, err_msg=str(form))


@pytest.mark.parametrize("index, size", [(80, 0.6), (100, 0.9), (30, 0.04), (60, 0), (200, 1)])
def test_known_forms_equal_the_printed_formulas(index, size):
    y, X = broken_series(5, 3)
    for form in FORMS:
        expected = [
            combination.forecast(p, index, p.t * size / 3, **form)
            if index < p.t
            else combination.forecast(p, 0, 0, **form)
            for p in pasts(y, X, HOLDOUT)
        ]
        found = known(y, X, KnownBreak(index, size), **form).values[:, 0]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8, err_msg=str(form))


@given(d=st.floats(0, 0.99), q=st.floats(0, 100), rho=st.floats(0.01, 1), alpha=st.floats(0, 1))
def test_the_gain_is_corollary_3_1(d, q, rho, alpha):
    assert predicted_gain(d, q, rho, 1 - alpha) == pytest.approx(combination.gain(d, q, rho, alpha), abs=1e-8)


@settings(max_examples=30)
@given(m=st.integers(1, 199), q=st.floats(0.01, 100), window=st.integers(1, 200), alpha=st.floats(0, 1))
def test_no_weight_or_window_on_a_grid_does_better(m, q, window, alpha):
    t = 200
    y, X = broken_series(0, 1, t + 1)
    windows, weights = np.arange(1, t + 1)[:, None], np.linspace(0, 1, 201)
    for form, rivals, slack in [
        ({}, (windows / t, weights), 1e-9),
        ({"window": window}, (window / t, weights), 1e-9),
        # Equation 5's window is rounded, which may pick the worse of its two neighbours.
        ({"alpha": alpha}, (windows / t, 1 - alpha), 0.01 * q),
    ]:
        chosen = known(y, X, KnownBreak(m, q / t), 1, min_segment=1, **form).details
        gain = predicted_gain(m / t, q, chosen["window"][0, 0] / t, chosen["weight"][0, 0])
        assert gain >= predicted_gain(m / t, q, *rivals).max() - slack


def test_with_no_weight_on_the_recursive_forecast_equation_5_is_equation_4():
    y, X = broken_series(3, 3, size=1)
    found = simlab.forecast(
        y, X, 20, ["combination_estimated", "rolling_estimated_rstar"], parameters={"alpha": 0}
    )
    np.testing.assert_allclose(found[:, 0], found[:, 1])


@pytest.mark.parametrize(
    "name, parameters, message",
    [
        ("combination_40", {"alpha": 1.5}, "from 0 to 1"),
        ("combination_2", {}, "shorter than the model's 3"),
        ("combination_estimated_2", {}, "shorter than the model's 3"),
        ("combination_estimated_40", {"alpha": 0.5}, "not both"),
        ("combination_estimated", {"min_segment": 60}, "need 120 observations"),
        ("combination_known", {}, "needs the true break"),
    ],
)
def test_bad_parameters(name, parameters, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.forecast(*broken_series(0, 3), HOLDOUT, [name], parameters=parameters)
