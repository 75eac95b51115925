"""Choose and fit a calibration's equations: y's, with its lags and breaks, and the predictors' VAR(1).

The VAR is dated as the generator dates it. Row t of X is known before y[t]. So row t + 1 is regressed on
row t and on y[t − 1], and its innovation moves together with y's in row t.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from simlab.breaks.dates.bai_perron import Breakpoints, breakpoints
from simlab.breaks.one_series import sup_f
from simlab.breaks.regimes import fit_regime, rounding_rss
from simlab.data.series import Series
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Settings

_NEARLY_UNIT = 1.05

FEWEST_ROWS = 30
MOST_LAGS = 24  # the generator's
MOST_BREAKS = 5
LEVEL = 0.05
_MOST_CHOSEN_LAGS = 12
_TRIM = 0.15
_DRAWS = 499
_ROWS_FOR_A_COEFFICIENT = 6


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
    slopes = slice(1, lags + 1)
    root = largest_root(coefficients[slopes])
    while True:
        short = np.array(list(map(round, coefficients.tolist(), decimals)))
        if abs(largest_root(short[slopes]) - root) <= 0.02 * abs(1 - root) + 1e-12:
            return short + 0.0  # no negative zero
        decimals[slopes] = [count + 1 for count in decimals[slopes]]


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


@dataclass(frozen=True)
class Specification:
    lags: int
    breaks: tuple[int, ...] = ()  # the rows before each, among those that the lags leave


def lagged(series: Series, lags: int, skipped: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """y, and its lags beside the predictors, without the first `lags` or `skipped` rows."""
    first = max(lags, skipped)
    lag_columns = [series.y[first - lag : -lag] for lag in range(1, lags + 1)]
    return series.y[first:], np.column_stack([*lag_columns, series.X[first:]])


def lag_names(lags: int) -> list[str]:
    return [f"ar{lag}" for lag in range(1, lags + 1)]


def _rows_needed(series: Series, lags: int) -> int:
    return lags + max(FEWEST_ROWS, _ROWS_FOR_A_COEFFICIENT * (series.k + lags))


def lag_choices(series: Series, lags: int | None) -> range:
    """`lags` alone, or else the orders for BIC to choose from. Raises if the series is too short."""
    length = len(series.y)
    require(
        length >= _rows_needed(series, 0),
        f"{length} observations are too few to calibrate {series.k} coefficient(s). "
        f"It takes {_rows_needed(series, 0)}.",
    )
    most = max(order for order in range(MOST_LAGS + 1) if _rows_needed(series, order) <= length)
    if lags is None:
        return range(min(most, _MOST_CHOSEN_LAGS, length // 20) + 1)
    require(0 <= lags <= MOST_LAGS, f"lags must be bic, or from 0 to {MOST_LAGS}, not {lags}.")
    require(
        lags <= most,
        f"{lags} lags need {_rows_needed(series, lags)} observations. These {length} allow {most}.",
    )
    return range(lags, lags + 1)


def _partition(series: Series, lags: int, skipped: int = 0, count: int | None = None) -> Breakpoints:
    y, X = lagged(series, lags, skipped)
    require(
        fit_regime(y, X).residuals.any(),
        "The series is an exact function of its lags and predictors, so it has no errors to simulate.",
    )
    named = pd.DataFrame(X, columns=[*lag_names(lags), *series.names])
    shortest = max(int(_TRIM * (len(series.y) - lags)), 2 * (X.shape[1] + 2))
    return breakpoints(y, named, shortest, n_breaks=count, max_breaks=count or MOST_BREAKS)


def _pvalue(y: np.ndarray, X: np.ndarray) -> float:
    """Of no break in these rows, allowing for autocorrelation and a moving variance; 1 with no test."""
    trim = max(_TRIM, (X.shape[1] + 3) / len(y))
    try:
        return sup_f(y, X, trim, bootstrap=_DRAWS, resample="sieve").pvalue
    except SimlabError:
        return 1.0


def _confirmed(series: Series, lags: int, count: int) -> Specification | None:
    """The best `count` breaks, if a test finds each within the two regimes that it separates."""
    breaks = _partition(series, lags, count=count).breaks
    y, X = lagged(series, lags)
    edges = [0, *breaks, len(y)]
    regimes = [fit_regime(y[start:stop], X[start:stop]) for start, stop in pairwise(edges)]
    require(
        any(regime.residuals.any() for regime in regimes),
        f"A model with {count} break(s) fits the series exactly, so it has no errors to simulate.",
    )
    if not all(regime.identified.all() for regime in regimes):
        return None
    for start, stop in zip(edges, edges[2:], strict=False):
        if _pvalue(y[start:stop], X[start:stop]) > LEVEL:
            return None
    return Specification(lags, breaks)


def choose_specification(series: Series, orders: range) -> Specification:
    """The lags and number of breaks with the least BIC, among those whose every break a test confirms.

    They are chosen together, since lags can stand in for a break and breaks for a lag. BIC alone takes
    a spell of high variance for a break. Every order is judged on the rows that the largest leaves.
    """
    ranked = []
    for lags in orders:
        for count, criterion in _partition(series, lags, orders[-1]).bic.items():
            ranked.append((criterion, int(count), lags))
    for _, count, lags in sorted(ranked):
        found = _confirmed(series, lags, count) if count else Specification(lags)
        if found:
            return found
    raise AssertionError("a model with no break needs no confirming")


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
    for j, innovation in enumerate(innovations):
        if innovation.any():
            pair = innovation[-len(shocks) + 1 :], shocks[-len(innovation) - 1 : -1]
            found[j] = np.corrcoef(*pair)[0, 1]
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
