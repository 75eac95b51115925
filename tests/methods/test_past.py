"""Each member of `past`, against slow least squares."""

import inspect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from dgp_library.draws import Draws
from simlab.forecasting.forecasters.user_method import UserMethod
from simlab.forecasting.method import Problem
from simlab.forecasting.registry import make_method, method_names
from simlab.kernels.block import block
from simlab.kernels.setup import Setup
from simlab.support.plugins import Plugin
from tests.reference.least_squares import with_intercept
from tests.reference.validation import coefficients, kept_columns, rss
from tests.series import broken_series

FEASIBLE = [name for name in method_names() if not make_method(name).infeasible]
N = 11
every_k = pytest.mark.parametrize("k", [*range(1, 7), 9])
every_scheme = pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)


def batch(k, length=30, n=N):
    """In series 1 the last predictor ends constant, and in series 9 collinear."""
    samples = [broken_series(seed, k, length) for seed in range(n)]
    y, X = (np.stack(arrays, axis=-1) for arrays in zip(*samples, strict=True))
    if k > 1:
        X[8:-3, -1, 1] = 0.3
    if k > 2 and n > 9:
        X[8:, -1, 9] = 1 - 2 * X[8:, 0, 9]
    return y, X


def run(functions, y, X, setup, draws=None):
    results = Problem(y, X, setup, draws).forecasts([UserMethod(Plugin.of(f)) for f in functions])
    assert [result.failures for result in results] == [{}] * len(results)
    return [result.values[:, : y.shape[1]] for result in results]


def views(y, X, count=1, scheme="recursive", horizon=1):
    seen = []

    def keep(past):
        seen.append(past)
        return past.y[-1]

    run([keep], y, X, Setup(X.shape[1] + 1, len(y) - count, count, scheme, horizon))
    return seen


@every_scheme
@pytest.mark.parametrize("horizon", [1, 3])
def test_the_rows_are_those_of_the_scheme(scheme, horizon):
    y, X = batch(3)
    rows = Setup(3, 26, 4, scheme, horizon).rows
    for past, (start, stop, target) in zip(views(y, X, 4, scheme, horizon), rows, strict=True):
        assert (past.t, past.horizon) == (stop - start, horizon)
        for view, end, row in [(past, stop, target), (past.at(9), start + 9, start + 8 + horizon)]:
            np.testing.assert_array_equal(view.y, y[start:end])
            np.testing.assert_array_equal(view.X, X[start:end])
            np.testing.assert_array_equal(view.x_next, X[row])
            Z = with_intercept(X[start:end, :, 0])
            expected = np.r_[1, X[row, :, 0]] @ coefficients(y[start:end, 0], Z)
            close(view.ols().forecast[0], expected)
            close(view.heads.rss[-1, 0], rss(y[start:end, 0], Z))
            np.testing.assert_array_equal(view.windows.forecast[-1], view.ols().forecast)
            np.testing.assert_array_equal(view.forecast("recursive"), view.ols().forecast)


@every_k
def test_windows_and_heads(k):
    (past,) = views(*batch(k))
    for array in (past.windows.forecast, past.windows.rss, past.heads.rss):
        assert array.shape == (past.t + 1, N)
        assert np.isnan(array[:k]).all()
    for j in (0, 1, 9):
        y, Z, z = past.y[:, j], with_intercept(past.X[:, :, j]), np.r_[1, past.x_next[:, j]]
        for r in range(k, past.t + 1):
            close(past.windows.forecast[r, j], z @ coefficients(y[-r:], Z[-r:]))
            close(past.windows.rss[r, j], rss(y[-r:], Z[-r:]))
            close(past.heads.rss[r, j], rss(y[:r], Z[:r]))


@every_scheme
@every_k
def test_recursive_residuals(k, scheme):
    past = views(*batch(k), 3, scheme=scheme)[-1]
    assert past.recursive_residuals.shape == (past.t - k, N)
    for j in (0, 1, 9):
        y, Z = past.y[:, j], with_intercept(past.X[:, :, j])
        for i in range(k, past.t):
            error = y[i] - Z[i] @ coefficients(y[:i], Z[:i])
            gain = rss(y[: i + 1], Z[: i + 1]) - rss(y[:i], Z[:i])
            found = past.recursive_residuals[i - k, j]
            assert found**2 == pytest.approx(gain, abs=1e-9) and found * error >= 0


