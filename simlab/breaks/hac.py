"""Covariances that allow for heteroskedasticity and autocorrelation (Andrews 1991; Andrews and Monahan 1992).

The scores x·e are whitened by a VAR(1), their autocovariances are summed with a kernel's weights, and
the sum is recoloured. All of it is done in an orthonormal basis of the regressors, so their level and
scale cost no digits. Only the automatic bandwidth depends on the basis, and it uses the user's own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np

from simlab.support.errors import require, require_among
from simlab.support.settings import convert
from simlab.support.waiting import tracked

Weighting = Literal["quadratic_spectral", "bartlett"]

_BATCH = 2**16  # numbers, so that the scores of a batch of dates stay in cache
_SINGULAR = 1e-12  # the least eigenvalue over the greatest


@dataclass(frozen=True)
class HAC:
    """The settings of a HAC covariance. `covariance="HAC"` is `HAC()`, which is R's `sandwich::kernHAC`.

    Args:
        kernel: "quadratic_spectral" or "bartlett".
        bandwidth: Lag j has the weight kernel(j/bandwidth), so Newey and West's L lags are L + 1.
            By default it is Andrews's, from an AR(1) for each score but the intercept's.
        prewhite: Whether to whiten the scores by a VAR(1) first.
        adjust: Whether to multiply by n/(n − the number of coefficients).

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> newey_west = simlab.HAC("bartlett", bandwidth=5, prewhite=False)
        >>> simlab.sup_f(y, covariance=newey_west).name
        'sup-Wald'
    """

    kernel: Weighting = "quadratic_spectral"
    bandwidth: float | None = None
    prewhite: bool = True
    adjust: bool = True

    def __post_init__(self) -> None:
        require_among("kernel", self.kernel, get_args(Weighting))
        for name, kind in (("bandwidth", float | None), ("prewhite", bool), ("adjust", bool)):
            object.__setattr__(self, name, convert(kind, getattr(self, name), name))
        positive = self.bandwidth is None or 0 < self.bandwidth < np.inf
        require(positive, f"bandwidth must be positive, not {self.bandwidth}.")

    def __str__(self) -> str:
        return "HAC"


def as_hac(covariance: Literal["classical", "HAC"] | HAC) -> HAC | None:
    """A user's argument, checked."""
    if isinstance(covariance, HAC):
        return covariance
    require_among("covariance", covariance, ("classical", "HAC"))
    return HAC() if covariance == "HAC" else None


def _andrews_bandwidth(scores: np.ndarray, kernel: Weighting) -> np.ndarray:
    """(...,): from the `scores`, (..., p, n), the first of which is the intercept's."""
    if scores.shape[-2] > 1:
        scores = scores[..., 1:, :]
    scores = scores / np.abs(scores).max(axis=(-2, -1), keepdims=True)
    before = scores[..., :-1] - scores[..., :-1].mean(axis=-1, keepdims=True)
    after = scores[..., 1:] - scores[..., 1:].mean(axis=-1, keepdims=True)
    product = np.sum(before * after, axis=-1)
    rho = np.nan_to_num(product / np.sum(before**2, axis=-1))
    variance = np.sum(after**2, axis=-1) - rho * product
    importance = variance**2 / (1 - rho) ** 4
    if kernel == "bartlett":
        constant, power, curvature = 1.1447, 1 / 3, 4 * rho**2 / (1 - rho**2) ** 2
    else:
        constant, power, curvature = 1.3221, 1 / 5, 4 * rho**2 / (1 - rho) ** 4
    alpha = np.sum(importance * curvature, axis=-1) / np.sum(importance, axis=-1)
    return constant * (scores.shape[-1] * np.nan_to_num(alpha)) ** power


def _weights(bandwidth: np.ndarray, count: int, kernel: Weighting) -> np.ndarray:
    """(..., count − 1): of the lags from 1 on."""
    x = np.arange(1, count) / np.maximum(bandwidth, 1e-9)[..., None]
    if kernel == "bartlett":
        return np.maximum(1 - x, 0)
    angle = 1.2 * np.pi * x
    return np.where(angle < 1e-3, 1 - angle**2 / 10, 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2)


