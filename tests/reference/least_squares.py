"""Least squares the slow, obvious way. Z always includes the intercept."""

from functools import cache

import numpy as np


def with_intercept(X):
    return np.column_stack([np.ones(len(X)), X])


def ols(y, Z, weights=None):
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    return np.linalg.lstsq(Z * root[:, None], y * root, rcond=None)[0]


def residuals(y, Z):
    return y - Z @ ols(y, Z)


def rss(y, Z):
    return float(np.sum(residuals(y, Z) ** 2))


def leverages(Z):
    return np.sum(Z * np.linalg.pinv(Z).T, axis=1)


def left_out_residuals(y, Z):
    return np.array([y[i] - Z[i] @ ols(np.delete(y, i), np.delete(Z, i, 0)) for i in range(len(y))])


def floor(x):
    return int(np.floor(x + 1e-9))


class Past:
    """What is known at one origin: y, Z and the next regressors z."""

    def __init__(self, y, Z, z):
        self.y, self.Z, self.z = y, Z, z
        self.t, self.k = Z.shape
        self.s0 = rss(y, Z)
        self.s1 = cache(lambda m: rss(y[:m], Z[:m]) + rss(y[m:], Z[m:]))

    def window(self, length):
        return self.z @ ols(self.y[-length:], self.Z[-length:])

    def weighted(self, weights):
        return self.z @ ols(self.y, self.Z, weights)

    def best_date(self, edge):
        return min(range(edge, self.t - edge + 1), key=self.s1)

    def f(self, m):
        return (self.t - 2 * self.k) * (self.s0 - self.s1(m)) / self.s1(m)


def pasts(y, X, holdout, scheme="recursive", horizon=1):
    """One `Past` for each of the last `holdout` rows."""
    Z, first = with_intercept(X), len(y) - holdout
    for step in range(holdout):
        start = step if scheme == "rolling" else 0
        stop = first - horizon + 1 + (0 if scheme == "fixed" else step)
        yield Past(y[start:stop], Z[start:stop], Z[first + step])
