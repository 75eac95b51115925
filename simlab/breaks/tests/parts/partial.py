"""A break in only some of the coefficients. `breaking` holds their positions, the intercept's being 0."""

from functools import partial

import numpy as np
from scipy.linalg import block_diag

from simlab.breaks.hac import HAC, hac_covariance, inverse_or_nan, walds_by_date
from simlab.breaks.regimes import add_sample_row
from simlab.breaks.tests.parts.wald import Robust
from simlab.kernels.compiler import kernel
from simlab.kernels.expanding import SATURATED
from simlab.kernels.fit import clear, fit_length, merge, store
from simlab.kernels.lanes import LaneArray, empty, packed, workspace
from simlab.kernels.local import local_fit, local_row

_SINGULAR = 1e-12  # of the late regressors' cross-products, which are at most 1


@kernel
def _split_rss(
    size: int, early: LaneArray, late: LaneArray, first: int, tails: LaneArray, out: LaneArray
) -> None:
    """Fill `out` with the rss of the first m rows of `early` and the rest of `late`, from m = `first` on."""
    fit, row = local_fit(size), local_row(size)
    for group in range(early.shape[2]):
        clear(fit)
        for m in range(len(late) - 1, first - 1, -1):
            add_sample_row(fit, late, m, group, row)
            if m < first + len(out):
                store(fit, tails[m - first])
        clear(fit)
        for m in range(1, first + len(out)):
            add_sample_row(fit, early, m - 1, group, row)
            if m >= first:
                both = tails[m - first]
                merge(both, fit, row)
                out[m - first, group] = both[len(both) - 1]


def partial_rss(data: np.ndarray, edge: int, breaking: tuple[int, ...]) -> np.ndarray:
    """S₁(m) for m = edge..T − edge, (T − 2·edge + 1, L), from `data`, (T, k, L)."""
    (length, k, lanes), q = data.shape, len(breaking)
    if 0 in breaking:  # The predictors' level then changes no fit, and would cost digits.
        data = data - data[0]
    # Each breaking slope has a column for either regime, which is 0 in the other.
    early, late = empty(2, length, q + k, lanes)
    early[:, :q], early[:, q:], late[:, q:] = 0, data, data
    for column, position in enumerate(breaking):
        late[:, column] = data[:, position - 1] if position else 1
        if position:
            late[:, q + position - 1] = 0
    out = empty(length - 2 * edge + 1, lanes)
    _split_rss(
        q + k + 1, packed(early), packed(late), edge, workspace(len(out), fit_length(q + k)), packed(out)
    )
    return out


def _wald_at(
    breaking: tuple[int, ...],
    covariance: Robust | HAC,
    y: np.ndarray,
    Q: np.ndarray,
    R: np.ndarray,
    dates: np.ndarray,
) -> np.ndarray:
    """The Wald statistic of δ in y = x′β + z′δ·(t > m) + e, for each m of `dates`, by Frisch and Waugh."""
    rotation, R_of_z = np.linalg.qr(R[:, breaking])
    late = (Q @ rotation).T * (np.arange(len(y)) >= dates[:, None, None])  # (dates, q, T)
    overlap = late @ Q
    cleared = late - overlap @ Q.T
    products = cleared @ cleared.mT
    identified = np.linalg.eigvalsh(products)[:, 0] > _SINGULAR
    inverse = np.nan_to_num(inverse_or_nan(products)) * identified[:, None, None]
    weights, residuals = inverse @ cleared, y - Q @ (y @ Q)
    change = weights @ residuals[:, None]
    if covariance != "restricted":
        residuals = residuals - change.mT @ cleared
    if covariance == "HC3":
        leverage = np.sum(Q**2, axis=1) + np.sum(weights * cleared, axis=1, keepdims=True)
        identified &= leverage.max(axis=(1, 2)) < SATURATED
        residuals = residuals / (1 - np.minimum(leverage, SATURATED))
    if isinstance(covariance, HAC):
        scores = np.concatenate([Q.T * residuals, late * residuals], axis=1)
        influence = np.concatenate([-inverse @ overlap, inverse], axis=2)
        variance = hac_covariance(covariance, scores, block_diag(R.T, R_of_z.T), influence)
    else:
        variance = (weights * residuals**2) @ weights.mT
    return np.where(identified, (change.mT @ inverse_or_nan(variance) @ change)[:, 0, 0], np.nan)


def partial_walds(
    data: np.ndarray, edge: int, covariance: Robust | HAC, breaking: tuple[int, ...]
) -> np.ndarray:
    """W(m), as `partial_rss` gives S₁(m). NaN where none exists."""
    return walds_by_date(data, edge, partial(_wald_at, breaking, covariance))
