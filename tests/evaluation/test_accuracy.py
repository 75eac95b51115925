import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simlab
from simlab import SimlabError
from simlab.evaluation import cdsfe, clark_west, diebold_mariano, r2_os
from tests.series import broken_series


def sample(seed=0, count=40):
    """A forecast, its benchmark and the outcomes."""
    actual, own, rival = np.random.default_rng(seed).normal(size=(3, count))
    return actual + 0.8 * own, actual + rival, actual


def test_a_case_worked_by_hand():
    arguments = [1, 2, 5], [0, 0, 2], [1, 3, 3]
    assert r2_os(*arguments) == pytest.approx(1 - 5 / 11)
    assert cdsfe(*arguments).tolist() == [1, 9, 6]


def test_at_one_step_the_tests_are_t_tests():
    f, b, y = sample()
    differences = (y - b) ** 2 - (y - f) ** 2
    for ours, theirs in {"two-sided": "two-sided", "better": "greater", "worse": "less"}.items():
        result = diebold_mariano(f, b, y, alternative=ours)
        assert (result.statistic, result.pvalue) == pytest.approx(
            tuple(stats.ttest_1samp(differences, 0, alternative=theirs))
        )
    adjusted = stats.ttest_1samp(differences + (f - b) ** 2, 0).statistic
    result = clark_west(f, b, y)
    assert (result.statistic, result.pvalue) == pytest.approx((adjusted, stats.norm.sf(adjusted)))
    assert f"Clark-West = {adjusted:.3f}" in str(result)


@given(st.integers(0, 999), st.integers(1, 12), st.sampled_from([1e-12, 1, 1e12]))
def test_diebold_mariano_equals_its_formula_at_any_horizon(seed, h, scale):
    f, b, y = sample(seed, n := 25)
    d = (y - b) ** 2 - (y - f) ** 2
    products, lag = np.outer(d - d.mean(), d - d.mean()), np.abs(np.subtract.outer(range(n), range(n)))
    variance = products[lag < h].sum() / n**2
    if variance <= 0:
        variance = (products * np.maximum(1 - lag / h, 0)).sum() / n**2
    expected = d.mean() / np.sqrt(variance) * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    assert diebold_mariano(f * scale, b * scale, y * scale, horizon=h).statistic == pytest.approx(expected)
    assert diebold_mariano(b, f, y, horizon=h).statistic == pytest.approx(-expected)


def test_a_negative_variance_falls_back_to_bartlett_weights():
    benchmark = np.tile([1.0, 3.0], 5)
    # The differences are 5 ± 4, so γ₀ = 16 and γ₁ = −14.4.
    result = diebold_mariano(np.zeros(10), benchmark, np.zeros(10), horizon=2)
    assert result.statistic == pytest.approx(5 / np.sqrt(1.6 / 10) * np.sqrt(7.2 / 10))


@pytest.mark.slow
@pytest.mark.parametrize("h", [1, 3])
def test_diebold_mariano_has_its_size_with_overlapping_errors(h):
    shocks = np.random.default_rng(h).normal(size=(1500, 2, 200 + h))
    errors = sum(shocks[..., lag : lag + 200] for lag in range(h))
    size = np.mean([diebold_mariano(*pair, np.zeros(200), horizon=h).pvalue < 0.05 for pair in errors])
    assert size == pytest.approx(0.05, abs=0.02)


@pytest.mark.slow
def test_clark_west_has_its_size_for_a_rolling_mean_against_zero():
    y = np.random.default_rng(0).normal(size=(1500, 1010))
    means = np.lib.stride_tricks.sliding_window_view(y[:, :-1], 10, axis=1).mean(axis=2)
    size = np.mean([clark_west(f, 0 * f, a).pvalue < 0.05 for f, a in zip(means, y[:, 10:], strict=True)])
    assert size == pytest.approx(0.05, abs=0.02)


def test_forecasts_bring_their_outcomes_dates_and_horizon():
    y = pd.Series(broken_series(0, 1)[0], pd.period_range("2000-01", periods=110, freq="M"))
    forecasts = simlab.forecast(y, holdout=30, methods=["rolling_20", "recursive"], horizon=3)
    f, b = forecasts.sel(forecaster="rolling_20"), forecasts.sel(forecaster="recursive")
    plain = f.values, b.values, y.to_numpy()[-30:]
    dm, cw = diebold_mariano(*plain, horizon=3), clark_west(*plain, horizon=3)
    assert diebold_mariano(f, b) == diebold_mariano(f, b, y) == dm
    assert cdsfe(f, b).index.equals(y.index[-30:])

    table, r2 = simlab.evaluate(forecasts, "recursive"), r2_os(*plain)
    expected = [
        np.mean((plain[0] - plain[2]) ** 2),
        1 - r2,
        r2,
        cw.statistic,
        cw.pvalue,
        dm.statistic,
        dm.pvalue,
    ]
    assert table.loc["rolling_20"].tolist() == pytest.approx(expected)
    assert table.loc["recursive"].isna().tolist() == [False] * 3 + [True] * 4
    frame = forecasts.to_pandas().assign(actual=y)
    for same in (
        simlab.evaluate(frame, "recursive", horizon=3),
        simlab.evaluate(forecasts.values, 1, plain[2], horizon=3),
        simlab.evaluate(forecasts.T, b),
    ):
        np.testing.assert_array_equal(same, table)
    np.testing.assert_array_equal(simlab.evaluate(f, b), table[:1])
    with pytest.raises(SimlabError, match="Did you mean 'recursive'"):
        simlab.evaluate(forecasts, "recursiv")


F, B, Y = sample()


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: r2_os(F, B), "actual="),
        (lambda: r2_os(F, B[1:], Y), "40 forecasts, but benchmark has 39"),
        (lambda: r2_os(F, Y, Y), "benchmark makes no errors"),
        (lambda: r2_os([], [], []), "no forecasts"),
        (lambda: r2_os(np.ones((4, 2)), B, Y), "simlab.evaluate"),
        (lambda: r2_os(["a"] * 40, B, Y), "must hold real numbers"),
        (lambda: cdsfe(F, B, np.where(np.arange(40) == 3, np.nan, Y)), "actual has 1 NaN.*row 3"),
        (lambda: cdsfe(pd.Series(F), pd.Series(B)[::-1], Y), "different indexes"),
        (lambda: clark_west(F, F, Y), "no variance"),
        (lambda: diebold_mariano(F, F * (1 + 1e-15), Y), "no variance"),
        (lambda: diebold_mariano(Y + 1, Y + 2, Y), "no variance"),
        (lambda: diebold_mariano(F, B, Y, horizon=40), "at least 41 forecasts"),
        (lambda: diebold_mariano(F, B, Y, horizon=0), "horizon must be at least 1"),
        (lambda: diebold_mariano(F, B, Y, alternative="less"), "two-sided, better, worse"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(SimlabError, match=message):
        call()
