"""`tvp` and `dma` on one series, from the start at every origin, in matrices and plain probabilities."""

from itertools import combinations

import numpy as np
from scipy.stats import norm


def kalman(y, Z, z_next, horizon, forgetting=0.99, decay=0.97, start=20):
    """The forecast's mean and variance, and the density of each row's error."""
    beta, (rss,), *_ = np.linalg.lstsq(Z[:start], y[:start])
    H = rss / (start - Z.shape[1])
    P, errors, variances = H * np.linalg.inv(Z[:start].T @ Z[:start]), [], []
    for z, value in zip(Z[start:], y[start:], strict=True):
        R = (P + P.T) / 2 / forgetting
        e, F = value - z @ beta, H + z @ R @ z
        beta = beta + R @ z * e / F
        P = R - R @ np.outer(z, z) @ R / F
        H = decay * H + (1 - decay) * e**2
        errors.append(e)
        variances.append(F)
    return (
        z_next @ beta,
        H + z_next @ P @ z_next / forgetting**horizon,
        norm.pdf(errors, 0, np.sqrt(variances)),
    )


def tvp(y, Z, z_next, horizon, **settings):
    return kalman(y, Z, z_next, horizon, **settings)[:2]


def dma(y, Z, z_next, horizon, alpha=0.99, **settings):
    k = Z.shape[1]
    models = [[0, *subset] for size in range(k) for subset in combinations(range(1, k), size)]
    filters = [kalman(y, Z[:, model], z_next[model], horizon, **settings) for model in models]
    means, variances, densities = map(np.array, zip(*filters, strict=True))
    chances = np.full(len(models), 1 / len(models))
    for density in densities.T:
        chances = chances**alpha / (chances**alpha).sum() * density
        chances /= chances.sum()
    chances = chances**alpha / (chances**alpha).sum()
    return chances @ means, chances @ (variances + means**2) - (chances @ means) ** 2
