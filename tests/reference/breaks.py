"""Break tests and partitions, straight from their formulas."""

from functools import cache
from itertools import combinations, pairwise

import numpy as np

from tests.reference.least_squares import floor, leverages, ols, residuals, rss


def candidates(length, trim):
    return range(floor(trim * length), length - floor(trim * length) + 1)


def split_rss(y, Z, m):
    return rss(y[:m], Z[:m]) + rss(y[m:], Z[m:])


def statistic_at(y, Z, m, covariance):
    if covariance == "classical":
        return (len(y) - 2 * Z.shape[1]) * (rss(y, Z) / split_rss(y, Z, m) - 1)
    interacted = np.column_stack([Z, Z * (np.arange(len(y)) >= m)[:, None]])
    e = residuals(y, Z if covariance == "restricted" else interacted)
    if covariance == "HC3":
        e = e / (1 - leverages(interacted))
    weights = np.linalg.pinv(interacted)[Z.shape[1] :]
    change = ols(y, interacted)[Z.shape[1] :]
    return change @ np.linalg.solve((weights * e**2) @ weights.T, change)


def path(y, Z, trim, covariance="classical"):
    return np.array([statistic_at(y, Z, m, covariance) for m in candidates(len(y), trim)])


FUNCTIONALS = {"sup": np.max, "ave": np.mean, "exp": lambda f: np.log(np.mean(np.exp(f / 2)))}


def bootstrap_pvalue(y, Z, trim, functional, covariance, draws, seed):
    normals = np.random.default_rng(seed).standard_normal((draws, len(y)))
    if covariance == "classical":
        date = min(candidates(len(y), trim), key=lambda m: split_rss(y, Z, m))
        drawn = normals * np.concatenate([residuals(y[:date], Z[:date]), residuals(y[date:], Z[date:])])
    else:
        drawn = np.sign(normals) * residuals(y, Z)
    samples = [y, *drawn]
    statistics = np.array([FUNCTIONALS[functional](path(sample, Z, trim, covariance)) for sample in samples])
    return np.mean(statistics >= statistics[0])


def sieve_statistics(y, X, lags, trim, draws, seed):
    """sup-F of each draw. `lags` maps a column of X to the lag of y that it holds."""
    Z = np.column_stack([np.ones(len(y)), X])
    beta, e = ols(y, Z), residuals(y, Z)
    past = np.array([e[t - 6 : t][::-1] for t in range(6, len(e))])
    fits = [np.linalg.lstsq(past[:, :p], e[6:])[0] for p in range(7)]
    phi = min(
        fits,
        key=lambda fit: len(past) * np.log(np.sum((e[6:] - past[:, : len(fit)] @ fit) ** 2)) + 2 * len(fit),
    )

    def expected(errors, t):
        return sum(phi[j] * errors[t - 1 - j] for j in range(min(len(phi), t)))

    statistics = []
    for flipped in np.random.default_rng(seed).random((draws, len(y))) < 0.5:
        errors, new_y, new_Z = np.zeros(len(y)), np.zeros(len(y)), Z.copy()
        for t in range(len(y)):
            errors[t] = expected(errors, t) + (-1 if flipped[t] else 1) * (e[t] - expected(e, t))
            for column, lag in lags.items():
                if t >= lag:
                    new_Z[t, 1 + column] = new_y[t - lag]
            new_y[t] = new_Z[t] @ beta + errors[t]
        statistics.append(path(new_y, new_Z, trim).max())
    return statistics


def best_partition(y, Z, shortest, count):
    """The least residual sum of squares with `count` breaks, and those breaks, by trying every set."""
    cost = cache(lambda start, stop: rss(y[start:stop], Z[start:stop]))
    return min(
        (sum(cost(*span) for span in pairwise([0, *breaks, len(y)])), breaks)
        for breaks in combinations(range(shortest, len(y) - shortest + 1), count)
        if all(b - a >= shortest for a, b in pairwise(breaks))
    )
