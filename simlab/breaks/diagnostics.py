"""Do the residuals contradict what the classical tests assume? Two Lagrange-multiplier tests."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from simlab.breaks.hac import orthonormal
from simlab.breaks.regimes import Regime
from simlab.breaks.undefined import require_defined

LAGS = 4


def _lagged(values: np.ndarray) -> np.ndarray:
    """(T, LAGS), with zeros before the sample."""
    return np.column_stack([np.append(np.zeros(lag), values[:-lag]) for lag in range(1, LAGS + 1)])


def _fitted(y: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, int]:
    """The projection of y on X, and X's rank."""
    coefficients, _, rank, _ = np.linalg.lstsq(X, y)
    return X @ coefficients, max(int(rank), 1)


def _with_pvalue(statistic: float, degrees: int) -> tuple[float, float]:
    return float(statistic), float(chdtrc(degrees, statistic))


def residual_tests(regimes: Sequence[Regime]) -> dict[str, tuple[float, float]]:
    """The statistics and p-values of `autocorrelation` and `heteroskedasticity` in the regimes' residuals.

    The first is Breusch and Godfrey's test, in a form that is robust to heteroskedasticity. The second
    regresses the squares of what autocorrelation leaves on their own lags and the predictors' squares.
    """
    residuals = np.concatenate([regime.residuals for regime in regimes])
    X = np.concatenate([regime.X for regime in regimes])
    length, needed = len(X), 5 * LAGS + 2 * X.shape[1]
    require_defined(length >= needed, f"They need {needed} observations; there are {length}.")
    residuals = residuals / residuals.std()

    lags, start = _lagged(residuals), 0
    for regime in regimes:
        basis, _ = orthonormal(regime.X[:, regime.identified[1:]])
        own = lags[start : start + len(basis)]
        own -= basis @ (basis.T @ own)
        start += len(basis)
    explained, degrees = _fitted(np.ones(length), lags * residuals[:, None])
    autocorrelation = _with_pvalue(explained @ explained, degrees)

    squares = (residuals - _fitted(residuals, lags)[0]) ** 2
    squares -= squares.mean()
    causes = np.column_stack([_lagged(squares), ((X - X.mean(axis=0)) / X.std(axis=0)) ** 2 - 1])
    explained, degrees = _fitted(squares, causes)
    heteroskedasticity = _with_pvalue(
        length * (explained @ explained) / max(squares @ squares, 1e-20), degrees
    )
    return {"autocorrelation": autocorrelation, "heteroskedasticity": heteroskedasticity}
