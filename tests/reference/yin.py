"""Yin's averages of the stable and the break model, from the formulas."""

import numpy as np
from scipy.optimize import fminbound

from tests.reference.least_squares import floor, left_out_residuals, leverages, residuals

P_BAR = {1: 2.49, 2: 4.05, 3: 5.47, 4: 6.80, 5: 8.09, 6: 9.36, 9: 13.0}


def brent_date(past):
    tolerance = np.finfo(float).eps ** 0.25
    return floor(past.t * fminbound(lambda f: past.s1(floor(f * past.t)), 0.15, 0.85, xtol=tolerance))


def weights(past, m, published):
    y, Z, t, k, s0, s1 = past.y, past.Z, past.t, past.k, past.s0, past.s1(m)
    if published:
        penalty = leverages(Z) @ residuals(y, Z) ** 2 / t + 2 * P_BAR[k] - k
        a, b = s1 / (t - 2 * k) * t ** (2 * k / t), s0 / (t - k) * t ** (k / t)
        sic = a / (a + b)
    else:
        by_regime = np.concatenate([residuals(y[:m], Z[:m]), residuals(y[m:], Z[m:])])
        penalty = leverages(Z) @ by_regime**2 + s1 / (t - 2 * k) * (2 * P_BAR[k] - k)
        sic = 1 / (1 + np.exp((t * np.log(s1 / s0) + k * np.log(t)) / 2))
    return {
        "stable": 0,
        "break": 1,
        "equal": 0.5,
        "cp": 1 - P_BAR[k] / past.f(m),
        "cv": 1 - penalty / (2 * (s0 - s1)),
        "sic": sic,
    }


def loo_cv_weight(past, m):
    y, Z = past.y, past.Z
    u = left_out_residuals(y, Z)
    v = np.concatenate([left_out_residuals(y[:m], Z[:m]), left_out_residuals(y[m:], Z[m:])])
    return u @ (u - v) / np.sum((u - v) ** 2)


def averages(pasts, actual, published, horizon=1, with_loo_cv=True):
    """Each method's forecasts over all origins."""
    forecasts, errors = {}, []
    for p, past in enumerate(pasts):
        m = brent_date(pasts[0]) if published else past.best_date(floor(0.15 * past.t))
        stable, post_break = past.window(past.t), past.window(past.t - m)
        errors.append([(actual[p] - stable) ** 2, (actual[p] - post_break) ** 2])
        seen = errors if published else errors[: max(p + 1 - horizon, 0)]
        inverse = 1 / np.sum(seen, axis=0) if seen else np.ones(2)
        others = {"dmsfe": inverse[1] / inverse.sum()} | (
            {"loo_cv": loo_cv_weight(past, m)} if with_loo_cv else {}
        )
        for name, w in (weights(past, m, published) | others).items():
            w = np.clip(w, 0, 1)
            forecasts.setdefault(name, []).append(w * post_break + (1 - w) * stable)
    return forecasts
