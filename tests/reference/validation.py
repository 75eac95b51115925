"""Windows and discounts chosen from the data, straight from their definitions."""

import math

import numpy as np

from simlab.breaks.pvalues import sup_f_limit
from tests.reference.least_squares import floor

DISCOUNTS = (0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 1)


def kept_columns(Z):
    """Those that are not collinear with earlier ones."""
    if np.linalg.matrix_rank(Z, rtol=1e-10) == Z.shape[1]:
        return list(range(Z.shape[1]))
    kept = []
    for j in range(Z.shape[1]):
        if np.linalg.matrix_rank(Z[:, [*kept, j]], rtol=1e-10) > len(kept):
            kept.append(j)
    return kept


def coefficients(y, Z, weights=None):
    """A collinear column gets 0."""
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    kept, found = kept_columns(Z[root > 0]), np.zeros(Z.shape[1])
    found[kept] = np.linalg.lstsq(Z[:, kept] * root[:, None], y * root, rcond=None)[0]
    return found


def rss(y, Z):
    return np.sum((y - Z @ coefficients(y, Z)) ** 2)


def _forecast(past, z, start, stop, discount=1):
    weights = float(discount) ** np.arange(stop - start)[::-1]
    return z @ coefficients(past.y[start:stop], past.Z[start:stop], weights)


def _criterion(past, horizon, validation, start, discount=1):
    rows = range(past.t - math.ceil(validation * past.t), past.t)
    return sum((past.y[s] - _forecast(past, past.Z[s], start, s - horizon + 1, discount)) ** 2 for s in rows)


def _ijr(past, start):
    t, k, y, Z = past.t, past.k, past.y, past.Z
    edge = floor(0.15 * t)
    split = min(rss(y[:m], Z[:m]) + rss(y[m:], Z[m:]) for m in range(edge, t - edge + 1))
    if (t - 2 * k) * (rss(y, Z) - split) / split <= sup_f_limit.critical_value(0.05, k, 0.15):
        return _forecast(past, past.z, 0, t)
    start = min(start, t - 2 * k - 10)
    local = np.column_stack([Z, Z * ((np.arange(t) - t) / t)[:, None]])
    pilot = past.z @ coefficients(y[start:], local[start:])[:k]
    # 1.5·t^(2/3) ≤ R ≤ 4·t^(2/3), in whole numbers.
    windows = [R for R in range(20, t + 1) if 27 * t**2 <= 8 * R**3 <= 512 * t**2]
    return min((_forecast(past, past.z, t - R, t) for R in windows), key=lambda value: abs(value - pilot))


def forecasts(past, horizon=1, validation=0.25, min_window=10):
    last = past.t - math.ceil(validation * past.t) - max(min_window, past.k + 1) - (horizon - 1)
    errors = np.array([_criterion(past, horizon, validation, m) for m in range(last + 1)])
    by_start = np.array([_forecast(past, past.z, m, past.t) for m in range(last + 1)])
    discount = min(DISCOUNTS, key=lambda discount: _criterion(past, horizon, validation, 0, discount))
    return {
        "cv_window": by_start[errors.argmin()],
        "cv_weighted": np.average(by_start, weights=1 / errors),
        "cv_discount": _forecast(past, past.z, 0, past.t, discount),
        "ijr": _ijr(past, errors.argmin()),
    }
