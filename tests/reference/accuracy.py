"""Tests of accuracy, written out from their definitions."""

import itertools
import math

import numpy as np


def bartlett_variance(d, lags):
    """The quadratic form in d, over its mean for independent d of variance 1."""
    n = len(d)
    weights = np.maximum(1 - np.abs(np.subtract.outer(range(n), range(n))) / (lags + 1), 0)
    centring = np.eye(n) - 1 / n
    form = centring @ weights @ centring
    return d @ form @ d / np.trace(form)


def confidence_set_pvalues(losses, block, draws, rng):
    """`losses` are (P, M). It draws its random numbers as simlab does."""
    count, rivals = losses.shape
    blocks = math.ceil(count / block)
    starts = rng.integers(count, size=(blocks, draws))
    squared_weights = sum((1 - abs(lag) / block) ** 2 for lag in range(1 - block, block))
    freedom = (count - 1) / squared_weights
    scales = np.sqrt(rng.chisquare(freedom, draws) / freedom)
    share = (
        1 - sum((1 - abs(lag) / block) * (1 - abs(lag) / count) for lag in range(1 - block, block)) / count
    )

    observed, drawn = {}, {}
    for i, j in itertools.permutations(range(rivals), 2):
        d = losses[:, i] - losses[:, j]
        sums = np.array([np.roll(d - d.mean(), -start)[:block].sum() for start in range(count)])
        variance = np.mean(sums**2) / block
        observed[i, j] = d.mean() / np.sqrt(variance / share / count)
        drawn[i, j] = sums[starts].sum(axis=0) / np.sqrt(blocks * block * variance) / scales

    left, pvalues, so_far = set(range(rivals)), np.ones(rivals), 0
    while len(left) > 1:
        pairs = list(itertools.permutations(left, 2))
        worst = max(pairs, key=observed.get)
        largest = np.max([drawn[pair] for pair in pairs], axis=0)
        so_far = max(so_far, (1 + np.sum(largest >= observed[worst])) / (1 + draws))
        pvalues[worst[0]] = so_far
        left.remove(worst[0])
    return pvalues
