"""Plug-ins of the forms that 0.2.0 added. The stored studies hold this text, so add to it only."""

import numpy as np


def ridge(past, penalty=10.0):
    return past.ols(ridge=penalty).forecast


def jittered(y, X, x_next, rng):
    return y.mean() + 0.1 * rng.standard_normal()


def linex(forecast, actual):
    return np.exp(actual - forecast) - (actual - forecast) - 1


def shrunk_slope(y, X):
    x = X[:, 0] - X[:, 0].mean()
    return {"estimate": x @ y / (x @ x + 5), "std_error": y.std() / np.sqrt(x @ x)}
