"""Scalar Numba: one series at a time, by Cholesky on cumulated cross-products. No loop allocates."""

import numpy as np
from numba import njit

from benchmarks.peers import constants
from benchmarks.peers.constants import EDGE, P_BAR, PHI

compiled = njit(error_model="numpy", fastmath={"contract"})
cusum_band = compiled(constants.cusum_band)


@compiled
def _cumulated(y, Z, discount):
    T, k = Z.shape
    C = np.zeros((T + 1, k + 1, k + 1))
    for t in range(T):
        for i in range(k + 1):
            for j in range(i + 1):
                C[t + 1, i, j] = discount * C[t, i, j] + (Z[t, i] if i < k else y[t]) * (
                    Z[t, j] if j < k else y[t]
                )
    return C


@njit(error_model="numpy", fastmath={"contract"}, inline="always")
def _fit(C, start, stop, times, Z, row, L, beta):
    """OLS on `times`·C[stop] − C[start]. Fills beta; returns the forecast of `row` and the RSS."""
    k = len(beta)
    for i in range(k + 1):
        for j in range(i + 1):
            total = times * C[stop, i, j] - C[start, i, j]
            for p in range(j):
                total -= L[i, p] * L[j, p] * L[p, p]
            L[i, j] = total if i == j else total / L[j, j]
    forecast = 0.0
    for i in range(k - 1, -1, -1):
        total = L[k, i]
        for p in range(i + 1, k):
            total -= L[p, i] * beta[p]
        beta[i] = total
        forecast += total * Z[row, i]
    return forecast, L[k, k]


@compiled
def _starts(t, d, q):
    """The first rows of the optimal rolling and shrinkage windows."""
    rolling = t if 2 * d * (1 - d) * q <= 1 else 2 * t * (1 - d) ** 2 / (2 * (1 - d) - 1 / q)
    shrunk = 2 * t * (1 - d) * (1 - 2 * d) / (2 * (1 - d) - 1 / q) if 2 * d * q < 1 else t * (1 - d)
    shrunk = t if 4 * d * (1 - d) * q <= 1 else shrunk
    return t - min(max(int(rolling + 0.5), EDGE), t), t - min(max(int(shrunk + 0.5), EDGE), t)


@compiled
def clark_mccracken(y, Z, first, critical, known_index, known_size):
    """(17, origins), in the order of the paper's tables."""
    T, k = Z.shape
    C, discounted = _cumulated(y, Z, 1.0), _cumulated(y, Z, 0.99)
    L, beta, other = np.empty((k + 1, k + 1)), np.empty(k), np.empty(k)
    out, head, forecast, rss = np.empty((17, T - first)), np.empty(T), np.empty(T), np.empty(T)
    for m in range(EDGE, T):
        head[m] = _fit(C, 0, m, 1, Z, 0, L, beta)[1]
    for t in range(first, T):
        for s in range(t - EDGE + 1):
            forecast[s], rss[s] = _fit(C, s, t, 1, Z, t, L, beta)
        s0, best, m, total, weighted = rss[0], np.inf, 0, 0.0, 0.0
        for s in range(EDGE, t - EDGE + 1):
            s1 = head[s] + rss[s]
            if s1 < best:
                best, m = s1, s
            likelihood = ((s1 + (s0 - s1) / (1 + PHI)) / s0) ** (-(t + 1) / 2)
            total += likelihood
            weighted += likelihood * forecast[s]
        rejects, cusum, band, q = (t - 2 * k) * (s0 / best - 1) > critical[t], 0, cusum_band(t - k), 0.0
        for s in range(t - EDGE, -1, -1):
            if abs(rss[s] / s0 - (t - s - k) / (t - k)) > band:
                cusum = s
                break
        _fit(C, 0, m, 1, Z, t, L, beta)
        _fit(C, m, t, 1, Z, t, L, other)
        for i in range(k):
            for j in range(k):
                q += (
                    (other[i] - beta[i])
                    * C[t, max(i, j), min(i, j)]
                    * (other[j] - beta[j])
                    * (t - k)
                    / (k * s0)
                )
        known, estimated = _starts(t, known_index / t, t * known_size / k), _starts(t, m / t, q)
        starts = (0, t - 20, t - 40, t - 60, t - 20, t - 40, t - 60, cusum, rejects * m, rejects * m)
        for method, s in enumerate((*starts, known[0], rejects * estimated[0], known[1], estimated[1])):
            is_shrunk = method in (4, 5, 6, 9, 12, 13)
            out[method, t - first] = _fit(C, s, t, 2, Z, t, L, beta)[0] if is_shrunk else forecast[s]
        for method, prior in ((14, 1.0), (15, 0.7 / 0.3 * (t - 2 * EDGE + 1))):
            odds = prior * (1 + PHI) ** (k / 2)
            out[method, t - first] = (odds * forecast[0] + weighted) / (odds + total)
        out[16, t - first] = _fit(discounted, 0, t, 1, Z, t, L, beta)[0]
    return out


@compiled
def cp(y, Z, first):
    """(origins,): the Mallows average, with the break date found again at each origin."""
    T, k = Z.shape
    C, L, beta = _cumulated(y, Z, 1.0), np.empty((k + 1, k + 1)), np.empty(k)
    out, head = np.empty(T - first), np.empty(T)
    for m in range(k, T):
        head[m] = _fit(C, 0, m, 1, Z, 0, L, beta)[1]
    for t in range(first, T):
        edge, s1, post = int(0.15 * t + 1e-9), np.inf, 0.0
        for m in range(edge, t - edge + 1):
            forecast, rss = _fit(C, m, t, 1, Z, t, L, beta)
            if head[m] + rss < s1:
                s1, post = head[m] + rss, forecast
        whole, s0 = _fit(C, 0, t, 1, Z, t, L, beta)
        out[t - first] = whole + max(1 - P_BAR[k] * s1 / ((t - 2 * k) * (s0 - s1)), 0) * (post - whole)
    return out
