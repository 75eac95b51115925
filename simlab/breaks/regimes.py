"""Least squares in regimes: the stretches of a sample that breaks would separate.

`data` is (T, k, L), as `stack` lays it out. The kernels here and in the modules that build on this
one are compiled once for all k: a break test is quick, and a compilation is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_triangular

from simlab.breaks.hac import HAC, hac_covariance, orthonormal
from simlab.kernels.compiler import inline, kernel
from simlab.kernels.expanding import load_row, ols_paths
from simlab.kernels.fit import add_row, clear
from simlab.kernels.lanes import LaneArray, empty, packed, spread, stack
from simlab.kernels.local import local_fit, local_row


@inline
def add_sample_row(fit: LaneArray, data: LaneArray, i: int, group: int, row: LaneArray) -> None:
    load_row(data, i, group, row)
    add_row(fit, row, spread(1.0), 1.0 / (fit[0] + 1.0))


@kernel
def _running_rss(size: int, data: LaneArray, first: int, step: int, out: LaneArray) -> None:
    fit, row = local_fit(size), local_row(size)
    for group in range(data.shape[2]):
        clear(fit)
        out[0, group] = 0.0
        for count in range(1, len(out)):
            add_sample_row(fit, data, first + step * (count - 1), group, row)
            out[count, group] = fit[len(fit) - 1]


def _rss(data: np.ndarray, first: int, step: int) -> np.ndarray:
    out = empty(len(data) + 1, data.shape[2])
    _running_rss(data.shape[1] + 1, packed(data), first, step, packed(out))
    return out


def head_rss(data: np.ndarray) -> np.ndarray:
    """(T + 1, L): the residual sum of squares of observations 1..m, for m = 0..T."""
    return _rss(data, 0, 1)


def tail_rss(data: np.ndarray) -> np.ndarray:
    """(T + 1, L): the residual sum of squares of observations m + 1..T, for m = 0..T."""
    return _rss(data, len(data) - 1, -1)[::-1]


def rounding_rss(y: np.ndarray) -> np.ndarray:
    """A residual sum of squares no greater than this is an exact fit of `y`, (T, ...), but for rounding."""
    return len(y) * (1e-13 * np.abs(y).max(axis=0)) ** 2


@dataclass(frozen=True)
class Regime:
    X: np.ndarray  # (n, k − 1)
    coefficients: np.ndarray  # (k,), intercept first; 0 where not identified
    identified: np.ndarray  # (k,): false for a predictor that is constant or collinear in this regime
    residuals: np.ndarray  # (n,)

    def _orthonormal(self, hac: HAC | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Q and R of the identified regressors, and the covariance of Q's coefficients."""
        Q, R = orthonormal(self.X[:, self.identified[1:]])
        count, k = Q.shape
        if hac is None:
            return Q, R, np.eye(k) * np.sum(self.residuals**2) / (count - k)
        return Q, R, hac_covariance(hac, Q.T * self.residuals, R.T, np.eye(k))

    def covariance(self, hac: HAC | None, combinations: np.ndarray) -> np.ndarray:
        """Of `combinations` of the identified coefficients: by `hac`, or from the regime's own s²."""
        _, R, covariance = self._orthonormal(hac)
        weights = combinations @ solve_triangular(R, np.eye(len(R)))
        return weights @ covariance @ weights.T

    def standard_errors(self, hac: HAC | None = None) -> np.ndarray:
        """(k,): NaN where not identified."""
        errors = np.full(len(self.identified), np.nan)
        variances = np.diag(self.covariance(hac, np.eye(self.identified.sum())))
        errors[self.identified] = np.sqrt(np.maximum(variances, 0))
        return errors

    def noise(self, signal: np.ndarray, hac: HAC | None) -> float:
        """The errors' variance; by `hac`, the long-run δ′Ωδ/δ′Qδ, where `signal` is x′δ, (n,)."""
        if hac is None or not signal.any():
            return float(np.mean(self.residuals**2))
        Q, _, covariance = self._orthonormal(hac)
        direction = Q.T @ signal
        return max(float(direction @ covariance @ direction / (direction @ direction)), 0.0)


def fit_regime(y: np.ndarray, X: np.ndarray) -> Regime:
    """From y, (n,), and X, (n, k − 1)."""
    coefficients, pivots, _, _ = ols_paths(stack(y[:, None], X[:, :, None]))
    last = coefficients[-1, :, 0]
    residuals = y - y.mean() - ((X - X.mean(axis=0)) * last[1:]).sum(axis=1)
    if residuals @ residuals <= rounding_rss(y):
        residuals = np.zeros_like(y)
    return Regime(X, last.copy(), pivots[-1, :-1, 0] > 0, residuals)


def fit_regimes(y: np.ndarray, X: np.ndarray, breaks: Sequence[int]) -> list[Regime]:
    return [fit_regime(y[start:stop], X[start:stop]) for start, stop in pairwise([0, *breaks, len(y)])]
