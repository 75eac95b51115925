"""Liu and Kuo's (2014) averages, from the paper's formulas. X includes the intercept's column."""

from itertools import combinations

import numpy as np
from scipy.optimize import minimize


def subsets(k, droppable=False):
    every = [model for size in range(k + 1) for model in combinations(range(k), size)]
    return [model for model in every if droppable or 0 in model]


def selection(model, k):
    return np.eye(k)[list(model)]


def coefficients(y, X, model):
    """Π′β̂_m."""
    chosen = selection(model, X.shape[1])
    return chosen.T @ np.linalg.lstsq(X @ chosen.T, y, rcond=None)[0]


def model_forecasts(y, X, x, models):
    return np.array([x @ coefficients(y, X, model) for model in models])


def residuals(y, X, models):
    return np.column_stack([y - X @ coefficients(y, X, model) for model in models])


def smoothed(y, X, models, penalty):
    sizes = np.array([len(model) for model in models])
    criterion = len(y) * np.log((residuals(y, X, models) ** 2).mean(axis=0)) + penalty * sizes
    weights = np.exp(-(criterion - criterion.min()) / 2)
    return weights / weights.sum()


def mallows(y, X, models):
    """Equation 3.6, as the matrix of a quadratic form on the simplex."""
    t, k = X.shape
    e, variance = residuals(y, X, models), (residuals(y, X, [range(k)]) ** 2).sum() / (t - k)
    sizes = np.array([len(model) for model in models])
    return e.T @ e + variance * (sizes[:, None] + sizes)


def jackknife(y, X, models):
    """Equation 5.1, refitting without each observation."""
    e = np.array(
        [y[i] - model_forecasts(np.delete(y, i), np.delete(X, i, 0), X[i], models) for i in range(len(y))]
    )
    return e.T @ e / len(y)


def long_run_covariance(X, e, lags):
    scores = X * e[:, None]
    omega = scores.T @ scores
    for j in range(1, lags + 1):
        gamma = scores[:-j].T @ scores[j:]
        omega += (1 - j / (lags + 1)) * (gamma + gamma.T)
    return omega / len(e)


def plug_in(y, X, models, unbiased, lags=0):
    """Equation 4.3 if `unbiased`, else 4.5."""
    t, k = X.shape
    beta = coefficients(y, X, range(k))
    Q, omega = X.T @ X / t, long_run_covariance(X, y - X @ beta, lags)
    square = t * np.outer(beta, beta) - unbiased * np.linalg.inv(Q) @ omega @ np.linalg.inv(Q)
    B = np.array([S.T @ np.linalg.inv(S @ Q @ S.T) @ S for S in (selection(model, k) for model in models)])
    A = B @ Q - np.eye(k)

    def traces(left, right):
        return np.tensordot(left, right, axes=([1, 2], [2, 1]))

    return traces(Q @ A @ square, A.transpose(0, 2, 1)) + traces(B @ Q, B @ omega)


def criterion_matrix(name, y, X, models, lags=0):
    if name in ("pia1", "pia2"):
        return plug_in(y, X, models, name == "pia1", lags)
    return {"mma": mallows, "jma": jackknife}[name](y, X, models)


def general_solver(C, tolerance=1e-15):
    """The minimiser of w′Cw on the simplex, by SLSQP."""
    count = len(C)
    # On the simplex a constant changes nothing, and SLSQP's tolerance is absolute.
    C = C - C.diagonal().min()
    C = C / (np.abs(C).max() or 1)
    return minimize(
        lambda w: w @ C @ w,
        np.full(count, 1 / count),
        jac=lambda w: 2 * C @ w,
        method="SLSQP",
        bounds=[(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: np.ones(count)},
        options={"ftol": tolerance, "maxiter": 1000},
    ).x


def optimality_gap(C, w):
    """A bound on how far w′Cw lies above its minimum on the simplex, where it is convex."""
    return 2 * (w @ C @ w - (C @ w).min())


def weights(name, y, X, models, lags=0):
    if name in ("saic", "sbic"):
        return smoothed(y, X, models, 2 if name == "saic" else np.log(len(y)))
    return general_solver(criterion_matrix(name, y, X, models, lags))
