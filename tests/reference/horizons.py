"""Direct and iterated forecasts, one regression at a time, in the original rows of y and X."""

import numpy as np


def _fit(rows, targets, discount):
    weights = np.sqrt(discount ** np.arange(len(rows))[::-1])
    design, targets = np.array(rows), np.array(targets)
    beta = np.linalg.lstsq(design * weights[:, None], targets * weights, rcond=None)[0]
    return beta, np.sum((targets - design @ beta) ** 2)


def forecast_of(i, y, X, first, h, scheme="recursive", lags=0, max_lags=0, iterated=False, discount=1.0):
    """y[i], from y up to i − h and X up to row i − h + 1. `first` is the first target."""
    step = 1 if iterated else h
    earliest = step - 1 + (max_lags if isinstance(lags, str) else lags)
    start = earliest + (i - first if scheme == "rolling" else 0)
    dates = range(start, (first if scheme == "fixed" else i) - h + 1)

    def regressors(s, order, series=y):
        return [1, *X[s - step + 1], *(series[s - step - j] for j in range(order))]

    def fit(order, discount):
        return _fit([regressors(s, order) for s in dates], y[dates], discount)

    order = lags
    if isinstance(lags, str):
        n = len(dates)
        penalty = 2 if lags == "aic" else np.log(n)
        criteria = [
            np.log(fit(p, 1)[1] / n) + penalty * (1 + X.shape[1] + p) / n for p in range(max_lags + 1)
        ]
        order = int(np.argmin(criteria))
    beta = fit(order, discount)[0]
    if not iterated:
        return beta @ regressors(i, order)
    path = list(y[: i - h + 1])
    for s in range(i - h + 1, i + 1):
        path.append(beta @ regressors(s, order, path))
    return path[-1]


def forecasts(y, X, count, h, **specification):
    first = len(y) - count
    return np.array([forecast_of(i, y, X, first, h, **specification) for i in range(first, len(y))])
