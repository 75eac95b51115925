"""How many lags y's equation has, and when it breaks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from simlab.breaks.dates.bai_perron import Breakpoints, breakpoints
from simlab.breaks.one_series import sup_f
from simlab.breaks.regimes import fit_regime
from simlab.data.series import Series
from simlab.support.errors import SimlabError, require

FEWEST_ROWS = 30
MOST_LAGS = 24  # the generator's
MOST_BREAKS = 5
LEVEL = 0.05
_MOST_CHOSEN_LAGS = 12
_TRIM = 0.15
_DRAWS = 499
_ROWS_FOR_A_COEFFICIENT = 6


@dataclass(frozen=True)
class Specification:
    lags: int
    breaks: tuple[int, ...] = ()  # the rows before each, among those that the lags leave


def lagged(series: Series, lags: int, skipped: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """y, and its lags beside the predictors, without the first `lags` or `skipped` rows."""
    first = max(lags, skipped)
    own = [series.y[first - lag : -lag] for lag in range(1, lags + 1)]
    return series.y[first:], np.column_stack([*own, series.X[first:]])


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
