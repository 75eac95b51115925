import numpy as np
import pandas as pd
import pytest

from simlab import SimlabError
from simlab.evaluation import portfolio_gains

RNG = np.random.default_rng(0)
RETURNS, SAFE = RNG.normal(0.006, 0.04, 90), RNG.uniform(0, 0.004, 90)
FORECAST, BENCHMARK = RNG.normal(0.006, 0.01, 30), np.full(30, 0.005)
ARGUMENTS = {
    "forecast": FORECAST,
    "benchmark": BENCHMARK,
    "actual": RETURNS[60:],
    "history": RETURNS[:60],
    "periods_per_year": 12,
}


def by_the_paper(forecasts, window, bounds, gamma=3):
    portfolio = []
    for t, forecast in enumerate(forecasts, 60):
        weight = np.clip(forecast / (gamma * np.var(RETURNS[t - (window or t) : t], ddof=1)), *bounds)
        portfolio.append(weight * (RETURNS[t] + SAFE[t]) + (1 - weight) * SAFE[t])
    excess = portfolio - SAFE[60:]
    cer = np.mean(portfolio) - gamma / 2 * np.var(portfolio, ddof=1)
    return np.array([12 * cer, np.sqrt(12) * excess.mean() / excess.std(ddof=1)])


@pytest.mark.parametrize("window, bounds", [(None, None), (24, (0, 1.5))])
def test_gains_equal_yins_equations(window, bounds):
    result = portfolio_gains(**ARGUMENTS, risk_free=SAFE[60:], risk_aversion=3, window=window, bounds=bounds)
    own, rival = (by_the_paper(f, window, bounds or (-np.inf, np.inf)) for f in (FORECAST, BENCHMARK))
    assert [result.cer, result.sharpe] == pytest.approx(own)
    assert [result.cer_gain, result.sharpe_gain] == pytest.approx(own - rival)
    assert f"{result.cer_gain:.3%}" in str(result)


def test_the_whole_series_as_history_lets_nothing_later_in():
    expected = portfolio_gains(**ARGUMENTS, risk_free=SAFE[60:])
    assert portfolio_gains(**ARGUMENTS | {"history": RETURNS}, risk_free=SAFE[60:]) == expected
    months = pd.period_range("2000-01", periods=95, freq="M")
    returns, safe = (pd.Series(np.append(values, np.ones(5)), months) for values in (RETURNS, SAFE))
    forecast = pd.Series(FORECAST, months[60:90])
    dated = portfolio_gains(
        forecast, BENCHMARK, returns, history=returns, risk_free=safe, periods_per_year=12
    )
    assert dated == expected


def test_an_investor_who_stays_out_earns_the_safe_rate():
    result = portfolio_gains(**ARGUMENTS | {"benchmark": 0 * BENCHMARK}, risk_free=0.001)
    assert (result.benchmark_cer, result.benchmark_sharpe) == pytest.approx((0.012, 0))


@pytest.mark.parametrize(
    "change, message",
    [
        ({"history": [0.01]}, "history needs 2 returns"),
        ({"history": np.full(9, 0.01)}, "no variance"),
        ({"risk_aversion": 0}, "risk_aversion must be positive"),
        ({"periods_per_year": "monthly"}, "periods_per_year must be a finite number"),
        ({"bounds": (1, 0)}, "bounds must be"),
        ({"window": 1}, "window must be at least 2"),
        ({"risk_free": SAFE}, "risk_free has 90 values"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(SimlabError, match=message):
        portfolio_gains(**ARGUMENTS | change)
