"""Dynamic model averaging, after Raftery, Kárný and Ettler (2010) and Koop and Korobilis (2012).

`tvp` runs on every subset of the predictors, each with the intercept. The models start equally likely.
Before each row, and before the forecast, their probabilities are raised to `alpha` and rescaled. After each
row they are multiplied by the normal density of its error. The forecast is the normal with the mixture's
mean and variance.
"""

from typing import cast

import numpy as np

from simlab.forecasting.methods.parts.on_past import on_past
from simlab.forecasting.methods.tvp import FirstRows, Kalman, check_settings
from simlab.forecasting.past import Past
from simlab.support.errors import require

_MOST_PREDICTORS = 10
# The models' filters, and their log probabilities up to a constant, (models, n).
DmaState = tuple[Kalman, np.ndarray] | FirstRows


def dma(
    past: Past, alpha: float = 0.99, forgetting: float = 0.99, decay: float = 0.97, start: int = 20
) -> dict[str, np.ndarray]:
    """`tvp` on every subset of the predictors, weighted by how well each has forecast lately."""
    check_settings(past, start, alpha=alpha, forgetting=forgetting, decay=decay)
    p = len(past.x_next)
    require(p <= _MOST_PREDICTORS, f"It fits 2^p models, for at most {_MOST_PREDICTORS} predictors, not {p}.")
    # (p, models, 1). A model sees 0 for a predictor that it lacks, and so leaves it out.
    included = (np.arange(2**p) >> np.arange(p)[:, None] & 1)[:, :, None].astype(float)

    def step(state: DmaState, y: np.ndarray, X: np.ndarray) -> DmaState:
        y, X = y[None], included * X[:, None]
        if isinstance(state, list):
            rows = [*state, (y, X)]
            return (Kalman.from_ols(rows), np.zeros(X.shape[1:])) if len(rows) == start else rows
        filters, log_weights = state
        filters, e, F = filters.updated(y, X, forgetting, decay)
        return filters, alpha * log_weights - (np.log(F) + e**2 / F) / 2

    state = past.filter(step, cast(DmaState, []))
    assert isinstance(state, tuple)
    filters, log_weights = state
    weights = np.exp(alpha * (log_weights - log_weights.max(axis=0)))
    weights /= weights.sum(axis=0)
    means, variances, _ = filters.predicted(included * past.x_next[:, None], forgetting**past.horizon)
    mean = (weights * means).sum(axis=0)
    return {"mean": mean, "variance": (weights * (variances + (means - mean) ** 2)).sum(axis=0)}


METHOD = on_past(dma, is_elementwise=True)
