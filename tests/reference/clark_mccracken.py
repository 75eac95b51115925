"""Clark and McCracken's 17 approaches at one origin, from the paper's formulas."""

import numpy as np

from simlab.breaks.pvalues.sup_f_limit import critical_value
from tests.reference.least_squares import ols, rss

SHORTEST = 20


def shrunk(past, length):
    return past.weighted(1.0 + (np.arange(past.t) >= past.t - length))


def rolling_rstar(t, d, q):
    return t if 2 * d * (1 - d) * q <= 1 else 2 * t * (1 - d) ** 2 / (2 * (1 - d) - 1 / q)


def shrinkage_rstar(t, d, q):
    if 4 * d * (1 - d) * q <= 1:
        return t
    return 2 * t * (1 - d) * (1 - 2 * d) / (2 * (1 - d) - 1 / q) if 2 * d * q < 1 else t * (1 - d)


def bma(past, stable_prior, phi=0.2):
    t, dates = past.t, range(SHORTEST, past.t - SHORTEST + 1)
    s1 = np.array([past.s1(m) for m in dates])
    likelihood = (1 + phi) ** (-past.k / 2) * ((s1 + (past.s0 - s1) / (1 + phi)) / past.s0) ** (-(t + 1) / 2)
    stable_prior = stable_prior or 1 / (len(dates) + 1)
    weights = [stable_prior, *(likelihood * (1 - stable_prior) / len(dates))]
    return np.average([past.window(t), *(past.window(t - m) for m in dates)], weights=weights)


def cusum_window(past, published, first_t):
    n = (first_t if published else past.t) - past.k
    a1, a2, a3 = (1.5174271, 0.6702672, 1.0847745) if published else (1.6276236, 0.6703724, 1.2365861)
    nu = n / 2 - 1
    for length in range(SHORTEST, past.t + 1):
        share = rss(past.y[-length:], past.Z[-length:]) / past.s0
        if abs(share - (length - past.k) / n) > a1 / nu**0.5 - a2 / nu - a3 / nu**1.5:
            return length
    return past.t - published


def approaches(past, published, first_t, known_break=None):
    t, k = past.t, past.k

    def held(length):
        return int(np.clip(np.floor(length + 0.5), SHORTEST, t))

    m = past.best_date(SHORTEST)
    rejects = past.f(m) > critical_value(0.05, k, SHORTEST / t)
    change = ols(past.y[m:], past.Z[m:]) - ols(past.y[:m], past.Z[:m])
    q = np.sum((past.Z @ change) ** 2) / (k * past.s0 / (t - k))
    forecasts = {
        "recursive": past.window(t),
        "rolling_reverse_cusum": past.window(cusum_window(past, published, first_t)),
        "rolling_sup_wald": past.window(t - m if rejects else t),
        "shrinkage_sup_wald": shrunk(past, t - m if rejects else t),
        "rolling_estimated_rstar": past.window(held(rolling_rstar(t, m / t, q)) if rejects else t),
        "shrinkage_estimated_rstar": shrunk(past, held(shrinkage_rstar(t, m / t, q))),
        "bma_equal": bma(past, None),
        "bma_large": bma(past, 0.7),
        "dls": past.weighted((0.9801 if published else 0.99) ** np.arange(t)[::-1]),
    }
    for length in (20, 40, 60):
        forecasts[f"rolling_{length}"] = past.window(length)
        forecasts[f"shrinkage_{length}"] = shrunk(past, length)
    if known_break:
        d, q = min(known_break.index / t, 1), t * known_break.size / k
        length = rolling_rstar(t, d, q)
        too_short = published and length + 0.5 < SHORTEST
        forecasts["rolling_known_rstar"] = past.window(t if too_short else held(length))
        forecasts["shrinkage_known_rstar"] = shrunk(past, held(shrinkage_rstar(t, d, q)))
    return forecasts