def assert_fit_is_least_squares(past, weights=None, columns=None, ridge=0):
    fit = past.ols(weights, columns, ridge)
    chosen = list(range(len(past.x_next))) if columns is None else columns
    full = np.ones(past.t) if weights is None else weights
    full = np.broadcast_to(full.reshape(past.t, -1), past.y.shape)
    for j in (0, 1, 9):
        y, Z, w = past.y[:, j], with_intercept(past.X[:, chosen, j]), full[:, j]
        penalty = np.eye(Z.shape[1])[1:]
        rows, row_weights = np.vstack([Z, penalty]), np.r_[w, np.full(len(penalty), ridge)]
        expected = coefficients(np.r_[y, np.zeros(len(penalty))], rows, row_weights)
        weighted = (rows * np.sqrt(row_weights)[:, None])[:, kept_columns(rows[row_weights > 0])]
        close(fit.coefficients[:, j], expected)
        close(fit.forecast[j], np.r_[1, past.x_next[chosen, j]] @ expected)
        close(fit.residuals[:, j], y - Z @ expected)
        close(fit.rss[j], w @ (y - Z @ expected) ** 2)
        close(fit.leverage[:, j], np.diag(weighted @ np.linalg.pinv(weighted))[: past.t])


@pytest.mark.slow
@every_k
@settings(max_examples=8)
@given(seed=st.integers(0, 1000), ridge=st.sampled_from([0, 0, 2.5]), shared=st.booleans())
def test_weighted_least_squares(k, seed, ridge, shared):
    (past,) = views(*batch(k, 44))
    rng = np.random.default_rng(seed)
    weights = rng.exponential(size=past.t if shared else past.y.shape)
    weights *= rng.random(weights.shape) < 0.8
    weights[: 8 * (seed % 2)] = weights[-2:] = 0
    assert_fit_is_least_squares(past, ridge=ridge)
    assert_fit_is_least_squares(past, weights, ridge=ridge)
    assert_fit_is_least_squares(past, weights, list(rng.permutation(k - 1)[: seed % k]), ridge)


@pytest.mark.parametrize("level, gap", [(1e7, 1), (0, 1e-1), (0, 1e-2), (0, 1e-5), (1e3, 1e-1)])
def test_weights_keep_their_digits_in_levels_and_near_collinearity(level, gap):
    y, X = broken_series(0, 3, 200)
    X[:, 1] = X[:, 0] + gap * X[:, 1]

    def discounted(past):
        return past.ols(0.9 ** np.arange(past.t)[::-1]).forecast

    found = simlab.forecast(y + level, X + level, 20, ["dls", discounted], parameters={"discount": 0.9})
    np.testing.assert_allclose(found[:, 1], found[:, 0], rtol=1e-14, atol=1e-9)


def test_no_weight_or_a_nan_weight_spoils_only_its_replication():
    (past,) = views(*batch(3))
    weights = np.ones_like(past.y)
    weights[:, 2], weights[5, 4], weights[0, 6] = 0, np.nan, 2
    forecast = past.ols(weights).forecast
    assert np.flatnonzero(np.isnan(forecast)).tolist() == [2, 4]
    np.testing.assert_array_equal(np.delete(forecast, [2, 4, 6]), np.delete(past.ols().forecast, [2, 4, 6]))


@pytest.mark.quick_cases(25)
@pytest.mark.parametrize("name", FEASIBLE)
@pytest.mark.parametrize("scheme, horizon", [("recursive", 1), ("rolling", 2), ("fixed", 2)])
def test_a_built_in_forecast_is_the_built_in_method(name, scheme, horizon):
    y, X = batch(3, 70, 4)
    expected = Problem(y, X, Setup(3, 66, 4, scheme, horizon)).forecasts([make_method(name)])[0].values
    for order in ([0, 1, 2, 3], [3, 1]):
        seen = views(y, X, 4, scheme, horizon)
        np.testing.assert_array_equal([seen[p].forecast(name) for p in order], expected[order, :4])
    start = 3 * (scheme == "rolling")
    for s in (62, 63, 64, 61):
        alone = Problem(y[start:], X[start:], Setup(3, s + horizon - 1, 1, horizon=horizon))
        expected = alone.forecasts([make_method(name)])[0].values[0, :4]
        np.testing.assert_array_equal(seen[3].at(s).forecast(name), expected)


