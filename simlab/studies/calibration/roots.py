"""Autoregressive roots, and how an explosive estimate is brought back."""

import numpy as np

from simlab.breaks.regimes import fit_regime

_NEARLY_UNIT = 1.05


def _roots(autoregressive: np.ndarray) -> np.ndarray:
    """Of zᵖ − a₁zᵖ⁻¹ − ... − aₚ."""
    return np.roots([1, *-autoregressive])


def largest_root(autoregressive: np.ndarray) -> float:
    return float(np.abs(_roots(autoregressive)).max(initial=0))


def fit_without_explosion(y: np.ndarray, X: np.ndarray, lags: int, most: float) -> tuple[np.ndarray, float]:
    """Least squares on an intercept and X, whose first `lags` columns are y's own lags.

    A root just beyond `most` is moved in to it. One far beyond is no unit root, and gives way to its
    reciprocal, which has the same autocorrelations. The other coefficients are then estimated again.
    Returns the coefficients, and the largest root as first estimated.
    """
    coefficients = fit_regime(y, X).coefficients
    estimated = largest_root(coefficients[1 : lags + 1])
    if estimated <= most:
        return coefficients, estimated
    roots = _roots(coefficients[1 : lags + 1])
    moduli = np.maximum(np.abs(roots), most)
    roots *= np.where(moduli > _NEARLY_UNIT, 1 / moduli, most) / moduli
    autoregressive = -np.poly(roots).real[1:]
    others = fit_regime(y - X[:, :lags] @ autoregressive, X[:, lags:]).coefficients
    return np.concatenate([others[:1], autoregressive, others[1:]]), estimated
