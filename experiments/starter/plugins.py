"""A generator and a forecasting method of your own. Their keyword arguments can be swept."""

import numpy as np


def mean_shift(rng, n, size=1.0, date=120):
    """One sample of n observations. Draw only from `rng`; row t of X is known before y[t]."""
    x = rng.standard_normal(n)
    mean = 0.5 * x + size * (np.arange(n) >= date)
    return {"y": mean + rng.standard_normal(n), "X": x, "mean": mean, "variance": 1.0, "breaks": [date]}


def recent_mean(y, X, x_next, window=20):
    """The forecast of the next y, from the past y and X and the next row of X."""
    return y[-window:].mean()
