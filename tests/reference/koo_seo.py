"""Koo and Seo's method and its rivals at one origin, from the formulas."""

import numpy as np

from simlab.breaks.pvalues import sup_f_limit
from tests.reference.least_squares import floor, ols, rss


def likelihood_ratios(past, trim=0.05):
    """The candidate dates, and LR at each."""
    edge = floor(trim * past.t)
    dates = np.arange(edge, past.t - edge + 1)
    logs = np.log([past.s1(m) for m in dates])
    return dates, past.t ** (2 / 3) * (logs - logs.min())


def date_set(past, c, trim=0.05):
    dates, ratios = likelihood_ratios(past, trim)
    if c == "quantile":
        c = np.quantile(ratios, min(4 * past.t ** (-1 / 3), 1))
    return dates[ratios <= c]


def ave_lr(past, levels, pretest=False):
    f = past.f(past.best_date(floor(0.05 * past.t)))
    if pretest and sup_f_limit.pvalue(f, past.k, 0.05) >= 0.05:
        return past.window(past.t)
    return np.mean([np.mean([past.window(past.t - m) for m in date_set(past, c)]) for c in levels])


def windows(past):
    return [length for length in range(1, past.t + 1) if 20 * length >= past.t]


def roc(past, by_start=False):
    weights = []
    for length in windows(past):
        s = rss(past.y[-length:], past.Z[-length:]) / past.s0
        start = past.t - length + 1
        weights.append(abs(s - (length - past.k) / (past.t - past.k)) * (start if by_start else 1))
    return np.average([past.window(length) for length in windows(past)], weights=weights)


def optimal_weights(past):
    y, Z, z, t = past.y, past.Z, past.z, past.t
    m = past.best_date(floor(0.05 * t))
    shift = z @ (ols(y[m:], Z[m:]) - ols(y[:m], Z[:m]))
    phi2 = shift**2 / (past.s1(m) / (t - 2 * past.k) * z @ np.linalg.solve(Z.T @ Z / t, z))
    return past.weighted(np.where(np.arange(t) < m, 1, 1 + m * phi2))


def weights_between(t, low, high):
    """Yin's equation 1.15."""
    inner = [0 if a < low else np.log((1 - min(a, high)) / (1 - low)) for a in np.arange(1, t + 1) / t]
    return -np.array(inner) / (t * (high - low))


def weights_anywhere(t):
    """Yin's equation 1.20."""
    logs = np.log(1 - np.arange(1, t) / t)
    return np.append(logs / (logs.sum() - np.log(t)), np.log(t) / (np.log(t) - logs.sum()))


def forecasts(past):
    return {
        "ave_lr": ave_lr(past, [5, 10, 20]),
        "ave_lr_1": ave_lr(past, [1]),
        "ave_lr_quantile": ave_lr(past, ["quantile"]),
        "ave_lr_pretest": ave_lr(past, [5, 10, 20], pretest=True),
        "ave_lr_pretest_2": ave_lr(past, [2], pretest=True),
        "ave_window": np.mean([past.window(length) for length in windows(past)]),
        "roc": roc(past),
        "optimal_weights": optimal_weights(past),
        "robust_weights": past.weighted(weights_anywhere(past.t)),
        "robust_weights_late": past.weighted(weights_between(past.t, 0.5, 0.98)),
    }
