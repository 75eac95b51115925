"""Seeded series for tests."""

import numpy as np


def broken_series(seed, k, length=110, size=1.0, at=0.6):
    """y and X, with k − 1 correlated predictors and one break in every coefficient."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(length, k - 1)) + 0.5 * rng.normal(size=(length, 1))
    Z = np.column_stack([np.ones(length), X])
    after = np.arange(length) >= at * length
    return Z @ rng.normal(size=k) + after * size * (Z @ rng.normal(size=k)) + rng.normal(size=length), X


def autocorrelated_series():
    """y and X, 150 rows. Both predictors and the errors are autocorrelated, and there is a break after 90."""
    shocks = np.random.default_rng(14).normal(size=(3, 150))
    a, b, errors = (np.convolve(row, 0.6 ** np.arange(20))[:150] for row in shocks)
    y = 1 + a - 0.5 * b + (np.arange(150) >= 90) * (2 + 0.5 * a) + errors
    return y, np.column_stack([a + 3, 10 * b])
