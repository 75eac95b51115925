"""Seeded series for tests."""

import numpy as np


def broken_series(seed, k, length=110, size=1.0, at=0.6):
    """y and X, with k − 1 correlated predictors and one break in every coefficient."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(length, k - 1)) + 0.5 * rng.normal(size=(length, 1))
    Z = np.column_stack([np.ones(length), X])
    after = np.arange(length) >= at * length
    return Z @ rng.normal(size=k) + after * size * (Z @ rng.normal(size=k)) + rng.normal(size=length), X
