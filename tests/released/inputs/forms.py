"""Further forms of plug-in, as 0.2.0 stored them. The stored studies hold this text, so add to it only."""

import numba
import numpy as np


@numba.njit
def compiled_walk(rng, n, step=0.1):
    return step * np.cumsum(rng.standard_normal(n)) + rng.standard_normal(n)


@numba.njit
def smoothed(y, X, x_next, weight=0.05):
    level = y[0]
    for value in y:
        level += weight * (value - level)
    return level


@numba.njit
def spread(y, X):
    return y.max() - y.min()


def after_the_break(past, shortest=10):
    latest = np.where(past.breaks <= past.t - shortest, past.breaks, 0).max(axis=0)
    return past.ols(weights=np.arange(past.t)[:, None] >= latest).forecast


def bagged(past, rng):
    return past.ols(weights=rng.exponential(size=past.y.shape)).forecast


def wins(forecast, benchmark, actual, margin=0.0):
    share = np.mean(abs(actual - forecast) + margin < abs(actual - benchmark), axis=0)
    return share, 1 - share


class Trimmed:
    def __init__(self, window):
        self.window = window

    def __call__(self, y, X, x_next):
        return np.median(y[-self.window :])


class ShrunkMean:
    """An estimator that is not scikit-learn's."""

    def __init__(self, factor):
        self.factor = factor

    def fit(self, X, y):
        self.mean_ = self.factor * np.mean(y)
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_)


def quantile_of(probability):
    def forecast(y, X, x_next):
        return np.quantile(y, probability)

    return forecast
