"""The plug-ins of the stored studies. Those hold this text, so an edit here needs a new recording."""

import numpy as np


def shift(rng, n, size=1.0):
    x = rng.standard_normal(n)
    mean = 0.5 * x + size * (np.arange(n) >= 25)
    return {"y": mean + rng.standard_normal(n), "X": x, "mean": mean, "variance": 1.0, "breaks": [25]}


def fragile_noise(rng, n):
    y = rng.standard_normal(n)
    if y[0] > 1:
        raise ValueError("a large start")
    return y


def recent_mean(y, X, x_next, window=10):
    return y[-window:].mean()


def fragile_median(y, X, x_next):
    if y[1] > 0.8:
        raise ValueError("a large second value")
    return np.nan if y[2] > 0.8 else np.median(y)


def moments(y, X, lag=1):
    return {"rho": np.corrcoef(y[lag:], y[:-lag])[0, 1], "quartiles": np.quantile(y, [0.25, 0.5, 0.75])}
