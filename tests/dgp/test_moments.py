"""Each part against its textbook moments. Bounds are four standard errors across replications."""

import numpy as np
import pytest
from scipy.integrate import quad

from dgp_library.sample import Span
from tests.dgp.designs import drawn, generator, with_parts
from tests.reference.regression import hansens_constants

N = 20_000


def assert_mean(values, expected):
    """`values` are (n,) or (T, n)."""
    own = np.atleast_2d(values).mean(axis=0)
    assert abs(own.mean() - expected) < 4 * own.std() / np.sqrt(len(own)), (own.mean(), expected)


def test_garch_has_its_variance_kurtosis_and_clustering_from_the_first_row():
    a, b = 0.1, 0.8
    sample = drawn(12, N, errors={"sigma": 0.5, "arch": a, "garch": b}, start="stationary")
    variance = 0.25 / (1 - a - b)
    fourth = 3 * variance**2 * (1 - (a + b) ** 2) / (1 - (a + b) ** 2 - 2 * a**2)
    first_autocorrelation = a * (1 - a * b - b**2) / (1 - 2 * a * b - b**2)
    assert_mean(sample.y[0] ** 2, variance)
    assert_mean(sample.variance[0] ** 2, fourth / 3)
    assert_mean(sample.y**4, fourth)
    centred = sample.y**2 - variance
    assert_mean(centred[1:] * centred[:-1], first_autocorrelation * (fourth - variance**2))


@pytest.mark.parametrize("df, skew", [(6, -0.7), (30, 0.3)])
def test_skewed_errors_have_hansens_density(df, skew):
    a, b, c = hansens_constants(df, skew)

    def density(z):
        spread = 1 - skew if z < -a / b else 1 + skew
        return b * c * (1 + ((b * z + a) / spread) ** 2 / (df - 2)) ** (-(df + 1) / 2)

    sample = drawn(10, N, errors={"kind": "t", "df": df, "skew": skew})
    assert (sample.mean == 0).all() and (sample.variance == 1).all()
    assert_mean(sample.y, 0)
    assert_mean(sample.y**2, 1)
    for point in (-2, -1, -0.3, 0, 0.5, 1.2):
        assert_mean(sample.y < point, quad(density, -np.inf, point)[0])


def test_stochastic_volatility_has_its_moments_from_the_first_row():
    sample = drawn(4, N, errors={"sigma": 2, "volatility": {"ar": 0.8, "scale": 0.6}})
    g = np.log(sample.variance / 4)
    assert_mean(g, 0)
    for lag in range(4):
        assert_mean(g[0] * g[lag], 0.8**lag)
    assert_mean(sample.y[0] ** 2, 4 * np.exp(0.5))
    assert_mean(sample.y**4 / sample.variance**2, 3)


def test_a_known_breaks_size_allows_for_stochastic_volatility():
    design = {
        "coefficients": {"ar1": 0.5, "x": 0.5},
        "change": {"ar1": -0.4, "x": 0.4},
        "regressors": {"x": {"ar": 0.5, "correlation": 0.9}},
        "errors": {"volatility": {"ar": 0.6, "scale": 0.8}},
        "model": ["ar1", "x"],
        "start": "stationary",
    }
    size = generator(**design).outline(Span(10, 10)).known_break.size
    assert_mean((np.array([-0.4, 0.4]) @ drawn(10, N, **design).X[:5]) ** 2 / np.exp(0.5), size)


def test_arma_errors_have_their_autocovariances_from_the_first_row():
    phi, theta = 0.7, 0.4
    y = drawn(3, N, errors={"ar": phi, "ma": [theta]}, start="stationary").y
    first = (1 + phi * theta) * (phi + theta) / (1 - phi**2)
    for lag, expected in enumerate([(1 + 2 * phi * theta + theta**2) / (1 - phi**2), first, phi * first]):
        assert_mean(y[0] * y[lag], expected)
    y = drawn(4, N, errors={"ma": [0.5, -0.8]}, start="stationary").y
    for lag, expected in enumerate([1.89, 0.1, -0.8, 0]):
        assert_mean(y[0] * y[lag], expected)


def test_drift_starts_after_the_burn_in_and_its_variance_grows_in_line():
    path = drawn(30, N, drift={"intercept": 0.3}, burn_in=50).mean
    for t in (0, 29):
        assert_mean(path[t] ** 2, 0.09 * (t + 1))