def _weighted_autocovariances(series: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(..., q, q): Σ over s and t of weight(|s − t|)·u_s·u_t′, by Fourier transforms of u, (..., q, n)."""
    padded = 1 << (2 * series.shape[-1] - 1).bit_length()
    one_sided = np.concatenate([np.full((*weights.shape[:-1], 1), 0.5), weights], axis=-1)
    window = 2 * np.fft.rfft(one_sided, padded).real
    window[..., 1:-1] *= 2  # for the negative frequencies
    spectrum = np.fft.rfft(series, padded)
    return ((spectrum * window[..., None, :]) @ spectrum.conj().mT).real / padded


def hac_covariance(hac: HAC, scores: np.ndarray, basis: np.ndarray, influence: np.ndarray) -> np.ndarray:
    """(..., q, q): the covariance of `influence`, (..., q, p), times the sum of the `scores`, (..., p, n).

    `basis`, (p, p), turns the scores into those of the user's regressors.
    """
    size, length = scores.shape[-2:]
    if hac.prewhite:
        before, after = scores[..., :-1], scores[..., 1:]
        slopes = after @ before.mT @ np.linalg.pinv(before @ before.mT, _SINGULAR, hermitian=True)
        scores = after - slopes @ before
        influence = influence @ np.linalg.pinv(np.eye(size) - slopes)
    if hac.bandwidth is None:
        with np.errstate(all="ignore"):  # a score may be zero throughout
            bandwidth = _andrews_bandwidth(basis @ scores, hac.kernel)
    else:
        bandwidth = np.array(hac.bandwidth)
    weights = _weights(bandwidth, scores.shape[-1], hac.kernel)
    covariance = _weighted_autocovariances(influence @ scores, weights)
    return covariance * length / (length - size) if hac.adjust else covariance


def orthonormal(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Q, (n, k), and R, (k, k), whose product is the intercept beside X."""
    means = X.mean(axis=0)
    Q, R = np.linalg.qr(np.column_stack([np.ones(len(X)), X - means]))
    R[:, 1:] += np.outer(R[:, 0], means)
    return Q, R


def inverse_or_nan(matrices: np.ndarray) -> np.ndarray:
    """Of symmetric matrices, (..., k, k). NaN for one that is not positive definite."""
    values, vectors = np.linalg.eigh(matrices)
    regular = values[..., :1] > _SINGULAR * values[..., -1:]
    return vectors / np.where(regular, values, np.nan)[..., None, :] @ vectors.mT


def _wald_at(hac: HAC, y: np.ndarray, Q: np.ndarray, R: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """The Wald statistic of δ in y = x′β + x′δ·(t > m) + e, for each m of `dates`."""
    late = Q.T * (np.arange(len(y)) >= dates[:, None, None])
    early = Q.T - late
    first, second = inverse_or_nan(early @ Q), inverse_or_nan(late @ Q)
    identified = np.isfinite(first + second).all(axis=(1, 2))
    first, second = np.nan_to_num(first), np.nan_to_num(second)
    before, after = first @ (early @ y[:, None]), second @ (late @ y[:, None])
    residuals = y - before.mT @ early - after.mT @ late
    scores = np.concatenate([Q.T * residuals, late * residuals], axis=1)
    influence = np.concatenate([-first, first + second], axis=2)
    covariance = hac_covariance(hac, scores, np.kron(np.eye(2), R.T), influence)
    change = after - before
    return np.where(identified, (change.mT @ inverse_or_nan(covariance) @ change)[:, 0, 0], np.nan)


def hac_wald_statistics(data: np.ndarray, edge: int, hac: HAC) -> np.ndarray:
    """W(m) for m = edge..T − edge, (T − 2·edge + 1, L), from `data`, (T, k, L). NaN where none exists."""
    return walds_by_date(data, edge, partial(_wald_at, hac))


def walds_by_date(data: np.ndarray, edge: int, wald_at: Callable[..., np.ndarray]) -> np.ndarray:
    """`wald_at(y, Q, R, dates)` for each series, a batch of dates at a time."""
    length, k, lanes = data.shape
    dates = np.arange(edge, length - edge + 1)
    out = np.full((len(dates), lanes), np.nan)
    batch = max(_BATCH // (length * k), 1)
    for lane in range(lanes):
        sample = data[:, :, lane]
        if lane and np.array_equal(sample, data[:, :, lane - 1]):  # the spare lanes repeat the last series
            out[:, lane] = out[:, lane - 1]
        elif np.isfinite(sample).all():
            Q, R = orthonormal(sample[:, :-1])
            y = sample[:, -1] - sample[:, -1].mean()
            for start in tracked(range(0, len(dates), batch), "Robust Wald statistics"):
                out[start : start + batch, lane] = wald_at(y, Q, R, dates[start : start + batch])
    return out