def test_a_built_in_forecast_takes_parameters_that_change():
    for past in views(*batch(2), 5):
        window = past.t // 2
        np.testing.assert_array_equal(past.forecast("rolling", window=window), past.windows.forecast[window])
        np.testing.assert_array_equal(past.forecast("rolling_9"), past.windows.forecast[9])


def everything(past):
    fit = past.ols(np.arange(past.t))
    arrays = [past.y, past.X, past.x_next, past.windows.forecast, past.windows.rss, past.heads.rss]
    arrays += [fit.forecast, fit.coefficients, fit.rss, fit.residuals, fit.leverage, past.ols(ridge=1).rss]
    return [*arrays, past.recursive_residuals, past.forecast("dls"), past.forecast("dmsfe", trim=0.3)]


@every_scheme
@pytest.mark.parametrize("horizon", [1, 3])
def test_nothing_is_writable_and_no_base_holds_the_future(scheme, horizon):
    y, X = batch(3)
    other_y, other_X = y.copy(), X.copy()
    other_y[25 - horizon + 1 :] += 100
    other_X[26:] += 100
    first, second = (views(*data, 6, scheme, horizon)[1] for data in [(y, X), (other_y, other_X)])
    for s in (None, first.t, first.t - 1, first.t - 2):
        pair = (everything(past if s is None else past.at(s)) for past in (first, second))
        for one, other in zip(*pair, strict=True):
            assert not one.flags.writeable
            assert not one.base.flags.writeable
            assert one.base.base is None
            # Alignment moves the values about in their base.
            np.testing.assert_array_equal(np.sort(one.base, None), np.sort(other.base, None))


def test_a_target_row_may_lie_anywhere_and_then_hides_the_rows_after_the_origin():
    y, X = batch(2)
    setup = Setup(2, 20, 1, horizon=3)
    setup.rows[:, 2] = 29
    seen = []
    run([lambda past: seen.append(past) or past.y[0]], y, X, setup)
    (past,) = seen
    np.testing.assert_array_equal(past.x_next, X[29])
    np.testing.assert_array_equal(past.at(18).x_next, X[29])
    np.testing.assert_array_equal(past.at(16).x_next, X[18])
    close(
        past.windows.forecast[-1, 0],
        np.r_[1, X[29, :, 0]] @ coefficients(y[:18, 0], with_intercept(X[:18, :, 0])),
    )
    with pytest.raises(simlab.SimlabError, match="not yet known"):
        past.at(17)


def test_each_method_has_its_own_memory_for_each_block():
    def count(past):
        past.memory["calls"] = past.memory.get("calls", 0) + 1
        assert past.at(5).memory == {}
        return np.full(past.y.shape[1], past.memory["calls"])

    for values in run([count, count], *batch(2), Setup(2, 26, 4), Draws(0, 120, 120 + N)):
        assert (values.T == [1, 2, 3, 4]).all()


def test_nothing_is_computed_unasked_and_methods_share_one_sweep(monkeypatch):
    sweeps, kernel = [], block.fit_windows
    monkeypatch.setattr(block, "fit_windows", lambda *arguments: sweeps.append(kernel(*arguments)))
    run([lambda past: past.y[-1]], *batch(2), Setup(2, 26, 4))
    assert not sweeps
    both = [lambda past: past.windows.rss[9], lambda past: past.windows.forecast[12]]
    run(both, *batch(2), Setup(2, 26, 4))
    assert len(sweeps) == 4


def bma_equal(past, min_segment=20, phi=0.2):
    t, k = past.t, len(past.x_next) + 1
    m = np.arange(min_segment, t - min_segment + 1)
    stable, split = past.windows.rss[t], past.heads.rss[m] + past.windows.rss[t - m]
    ratio = (split + (stable - split) / (1 + phi)) / stable
    logs = -k / 2 * np.log(1 + phi) - (t + 1) / 2 * np.log(ratio)
    logs = np.vstack([np.zeros_like(stable), logs])
    weights = np.exp(logs - logs.max(axis=0))
    forecasts = past.windows.forecast[[t, *(t - m)]]
    return (weights * forecasts).sum(axis=0) / weights.sum(axis=0)


@pytest.mark.parametrize("k", [1, 3, 6])
def test_bma_equal_takes_under_fifteen_lines(k):
    assert len(inspect.getsourcelines(bma_equal)[0]) < 15
    found = simlab.forecast(*broken_series(k, k, size=0.5), 20, ["bma_equal", {"mine": bma_equal}])
    np.testing.assert_allclose(found[:, 1], found[:, 0], rtol=0, atol=1e-10)
