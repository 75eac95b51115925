"""The predictors' VAR(1), dated as the generator dates it.

Row t of X is known before y[t]. So row t + 1 is regressed on row t and on y[t − 1], and its innovation
moves together with y's in row t.
"""

from collections.abc import Sequence

import numpy as np

from simlab.breaks.regimes import fit_regime
from simlab.studies.calibration.least_squares import (
    fit_without_explosion,
    root_mean_square,
    rounded,
    significant,
    useful_columns,
)
from simlab.support.settings import Settings


def _var_regressors(y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """What rows 2, 3, ... of X are regressed on: X's row before, and last y's value of that date."""
    return np.column_stack([X[1:-1], y[:-2]])


def netting_weights(y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """W, (q, q) and strictly upper triangular, such that X − XW has uncorrelated innovations.

    The generator has no others. A regression on X − XW forecasts just as one on X does. A weight is 0
    unless BIC calls for it.
    """
    weights = np.zeros((X.shape[1], X.shape[1]))
    innovations = np.empty_like(X[2:])
    for j in range(X.shape[1]):
        innovations[:, j] = fit_regime(X[2:, j], _var_regressors(y, X)).residuals
        earlier = useful_columns(innovations[:, j], innovations[:, :j])
        slopes = fit_regime(innovations[:, j], innovations[:, earlier]).coefficients[1:]
        weights[earlier, j] = slopes
    return weights


def _correlations(innovations: Sequence[np.ndarray], shocks: np.ndarray) -> np.ndarray:
    found = np.zeros(len(innovations))
    for j, own in enumerate(innovations):
        if own.any():
            found[j] = np.corrcoef(own[-len(shocks) + 1 :], shocks[-len(own) - 1 : -1])[0, 1]
    # Innovations that are uncorrelated only roughly can claim more than the whole of y's.
    return found / max(1, float(np.linalg.norm(found)) / 0.998)


def fit_predictors(
    y: np.ndarray, X: np.ndarray, terms: Sequence[str], shocks: np.ndarray, max_root: float, damping: float
) -> dict[str, Settings]:
    """The settings under `regressors`, by term. Each has its own lag, and the others that BIC keeps.

    Args:
        y, X: (T,) and (T, q).
        shocks: y's standardised innovations in its last rows.
        max_root: The limit on each predictor's own autoregressive coefficient.
        damping: The share by which every slope is shrunk, to keep the whole system from exploding.
    """
    known, sources = _var_regressors(y, X), [*terms, "y"]
    regressors: dict[str, Settings] = {}
    innovations = []
    for j, term in enumerate(terms):
        x = X[2:, j]
        others = [column for column in useful_columns(x, known, keep=j) if column != j]
        used = known[:, [j, *others]]
        is_exact = not fit_regime(x, used).residuals.any()  # a trend, or another's lag
        coefficients, _ = fit_without_explosion(x, used, 1, 1.0 if is_exact else max_root)
        if damping and not is_exact:
            coefficients[1:] *= 1 - damping
            coefficients[0] = np.mean(x - used @ coefficients[1:])
        innovations.append(0 * x if is_exact else x - coefficients[0] - used @ coefficients[1:])
        scale = root_mean_square(innovations[-1])
        intercept, ar, *slopes = rounded(coefficients, used, scale, lags=1).tolist()
        regressors[term] = {"intercept": intercept, "ar": ar}
        if others:
            regressors[term]["lags"] = dict(zip([sources[column] for column in others], slopes, strict=True))
        regressors[term]["scale"] = significant(scale)
    for term, correlation in zip(terms, _correlations(innovations, shocks).tolist(), strict=True):
        regressors[term]["correlation"] = round(correlation, 3) + 0.0
    return regressors
