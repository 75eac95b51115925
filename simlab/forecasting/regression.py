"""`simlab.recursive_ols` and `simlab.loo_residuals`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.forecasting.inputs import checked
from simlab.forecasting.problem import stack
from simlab.kernels.expanding import left_out_residuals, ols_paths


@dataclass(frozen=True)
class RecursiveOLS:
    """Row t describes OLS on rows 0..t, and is NaN until those identify every coefficient."""

    coefficients: np.ndarray  # (T, k), the intercept first
    rss: np.ndarray  # (T,)
    forecasts: np.ndarray  # (T,): of y[t] from rows 0..t − 1
    residuals: np.ndarray  # (T,): (y[t] − forecast) / √(1 + x′(X′X)⁻¹x)


def recursive_ols(y: Any, X: Any = None) -> RecursiveOLS:
    """OLS of `y` on an intercept and `X` over every leading sample, with the recursive residuals."""
    series = checked(y, X)
    paths = ols_paths(stack(*series.as_batch()))
    coefficients, pivots, forecasts, leverage = (path[..., 0].copy() for path in paths)
    unidentified = (pivots[:, :-1] == 0).any(axis=1)
    coefficients[unidentified] = pivots[unidentified] = np.nan
    forecasts[np.concatenate([[True], unidentified[:-1]])] = np.nan
    residuals = (series.y - forecasts) / np.sqrt(1 + leverage)
    return RecursiveOLS(coefficients, pivots[:, -1], forecasts, residuals)


def loo_residuals(y: Any, X: Any = None) -> np.ndarray:
    """(T,): each y less its prediction by OLS on all the other rows, e_i / (1 − h_i).

    NaN for a row that alone determines a coefficient.
    """
    return left_out_residuals(stack(*checked(y, X).as_batch()))[:, 0].copy()
