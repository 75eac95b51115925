"""`simlab.recursive_ols` and `simlab.loo_residuals`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simlab.data.series import checked
from simlab.kernels.expanding import left_out_residuals, ols_paths
from simlab.kernels.lanes import stack
from simlab.support.hints import Data


@dataclass(frozen=True)
class RecursiveOLS:
    """Row t describes OLS on rows 0..t, and is NaN until those identify every coefficient."""

    coefficients: np.ndarray  # (T, k), the intercept first
    rss: np.ndarray  # (T,)
    forecasts: np.ndarray  # (T,): of y[t] from rows 0..t − 1
    residuals: np.ndarray  # (T,): (y[t] − forecast) / √(1 + x′(X′X)⁻¹x)


def recursive_ols(y: Data, X: Data | None = None) -> RecursiveOLS:
    """OLS of `y` on an intercept and `X` over every leading sample, with the recursive residuals.

    Args:
        y, X: Row t of X explains y[t]. The intercept is added.

    Returns:
        `coefficients`, (T, k), and `rss`, (T,), of OLS on rows 0..t; `forecasts` of y[t] from the rows before
        it; and those forecasts' standardised errors, `residuals`. Each is NaN until it is identified.

    Example:
        >>> simlab.recursive_ols([1, 3, 5, 7]).coefficients[:, 0]  # the running mean
        array([1., 2., 3., 4.])
    """
    series = checked(y, X)
    paths = ols_paths(stack(*series.as_batch()))
    coefficients, pivots, forecasts, leverage = (path[..., 0].copy() for path in paths)
    unidentified = (pivots[:, :-1] == 0).any(axis=1)
    coefficients[unidentified] = pivots[unidentified] = np.nan
    forecasts[np.concatenate([[True], unidentified[:-1]])] = np.nan
    residuals = (series.y - forecasts) / np.sqrt(1 + leverage)
    return RecursiveOLS(coefficients, pivots[:, -1], forecasts, residuals)


def loo_residuals(y: Data, X: Data | None = None) -> np.ndarray:
    """Each y less its prediction by OLS on all the other rows, e_i / (1 − h_i).

    Args:
        y, X: Row t of X explains y[t]. The intercept is added.

    Returns:
        An array (T,). It is NaN for a row that alone determines a coefficient.

    Example:
        >>> simlab.loo_residuals([1, 2, 6])
        array([-3. , -1.5,  4.5])
    """
    return left_out_residuals(stack(*checked(y, X).as_batch()))[:, 0].copy()
