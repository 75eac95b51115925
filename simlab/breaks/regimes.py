"""Ordinary least squares within one regime."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from simlab.breaks.segments import rounding_rss
from simlab.forecasting.problem import stack
from simlab.kernels.expanding import ols_paths


@dataclass(frozen=True)
class Regime:
    X: np.ndarray  # (n, k − 1)
    coefficients: np.ndarray  # (k,), intercept first; 0 where not identified
    identified: np.ndarray  # (k,): false for a predictor that is constant or collinear in this regime
    residuals: np.ndarray  # (n,)

    def standard_errors(self) -> np.ndarray:
        """(k,): from s²(X′X)⁻¹, with the regime's own s². NaN where not identified."""
        X = self.X[:, self.identified[1:]]
        count, slopes = X.shape
        means = X.mean(axis=0)
        root = solve_triangular(np.linalg.qr(X - means, mode="r"), np.eye(slopes)) if slopes else np.eye(0)
        diagonal = np.append(1 / count + np.sum((means @ root) ** 2), np.sum(root**2, axis=1))
        errors = np.full(len(self.identified), np.nan)
        errors[self.identified] = np.sqrt(diagonal * np.sum(self.residuals**2) / (count - slopes - 1))
        return errors


def fit_regime(y: np.ndarray, X: np.ndarray) -> Regime:
    """From y, (n,), and X, (n, k − 1)."""
    coefficients, pivots, _, _ = ols_paths(stack(y[:, None], X[:, :, None]))
    last = coefficients[-1, :, 0]
    residuals = y - y.mean() - ((X - X.mean(axis=0)) * last[1:]).sum(axis=1)
    if residuals @ residuals <= rounding_rss(y):
        residuals = np.zeros_like(y)
    return Regime(X, last.copy(), pivots[-1, :-1, 0] > 0, residuals)
