"""Batched NumPy: `np.linalg.solve` on cumulated cross-products, over all replications and windows at once.

y is (n, T) and Z is (n, T, k). Each function returns forecasts by method, each (n, origins).
"""

import numpy as np
from scipy.optimize import fminbound

from benchmarks.peers.constants import EDGE, P_BAR, PHI, cusum_band


def cumulated(y, Z):
    """(n, T + 1, k + 1, k + 1): the cross-products of [Z y] over the first 0, 1, ..., T rows."""
    rows = np.concatenate([Z, y[..., None]], axis=-1)
    products = np.cumsum(rows[..., :, None] * rows[..., None, :], axis=1)
    return np.concatenate([np.zeros_like(products[:, :1]), products], axis=1)


def fit(products):
    """Coefficients and residual sums of squares."""
    beta = np.linalg.solve(products[..., :-1, :-1], products[..., :-1, -1:])[..., 0]
    return beta, products[..., -1, -1] - np.einsum("...k,...k", beta, products[..., :-1, -1])


def _stacked(rows):
    return {name: np.stack([row[name] for row in rows], axis=1) for name in rows[0]}


def _rolling_window(t, d, q):
    return np.where(2 * d * (1 - d) * q <= 1, t, 2 * t * (1 - d) ** 2 / (2 * (1 - d) - 1 / q))


def _shrinkage_window(t, d, q):
    inner = np.where(2 * d * q < 1, 2 * t * (1 - d) * (1 - 2 * d) / (2 * (1 - d) - 1 / q), t * (1 - d))
    return np.where(4 * d * (1 - d) * q <= 1, t, inner)


def clark_mccracken(y, Z, first, critical, known_break):
    """The 17 approaches, corrected reading. `critical[t]` is sup-F's 5% point."""
    (n, T, k), C = Z.shape, cumulated(y, Z)
    each = np.arange(n)
    head_beta, head_rss = fit(C[:, EDGE : T - EDGE])

    def at_origin(t, discounted):
        def predict(products):
            return np.einsum("nk,nk->n", fit(products)[0], Z[:, t])

        def start(window):
            return t - np.clip(np.floor(window + 0.5), EDGE, t).astype(int)

        def shrunk(start):
            return predict(2 * C[:, t] - C[each, start])

        beta, rss = fit(C[:, t, None] - C[:, : t - EDGE + 1])  # by the window's first row
        forecast, s0 = np.einsum("nsk,nk->ns", beta, Z[:, t]), rss[:, :1]
        s1 = head_rss[:, : t - 2 * EDGE + 1] + rss[:, EDGE:]
        m = s1.argmin(axis=1) + EDGE
        rejects = (t - 2 * k) * (s0[:, 0] / s1[each, m - EDGE] - 1) > critical[t]
        change = beta[each, m] - head_beta[each, m - EDGE]
        q = np.einsum("ni,nij,nj->n", change, C[:, t, :-1, :-1], change) * (t - k) / (k * s0[:, 0])
        known = known_break.index / t, t * known_break.size / k
        likelihood = (1 + PHI) ** (-k / 2) * ((s1 + (s0 - s1) / (1 + PHI)) / s0) ** (-(t + 1) / 2)
        total, weighted = likelihood.sum(axis=1), np.einsum("nm,nm->n", likelihood, forecast[:, EDGE:])
        crossed = np.abs(rss[:, ::-1] / s0 - (np.arange(EDGE, t + 1) - k) / (t - k)) > cusum_band(t - k)
        large = 0.7 / 0.3 * s1.shape[1]
        return {
            "recursive": forecast[:, 0],
            **{f"rolling_{N}": forecast[:, t - N] for N in (20, 40, 60)},
            **{f"shrinkage_{N}": shrunk(t - N) for N in (20, 40, 60)},
            "rolling_reverse_cusum": forecast[
                each, crossed.any(axis=1) * (t - EDGE - crossed.argmax(axis=1))
            ],
            "rolling_sup_wald": forecast[each, rejects * m],
            "shrinkage_sup_wald": shrunk(rejects * m),
            "rolling_known_rstar": forecast[:, start(_rolling_window(t, *known))],
            "rolling_estimated_rstar": forecast[each, rejects * start(_rolling_window(t, m / t, q))],
            "shrinkage_known_rstar": shrunk(start(_shrinkage_window(t, *known))),
            "shrinkage_estimated_rstar": shrunk(start(_shrinkage_window(t, m / t, q))),
            "bma_equal": (forecast[:, 0] + weighted) / (1 + total),
            "bma_large": (large * forecast[:, 0] + weighted) / (large + total),
            "dls": predict(discounted),
        }

    rows, discounted = [], 0
    for t in range(1, T):
        discounted = 0.99 * discounted + C[:, t] - C[:, t - 1]
        if t >= first:
            rows.append(at_origin(t, discounted))
    return _stacked(rows)


def yin(y, Z, first, published, names=("cp", "cv", "sic", "stable", "break", "equal")):
    """Yin's averages. In the published reading only the first origin searches for the break."""
    (n, T, k), C = Z.shape, cumulated(y, Z)
    each, rows, lowest = np.arange(n), [], int(0.15 * first + 1e-9)
    head_beta, head_rss = fit(C[:, lowest:])
    for t in range(first, T):
        edge = int(0.15 * t + 1e-9)
        if t == first or not published:
            curves = (
                head_rss[:, edge - lowest : t - edge - lowest + 1]
                + fit(C[:, t, None] - C[:, edge : t - edge + 1])[1]
            )
            m = (
                np.array([_brent(curve, t, edge) for curve in curves])
                if published
                else curves.argmin(axis=1) + edge
            )
        stable, s0, before = head_beta[:, t - lowest], head_rss[:, t - lowest], head_beta[each, m - lowest]
        after, s1 = fit(C[:, t] - C[each, m])
        s1 = s1 + head_rss[each, m - lowest]
        weights = {"stable": 0, "break": 1, "equal": 0.5, "cp": 1 - P_BAR[k] * s1 / ((t - 2 * k) * (s0 - s1))}
        odds = s1 / s0 * (t - k) / (t - 2 * k) * t ** (k / t)
        weights["sic"] = odds / (1 + odds) if published else 1 / (1 + (s1 / s0) ** (t / 2) * t ** (k / 2))
        if "cv" in names:
            past, excess = Z[:, :t], 2 * P_BAR[k] - k
            h = np.einsum("nti,nti->nt", past @ np.linalg.inv(C[:, t, :-1, :-1]), past)
            fitted = past @ (stable[..., None] if published else np.stack([before, after], axis=-1))
            fitted = np.where(np.arange(t) < m[:, None], fitted[..., 0], fitted[..., -1])
            squares = np.einsum("nt,nt->n", h, (y[:, :t] - fitted) ** 2)
            penalty = squares / t + excess if published else squares + s1 / (t - 2 * k) * excess
            weights["cv"] = 1 - penalty / (2 * (s0 - s1))
        whole, post = (np.einsum("nk,nk->n", beta, Z[:, t]) for beta in (stable, after))
        rows.append({name: whole + np.clip(weights[name], 0, 1) * (post - whole) for name in names})
    return _stacked(rows)


def _brent(curve, t, edge):
    found = fminbound(lambda f: curve[int(f * t + 1e-9) - edge], 0.15, 0.85, xtol=np.finfo(float).eps ** 0.25)
    return int(found * t + 1e-9)
