"""A generator and two forecasting methods of your own. Their keyword arguments can be swept."""

import numpy as np


def mean_shift(rng, n, size=1.0, date=120):
    """One sample of n observations. Draw only from `rng`; row t of X is known before y[t]."""
    x = rng.standard_normal(n)
    mean = 0.5 * x + size * (np.arange(n) >= date)
    return {"y": mean + rng.standard_normal(n), "X": x, "mean": mean, "variance": 1.0, "breaks": [date]}


def discounted(past, discount=0.95):
    """Least squares that forgets. `past` holds many replications, side by side on its last axis."""
    return past.ols(weights=discount ** np.arange(past.t)[::-1]).forecast


def recent_mean(y, X, x_next, window=20):
    """The plain form takes one series at a time. It can use any library, and is far slower."""
    return y[-window:].mean()
