"""Windows weighted by cross-validation, after Pesaran and Timmermann (2007). C(m) is as in `cv_window`."""

import numpy as np

from simlab.forecasting.methods.cv_window import validation_errors
from simlab.forecasting.methods.parts.on_past import on_past
from simlab.forecasting.past import Past


def cv_weighted(past: Past, validation: float = 0.25, min_window: int = 10) -> np.ndarray:
    """OLS from every start, weighted inversely to its squared errors on the latest observations."""
    errors = validation_errors(past, validation, min_window)
    least = errors.min(axis=0)
    # Relative to the best start, so that starts with no error at all share the whole weight.
    weights = np.where(errors == least, 1.0, least / errors)
    by_start = past.windows.forecast[::-1][: len(errors)]
    return (weights * by_start).sum(axis=0) / weights.sum(axis=0)


METHOD = on_past(cv_weighted)
