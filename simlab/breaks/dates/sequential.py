"""Bai and Perron's (1998) tests for the number of breaks: UDmax, and l + 1 breaks against l.

Each statistic is taken at the least-squares dates. Like sup-F, none is divided by k.
`data` and `cost` are as in `partition.least_costs`.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from simlab.breaks.dates.partition import best_breaks
from simlab.breaks.hac import HAC, inverse_or_nan
from simlab.breaks.pvalues import sup_f_limit, udmax_limit
from simlab.breaks.regimes import fit_regimes, head_rss, rounding_rss, tail_rss
from simlab.breaks.undefined import require_defined

UDMAX_BREAKS = 5


def _statistic(data: np.ndarray, breaks: Sequence[int], hac: HAC | None) -> float:
    """F, or the Wald statistic with each regime's own HAC covariance, for equal coefficients; per break."""
    length, k, _ = data.shape
    y, X = data[:, -1, 0], data[:, :-1, 0]
    stable = head_rss(data)[-1, 0]
    if stable <= rounding_rss(y):
        return 0.0
    rss = sum(head_rss(data[start:stop])[-1, 0] for start, stop in pairwise([0, *breaks, length]))
    if rss <= rounding_rss(y):
        return np.inf
    if hac is None:
        return max((length - (len(breaks) + 1) * k) * (stable - rss) / rss / len(breaks), 0.0)
    regimes = fit_regimes(y, X, breaks)
    require_defined(
        all(regime.identified.all() for regime in regimes),
        "There is no HAC test of the number of breaks: a predictor is constant or collinear within a regime.",
    )
    # Compare the coefficients of standardised predictors, so that units and levels cost no digits.
    standardise = np.diag(np.append(1, X.std(axis=0)))
    standardise[0, 1:] = X.mean(axis=0)
    differences = np.kron(np.diff(np.eye(len(regimes)), axis=0), np.eye(k))
    change = differences @ np.concatenate([standardise @ regime.coefficients for regime in regimes])
    blocks = [regime.covariance(hac, standardise) for regime in regimes]
    covariance = differences @ block_diag(*blocks) @ differences.T
    wald = change @ inverse_or_nan(covariance) @ change
    require_defined(np.isfinite(wald), "There is no HAC test of the number of breaks: regimes fit exactly.")
    return wald / len(breaks)


def sequential_pvalue(statistic: float, k: int, trim: float, breaks: int) -> float:
    """1 − G^(breaks + 1), where G is the distribution function of sup-F."""
    one = float(sup_f_limit.pvalue(statistic, k, trim))
    return 1.0 if one >= 1 else float(-np.expm1((breaks + 1) * np.log1p(-one)))


def one_more_test(
    data: np.ndarray, shortest: int, breaks: Sequence[int], hac: HAC | None
) -> tuple[float, float] | None:
    """The largest statistic for a break within one regime, and its p-value. None if no regime has room."""
    statistics = []
    for start, stop in pairwise([0, *breaks, len(data)]):
        if stop - start >= 2 * shortest:
            regime = data[start:stop]
            split = (head_rss(regime) + tail_rss(regime))[shortest : stop - start - shortest + 1, 0]
            statistics.append(_statistic(regime, [shortest + int(split.argmin())], hac))
    if not statistics:
        return None
    largest = max(statistics)
    return largest, sequential_pvalue(largest, data.shape[1], shortest / len(data), len(breaks))


def udmax_test(data: np.ndarray, shortest: int, cost: np.ndarray, hac: HAC | None) -> tuple[float, float]:
    """The largest statistic for one to five breaks against none, and its p-value."""
    counts = range(1, min(len(cost) - 1, UDMAX_BREAKS) + 1)
    largest = max(_statistic(data, best_breaks(data, shortest, cost, count), hac) for count in counts)
    return largest, float(udmax_limit.pvalue(largest, data.shape[1], shortest / len(data), len(counts)))


def count_tests(
    data: np.ndarray, shortest: int, cost: np.ndarray, hac: HAC | None, test_level: float
) -> pd.DataFrame:
    """`statistic` and `pvalue` of UDmax, then of "1 against 0", and so on until one does not reject."""
    rows = {"UDmax": udmax_test(data, shortest, cost, hac)}
    for count in range(len(cost) - 1):
        test = one_more_test(data, shortest, best_breaks(data, shortest, cost, count), hac)
        if test is None:
            break
        rows[f"{count + 1} against {count}"] = test
        if test[1] > test_level:
            break
    return pd.DataFrame(list(rows.values()), list(rows), ["statistic", "pvalue"])
