"""Diebold–Mariano with a loss and a bandwidth, and the fluctuation test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simlab import SimlabError
from simlab.evaluation import diebold_mariano, fluctuation_critical_value, fluctuation_test
from tests.reference.accuracy import bartlett_variance

FORECAST, BENCHMARK, ACTUAL = SERIES = np.random.default_rng(0).normal(size=(3, 80))


@pytest.mark.parametrize(
    ("bandwidth", "horizon", "lags"), [(0, 1, 0), (5, 1, 5), ("auto", 1, 4), ("auto", 3, 8)]
)
def test_a_bandwidth_gives_bartletts_variance_without_its_bias(bandwidth, horizon, lags):
    d = abs(ACTUAL - BENCHMARK) - abs(ACTUAL - FORECAST)
    found = diebold_mariano(*SERIES, loss="mae", bandwidth=bandwidth, horizon=horizon)
    # simlab takes the bias to order 1/P, as Harvey, Leybourne and Newbold do.
    assert found.statistic == pytest.approx(d.mean() / np.sqrt(bartlett_variance(d, lags) / 80), rel=1e-3)
    freedom = 79 / sum((1 - abs(lag) / (lags + 1)) ** 2 for lag in range(-lags, lags + 1))
    assert found.pvalue == pytest.approx(2 * stats.t.sf(abs(found.statistic), freedom))


@pytest.mark.parametrize("power", [1, 3])
def test_any_function_is_a_loss(power):
    expected = stats.ttest_rel(abs(ACTUAL - BENCHMARK) ** power, abs(ACTUAL - FORECAST) ** power)
    found = diebold_mariano(*SERIES, loss=lambda f, y: abs(y - f) ** power)
    assert (found.statistic, found.pvalue) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(("window", "printed"), [(0.1, 3.393), (0.3, 3.012), (0.5, 2.779)])
def test_critical_values_are_near_giacomini_and_rossis(window, printed):
    assert fluctuation_critical_value(window) == pytest.approx(printed, rel=0.04)


def test_the_path_is_the_rolling_mean_over_its_standard_error():
    dates = pd.period_range("2000Q1", periods=80, freq="Q")
    d = pd.Series((ACTUAL - BENCHMARK) ** 2 - (ACTUAL - FORECAST) ** 2, dates)
    found = fluctuation_test(pd.Series(FORECAST, dates), BENCHMARK, ACTUAL)
    expected = d.rolling(24).mean().dropna() * np.sqrt(24) / d.std()
    pd.testing.assert_series_equal(found.path, expected, check_names=False)
    assert found.statistic == pytest.approx(expected.abs().max()) and str(expected.abs().idxmax()) in repr(
        found
    )
    assert fluctuation_test(BENCHMARK, FORECAST, ACTUAL).pvalue == found.pvalue


def test_it_finds_a_reversal_that_the_mean_hides():
    y = np.random.default_rng(1).normal(size=200) + np.repeat([-1, 1], 100)
    series = np.full(200, 0.5), np.full(200, -0.5), y
    found = fluctuation_test(*series)
    assert found.pvalue < 0.01 < 0.2 < diebold_mariano(*series).pvalue
    assert found.path.iloc[0] < -found.critical_value and found.path.iloc[-1] > found.critical_value


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (diebold_mariano, {"loss": "mape"}, "mae, mse"),
        (diebold_mariano, {"loss": lambda f, y: np.mean(y - f)}, "a loss for each forecast"),
        (diebold_mariano, {"loss": lambda f, y: f * np.nan}, "NaN"),
        (diebold_mariano, {"bandwidth": -1}, "0 or more"),
        (diebold_mariano, {"bandwidth": 60}, "at least 122 forecasts"),
        (fluctuation_test, {"window": 24}, "share"),
        (fluctuation_test, {"window": 0.01}, "at least 200 forecasts"),
        (fluctuation_test, {"level": 0.95}, "size"),
    ],
)
def test_bad_input(test, options, message):
    with pytest.raises(SimlabError, match=message):
        test(*SERIES, **options)
