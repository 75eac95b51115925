"""A replication of Liu and Kuo's first design against NumPy with SLSQP, and 1,025 models at 188 origins.

The peer is NumPy as a careful user would write it: all models fitted at once, leave-one-out residuals
from leverages, and SLSQP given exact gradients. Both sides get the same samples, ready drawn.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import minimize

import simlab
from benchmarks.measuring import Contender, best_of, contest
from dgp_library.draws import Draws
from dgp_library.generators.correlated_predictors import CorrelatedPredictors
from dgp_library.sample import Span
from simlab.forecasting.registry import make_method
from simlab.studies.analyses.model_averaging import last_row

METHODS = ("saic", "sbic", "mma", "jma", "pia1", "pia2")
T, K, REPLICATIONS, PEER_REPLICATIONS = 200, 5, 1024, 64
NULL_MODEL = {"null_model": True}
INCLUDED = (np.arange(2**K)[:, None] >> np.arange(K) & 1).astype(float)


def slsqp(C: np.ndarray) -> np.ndarray:
    ones = np.ones(len(C))
    # Centred and scaled, without which SLSQP stops far from the minimum.
    C = C - C.diagonal().min()
    C /= np.abs(C).max()
    return minimize(
        lambda w: w @ C @ w,
        ones / len(C),
        jac=lambda w: 2 * C @ w,
        method="SLSQP",
        bounds=[(0, 1)] * len(C),
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: ones},
        options={"ftol": 1e-10, "maxiter": 500},
    ).x


def peer(y: np.ndarray, predictors: np.ndarray) -> np.ndarray:
    """The six forecasts of the last row."""
    Z = np.column_stack([np.ones(T + 1), predictors])
    y, X, x = y[:T], Z[:T], Z[T]
    Q, sizes, both = X.T @ X / T, INCLUDED.sum(axis=1), INCLUDED[:, :, None] * INCLUDED[:, None]
    B = np.linalg.inv(Q * both + np.eye(K) * (1 - both)) * both
    betas = B @ (X.T @ y / T)
    e = y - betas @ X.T
    rss, scores = (e**2).sum(axis=1), X * e[-1][:, None]
    weights = []
    for penalty in (2, np.log(T)):
        criterion = T * np.log(rss) + penalty * sizes
        relative = np.exp((criterion.min() - criterion) / 2)
        weights.append(relative / relative.sum())

    omega, A = scores.T @ scores / T, B @ Q - np.eye(K)
    left_out = e / (1 - B.reshape(len(B), -1) @ (X[:, :, None] * X[:, None]).reshape(T, -1).T / T)
    square = T * np.outer(betas[-1], betas[-1])
    variance = (Q @ B @ omega).reshape(len(B), -1) @ B.reshape(len(B), -1).T
    matrices = [e @ e.T + rss[-1] / (T - K) * (sizes[:, None] + sizes), left_out @ left_out.T]
    for delta in (square - B[-1] @ omega @ B[-1], square):
        matrices.append((Q @ A @ delta).reshape(len(A), -1) @ A.reshape(len(A), -1).T + variance)
    return np.array([*weights, *map(slsqp, matrices)]) @ (betas @ x)


def check_mallows(y: np.ndarray, predictors: np.ndarray, forecast: float) -> None:
    """`mma`'s last forecast, from 1,025 separate regressions. SLSQP is too slow to serve as the check."""
    weights = simlab.model_weights(y, predictors, 1, "mma", parameters=NULL_MODEL).values[0]
    Z = np.column_stack([np.ones(len(y)), predictors])
    k = Z.shape[1]
    models = [[], *([0, *chosen] for size in range(k) for chosen in combinations(range(1, k), size))]
    fitted = np.array([Z[:, m] @ np.linalg.lstsq(Z[:-1, m], y[:-1])[0] for m in models])
    e, sizes = (y - fitted)[:, :-1], np.array([len(m) for m in models])
    slopes = e @ (weights @ e) + e[-1] @ e[-1] / (len(y) - 1 - k) * sizes
    # At the minimum on the simplex, no model has a lower slope than those in use.
    np.testing.assert_allclose(weights @ slopes, slopes.min(), rtol=1e-10)
    np.testing.assert_allclose(forecast, weights @ fitted[:, -1], rtol=1e-8)


def main() -> None:
    draws = Draws(0, 0, REPLICATIONS)
    sample = CorrelatedPredictors(r2=0.3, rho_u=0.5).sample(Span(T + 1, T), draws)
    methods = [make_method(name, {"intercept": "optional"}) for name in METHODS]
    series = [(sample.y[:, r].copy(), sample.X[..., r].copy()) for r in range(PEER_REPLICATIONS)]
    print(f"Liu and Kuo's first design (T={T}, {2**K} models, {len(METHODS)} methods):")
    contenders = {
        "simlab": Contender(lambda: last_row(sample, draws).forecasts(methods), REPLICATIONS),
        "NumPy with SLSQP": Contender(lambda: np.array([peer(y, X) for y, X in series]), PEER_REPLICATIONS),
    }
    found, expected = contest("replication", contenders).values()
    difference = np.abs([result.values[0, :PEER_REPLICATIONS] for result in found] - expected.T).max()
    assert difference < 1e-3, f"the forecasts differ by {difference}"
    print(f"  largest difference in a forecast: {difference:.0e}")

    wide = CorrelatedPredictors(k=11, r2=0.05, rho_x=0.9).sample(Span(260, 72), Draws(0, 0, 1))
    y, X = wide.y[:, 0], wide.X[..., 0]
    seconds, result = best_of(4, lambda: simlab.forecast(y, X, 188, METHODS, parameters=NULL_MODEL))
    check_mallows(y, X, result.sel(forecaster="mma").values[-1])
    print(f"1,025 models at 188 origins, {len(METHODS)} methods: {seconds:.2f} s")


if __name__ == "__main__":
    main()