def test_switching_has_its_shares_and_transitions():
    sample = drawn(20, N, switching={"stay": [0.9, 0.7], "change": {"intercept": 1}})
    state = sample.mean
    assert_mean(state[0], 0.25)
    assert_mean(state[1:] * state[:-1], 0.25 * 0.7)
    assert_mean((1 - state[1:]) * (1 - state[:-1]), 0.75 * 0.9)
    assert sample.own_breaks[:50] == [tuple(np.flatnonzero(np.diff(own)) + 1) for own in state.T[:50]]


def test_a_switching_autoregression_starts_in_its_law_though_one_state_has_a_unit_root():
    switching = {"stay": [0.8, 0.9], "change": {"ar1": -0.7}}
    y = drawn(2, N, coefficients={"ar1": 1}, switching=switching, start="stationary").y
    # m_j = E[y²; state j] solves m_j = φ_j²·Σ_i P_ij·m_i + π_j.
    chain, shares = np.array([[0.8, 0.2], [0.1, 0.9]]), [1 / 3, 2 / 3]
    assert_mean(y[0] ** 2, np.linalg.solve(np.eye(2) - np.diag([1, 0.09]) @ chain.T, shares).sum())


def test_a_level_effect_starts_in_its_law():
    y = drawn(2, N, coefficients={"ar1": 0.5}, errors={"level": 0.15}, start="stationary").y
    assert_mean(y[0] ** 2, 1 / (1 - 0.25 - 0.15))


def test_a_random_date_is_uniform_and_may_run_to_the_samples_end():
    sample = drawn(10, N, breaks={"any": {"fraction": 0.6, "until": 1, "change": {"intercept": 1}}})
    dates = np.ravel(sample.own_breaks)
    np.testing.assert_array_equal(dates, (sample.mean == 0).sum(axis=0))
    for date in (6, 7, 8, 9):
        assert_mean(dates == date, 0.25)


@pytest.mark.parametrize("rho", [(-0.7, 0.4), (0.6, 0.8), (-1, 0)])
def test_correlations_are_with_the_next_row_alone(rho):
    regressors = {"a": {"scale": 0.1, "correlation": rho[0]}, "b": {"scale": 3, "correlation": rho[1]}}
    sample = drawn(6, N, regressors=regressors, model=["a", "b"], errors={"sigma": 2})
    z, a, b = sample.y / 2, sample.X[:, 0] / 0.1, sample.X[:, 1] / 3
    for x, expected in zip((a, b), rho, strict=True):
        assert_mean(z[:-1] * x[1:], expected)
        assert_mean(z * x, 0)
        assert_mean(x * x, 1)
    assert_mean(a * b, 0)


def test_a_var_has_its_mean_and_covariance_from_the_first_row():
    x = {"intercept": 1, "ar": 0.5, "lags": {"y": 0.2}, "correlation": 0.6, "scale": 2}
    equation = {"intercept": -1, "ar1": 0.4, "x": 0.3}
    sample = drawn(2, N, coefficients=equation, regressors={"x": x}, model=["ar1", "x"], start="stationary")
    A, noise = np.array([[0.4, 0.3], [0.2, 0.5]]), np.array([[1, 1.2], [1.2, 4]])
    powers = [np.linalg.matrix_power(A, power) for power in range(200)]
    mean, covariance = sum(powers) @ [-1, 1], sum(power @ noise @ power.T for power in powers)
    for row in sample.X - mean[:, None]:
        for i, j in np.ndindex(2, 2):
            assert_mean(row[i], 0)
            assert_mean(row[i] * row[j], covariance[i, j])


def test_a_unit_root_a_trend_and_another_regressors_lag():
    regressors = {
        "walk": {"ar": 1, "intercept": 0.5},
        "trend": {"ar": 1, "intercept": 1, "scale": 0},
        "before": {"lags": {"walk": 1}, "scale": 0},
    }
    walk, trend, before = drawn(20, N, regressors=regressors, model=list(regressors)).X.transpose(1, 0, 2)
    assert_mean(walk[19], 10)
    assert_mean((walk[19] - 10) ** 2, 20)
    np.testing.assert_array_equal(trend[:, 0], np.arange(1, 21))
    np.testing.assert_array_equal(before[1:], walk[:-1])


@pytest.mark.parametrize(
    "names", [("var", "arma", "correlation"), ("var", "correlation", "garch"), ("switching", "arma", "var")]
)
def test_a_stationary_start_has_the_moments_of_a_late_row(names):
    sample = drawn(50, 10_000, **with_parts(*names) | {"burn_in": 0}, start="stationary")
    first, last = (np.vstack([sample.y[t], sample.X[t]]) for t in (0, -1))
    for i in range(5):
        assert_mean(first[i] - last[i], 0)
        for j in range(i + 1):
            assert_mean(first[i] * first[j] - last[i] * last[j], 0)
