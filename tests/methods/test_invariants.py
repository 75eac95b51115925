"""Properties of every registered feasible method, in the corrected reading."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab.forecasting.forecasters.forecaster import Forecaster, Model, Targets
from simlab.forecasting.forecasters.running import forecast_series
from simlab.forecasting.method import Problem
from simlab.forecasting.registry import make_method, method_names
from simlab.kernels.setup import Setup
from tests.series import broken_series

FEASIBLE = [name for name in method_names() if not make_method(name).infeasible]
HOLDOUT = 8
every_method = pytest.mark.parametrize("name", FEASIBLE)
seeds = st.integers(0, 10_000)
few = settings(max_examples=6)


def forecasts(name, y, X, **options):
    return simlab.forecast(y, X, HOLDOUT, [name], **options).values[:, 0]


@every_method
@few
@given(seed=seeds, origin=st.integers(0, HOLDOUT - 1), horizon=st.integers(1, 3))
def test_later_data_never_change_a_forecast(name, seed, origin, horizon):
    y, X = broken_series(seed, 3)
    row = len(y) - HOLDOUT + origin
    other_y, other_X = y.copy(), X.copy()
    other_y[row - horizon + 1 :] += 50
    other_X[row + 1 :] *= -7
    before, after = forecasts(name, y, X, horizon=horizon), forecasts(name, other_y, other_X, horizon=horizon)
    np.testing.assert_array_equal(after[: origin + 1], before[: origin + 1])


@pytest.mark.quick_cases(12)
@every_method
@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
@pytest.mark.parametrize("horizon", [1, 4])
def test_a_study_uses_y_up_to_the_origin_and_x_one_row_further(name, scheme, horizon):
    y, X = broken_series(7, 3)
    targets = Targets(len(y) - HOLDOUT, HOLDOUT, horizon, ("a", "b"))
    models = [Model(), Model(("b",), "aic", 2), Model((), 2, multistep="iterated")]
    forecasters = [Forecaster(make_method(name), model, scheme) for model in models]
    origin = 5
    last_known = targets.first + origin - horizon
    other_y, other_X = y.copy(), X.copy()
    other_y[last_known + 1 :] += 50
    other_X[last_known + 2 :] *= -7
    before, after = (
        forecast_series(*data, targets, dict(enumerate(forecasters))) for data in [(y, X), (other_y, other_X)]
    )
    for label, forecast in before.items():
        assert np.isfinite(forecast.values).all()
        np.testing.assert_array_equal(after[label].values[: origin + 1], forecast.values[: origin + 1])


@pytest.mark.quick_cases(5)
@every_method
@few
@given(seed=seeds, column=st.integers(0, 2), factor=st.sampled_from([1e-7, 1e7]))
def test_forecasts_follow_the_units(name, seed, column, factor):
    y, X = broken_series(seed, 3)
    expected = forecasts(name, y, X)
    scales = np.where(np.arange(3) == column, factor, 1)
    rescaled = forecasts(name, y * scales[0], X * scales[1:]) / scales[0]
    np.testing.assert_allclose(rescaled, expected, rtol=0, atol=1e-8)
    np.testing.assert_allclose(forecasts(name, y + 1e6, X) - 1e6, expected, rtol=0, atol=1e-8)


@pytest.mark.quick_cases(17)
@every_method
def test_a_series_does_not_depend_on_its_neighbours(name):
    samples = [broken_series(seed, 3, size=seed % 3) for seed in range(11)]
    y, X = (np.stack(arrays, axis=-1) for arrays in zip(*samples, strict=True))
    y[:, 4] = np.nan
    setup = Setup(3, len(y) - HOLDOUT, HOLDOUT)
    together = Problem(y, X, setup).forecasts([make_method(name)])[0].values
    for lane in (0, 5, 10):
        np.testing.assert_array_equal(together[:, lane], forecasts(name, *samples[lane]))


@pytest.mark.quick_cases(40)
@every_method
@pytest.mark.parametrize("ones", [slice(10, 25), slice(70, None), slice(105, 107), slice(40, 41)])
def test_a_dummy_that_is_constant_in_a_window_gives_a_sound_forecast(name, ones):
    y, X = broken_series(3, 3)
    X[:, 0] = 0.1
    X[ones, 0] = 0.7
    values = forecasts(name, y, X)
    assert np.abs(values - y.mean()).max() < 3 * np.ptp(y)
    np.testing.assert_allclose(forecasts(name, y, X * [1e7, 1]), values, rtol=0, atol=1e-8)


def test_the_published_dmsfe_looks_ahead_and_says_so():
    y, X = broken_series(0, 2)
    first = simlab.forecast(y, X, 5, ["dmsfe"], reading="published")
    y[-1] += 5
    assert first.infeasible.item()
    assert simlab.forecast(y, X, 5, ["dmsfe"], reading="published")[-1] != first[-1]


def test_falling_back_ties_exactly_with_recursive():
    y, X = broken_series(1, 3, size=0)
    names = [
        "rolling_sup_wald",
        "shrinkage_sup_wald",
        "rolling_estimated_rstar",
        "rolling_500",
        "shrinkage_500",
    ]
    found = simlab.forecast(y, X, HOLDOUT, ["recursive", "rolling_reverse_cusum", "stable", *names]).values
    assert (found == found[:, :1]).all()
