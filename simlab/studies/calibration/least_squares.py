"""The regressions that a calibration is made of: their choice by BIC, their roots, and their rounding."""

import math

import numpy as np

from simlab.breaks.regimes import fit_regime, rounding_rss

_NEARLY_UNIT = 1.05


def bic(y: np.ndarray, X: np.ndarray) -> float:
    """n·ln S + k·ln n, for y, (n,), on an intercept and X, (n, k − 1). Exact fits tie on S."""
    rss = max(np.sum(fit_regime(y, X).residuals ** 2), rounding_rss(y), np.finfo(float).tiny)
    return float(len(y) * np.log(rss) + (X.shape[1] + 1) * np.log(len(y)))


def useful_columns(y: np.ndarray, X: np.ndarray, keep: int | None = None) -> list[int]:
    """The columns that remain when they are dropped one by one while BIC falls. `keep` always does."""
    columns = list(range(X.shape[1]))
    while True:
        choices = [columns]
        for dropped in columns:
            if dropped != keep:
                choices.append([column for column in columns if column != dropped])
        best = min(choices, key=lambda choice: bic(y, X[:, choice]))
        if best is columns:
            return columns
        columns = best


def root_mean_square(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def significant(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def rounded(coefficients: np.ndarray, X: np.ndarray, noise: float, lags: int) -> np.ndarray:
    """`coefficients` of an intercept and X, each with the fewest decimals that do no harm.

    No term's rounding moves the fitted values by more than a thousandth of `noise`, the errors' standard
    deviation. The first `lags` slopes are autoregressive, and keep their root's distance from 1 within 2%.
    """
    sizes = np.array([1.0, *map(root_mean_square, X.T)])
    steps = 0.002 * max(noise, 1e-10 * np.abs(coefficients * sizes).max()) / sizes
    decimals = [-math.floor(math.log10(step)) for step in steps]
    own = slice(1, lags + 1)
    root = largest_root(coefficients[own])
    while True:
        short = np.array(list(map(round, coefficients.tolist(), decimals)))
        if abs(largest_root(short[own]) - root) <= 0.02 * abs(1 - root) + 1e-12:
            return short + 0.0  # no negative zero
        decimals[own] = [count + 1 for count in decimals[own]]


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
