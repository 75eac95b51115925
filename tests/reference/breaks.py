"""Break tests and partitions, straight from their formulas."""

from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy.linalg import toeplitz

from tests.reference.least_squares import floor, leverages, ols, residuals, rss


def candidates(length, trim):
    return range(floor(trim * length), length - floor(trim * length) + 1)


def split_rss(y, Z, m):
    return rss(y[:m], Z[:m]) + rss(y[m:], Z[m:])


def statistic_at(y, Z, m, covariance, breaking=slice(None)):
    interacted = np.column_stack([Z, Z[:, breaking] * (np.arange(len(y)) >= m)[:, None]])
    if covariance == "classical":
        split = split_rss(y, Z, m) if breaking == slice(None) else rss(y, interacted)
        return (len(y) - interacted.shape[1]) * (rss(y, Z) / split - 1)
    e = residuals(y, Z if covariance == "restricted" else interacted)
    if covariance == "HC3":
        e = e / (1 - leverages(interacted))
    weights = np.linalg.pinv(interacted)[Z.shape[1] :]
    change = ols(y, interacted)[Z.shape[1] :]
    return change @ np.linalg.solve((weights * e**2) @ weights.T, change)


def path(y, Z, trim, covariance="classical", breaking=slice(None)):
    return np.array([statistic_at(y, Z, m, covariance, breaking) for m in candidates(len(y), trim)])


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


def recursive_residuals(y, Z):
    def at(i):
        return (y[i] - Z[i] @ ols(y[:i], Z[:i])) / np.sqrt(1 + Z[i] @ np.linalg.solve(Z[:i].T @ Z[:i], Z[i]))

    return np.array([at(i) for i in range(Z.shape[1], len(y))])


def rivals(y, Z, window=0.15):
    (t, k), e, w = Z.shape, residuals(y, Z), recursive_residuals(y, Z)
    scale, width, r = np.sqrt(t * rss(y, Z) / (t - k)), floor(window * t), 1 - 10 / t
    values, vectors = np.linalg.eigh((Z.T * e**2) @ Z / t)
    U = (Z * e[:, None]) @ vectors / np.sqrt(values) @ vectors.T
    v = U.copy()
    for j in range(1, t):
        v[j] = r * v[j - 1] + U[j] - U[j - 1]

    def cusum(w):
        n = len(w)
        return max(abs(w[:j].sum()) / (w.std(ddof=1) * np.sqrt(n) * (1 + 2 * j / n)) for j in range(1, n + 1))

    return {
        "cusum": cusum(w),
        "backward_cusum": cusum(w[::-1]),
        "ols_cusum": max(abs(e[:j].sum()) for j in range(t)) / scale,
        "mosum": max(abs(e[j : j + width].sum()) for j in range(t - width + 1)) / scale,
        "cusum_squares": max(abs(np.sum(e[:j] ** 2 - np.mean(e**2))) for j in range(t))
        / np.std(e**2)
        / t**0.5,
        "nyblom": sum(np.sum(U[:j].sum(axis=0) ** 2) for j in range(t + 1)) / t**2,
        "qll": np.sum(U**2) - r * sum(rss(column, r ** np.arange(1.0, t + 1)[:, None]) for column in v.T),
    }


def verdict(y, Z, trim):
    t, h = len(y), floor(trim * len(y))
    pairs = [(a, b) for a in range(h, t, max(t // 40, 1)) for b in range(a + h, t - h + 1)]
    gains = []
    for dates in filter(None, ([(m,) for m in candidates(t, trim)], pairs)):
        fits = [[residuals(y[a:b], Z[a:b]) for a, b in pairwise([0, *each, t])] for each in dates]
        e = min(map(np.concatenate, fits), key=lambda e: e @ e)
        gamma, variances = np.array([e[j:] @ e[: t - j] / t for j in range(5)]), []
        for p in (2, 3):
            phi = np.linalg.solve(toeplitz(gamma[:p]), gamma[1 : p + 1])
            variances.append((gamma[0] - phi @ gamma[1 : p + 1]) / (1 - phi.sum()) ** 2)
        gains.append((rss(y, Z) - e @ e) * {1: 1, 2: 0.55}[len(dates[0])] / max(variances))
    return max(gains)
