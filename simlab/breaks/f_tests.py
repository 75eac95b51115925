"""`simlab.sup_f`, `ave_f` and `exp_f`: tests for one break at an unknown date."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simlab.breaks.hac import HAC
from simlab.breaks.labels import label_at, place, shown_pvalue
from simlab.breaks.pvalues.bootstrap import (
    FixedRegressors,
    Resampling,
    bootstrap_pvalue,
    bootstrap_residuals,
    bootstrap_statistics,
    check_draws,
)
from simlab.breaks.pvalues.sieve import Sieve, check_sieve, fit_sieve
from simlab.breaks.regimes import head_rss, rounding_rss
from simlab.breaks.statistics import (
    Candidates,
    CovarianceName,
    Functional,
    as_covariance,
    asymptotic_pvalue,
    reduced,
)
from simlab.breaks.undefined import ExactBreak, UndefinedForSeries
from simlab.data.series import Series, checked
from simlab.kernels.lanes import stack
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed, named_values, stacked
from simlab.support.settings import convert


@dataclass(frozen=True, repr=False)
class BreakTest(Displayed):
    name: str
    statistic: float
    pvalue: float
    break_index: int  # the number of observations in the first regime, by least squares
    break_date: Any  # the label of the last of them, if pandas was given
    nobs: int
    k: int
    trim: float
    covariance: str
    bootstrap: int  # the number of draws; 0 if the p-value is asymptotic
    path: pd.Series = field(compare=False)  # F(m) or W(m), by the date or index of the candidate
    caveat: str = ""  # why the p-value may mislead
    resample: Resampling = "fixed"
    drawn: np.ndarray | None = field(default=None, compare=False)  # the bootstrap's statistics

    def __repr__(self) -> str:
        kind = "sieve" if self.resample == "sieve" else "fixed-regressor"
        source = f"{kind} bootstrap, {self.bootstrap} draws" if self.bootstrap else "asymptotic"
        found = {
            "statistic": f"{self.statistic:.4f} ({self.covariance} covariance)",
            "p-value": f"{shown_pvalue(self.pvalue)} ({source})",
            "best break": f"after {place(self.break_index, self.break_date)}",
            "sample": f"{self.nobs} observations, {100 * self.trim:g}% trimmed at each end",
        }
        heading = f"{self.name} test for a break in {self.k} coefficient{'s' * (self.k > 1)}"
        return stacked(filter(None, [heading, named_values(found, 12), self.caveat]))


def _has_full_rank(X: np.ndarray, rows: slice) -> bool:
    """Whether these rows of X identify the intercept and every slope."""
    if X.shape[1] < 2:  # a lone predictor need only vary
        return bool((X[rows] != X[rows][0]).any(axis=0).all())
    standardised = (X[rows] - X.mean(axis=0)) / X.std(axis=0)
    return np.linalg.matrix_rank(np.column_stack([np.ones(len(standardised)), standardised])) > X.shape[1]


def _caveat(series: Series, edge: int) -> str:
    """The limit laws count every coefficient as free to change, at every candidate date."""
    if _has_full_rank(series.X, slice(edge)) and _has_full_rank(series.X, slice(-edge, None)):
        return ""
    return (
        f"A predictor, such as a dummy, is constant or collinear in the first or last {edge} "
        "observations. The asymptotic p-value is then too large: use the bootstrap."
    )


def _undefined(series: Series, data: np.ndarray, candidates: Candidates, first: int) -> UndefinedForSeries:
    """Why the statistic does not exist for a break after observation `first`."""
    if head_rss(data)[-1, 0] <= rounding_rss(series.y):
        return UndefinedForSeries("The predictors fit y exactly, so there is no variance to test against.")
    if np.isnan(Candidates(candidates.trim).statistics(data)).any():
        date = int(candidates.best_split(data)[0])
        error = ExactBreak(
            f"A break after {place(date, label_at(series.index, date))} fits y exactly, "
            "so there is no variance to test against. simlab.breakpoints gives the regimes."
        )
        error.break_index = date
        return error
    return UndefinedForSeries(
        f"There is no {candidates.covariance} covariance for a break after "
        f"{place(first, label_at(series.index, first))}: on one side a predictor is constant, collinear or "
        "fixed by a single observation. Use a larger trim, or the classical covariance with the bootstrap."
    )


def _source(
    series: Series, data: np.ndarray, candidates: Candidates, resample: Resampling
) -> FixedRegressors | Sieve:
    if resample == "sieve":
        return fit_sieve(series.y, series.X)
    return FixedRegressors(bootstrap_residuals(data, candidates)[:, 0], series.X, candidates)


def one_break_test(
    series: Series,
    functional: Functional,
    candidates: Candidates,
    draws: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
    sieve: Sieve | None = None,
) -> BreakTest:
    """`sup_f`, `ave_f` or `exp_f` on a series that has been checked. `sieve` replaces the usual one."""
    check_draws(draws, "bootstrap", 0)
    require(seed >= 0, f"seed cannot be negative, as {seed} is.")
    length, k = len(series.y), series.k
    if resample == "sieve":
        require(draws, 'resample="sieve" is a bootstrap: give its draws too, such as bootstrap=999.')
        check_sieve(length)
    candidates.check(length, k)

    data, edge = stack(*series.as_batch()), candidates.edge(length)
    split, statistics = (values[:, 0] for values in candidates.scan(data, used=1))
    if np.isnan(statistics).any():
        raise _undefined(series, data, candidates, edge + int(np.isnan(statistics).argmax()))
    statistic, date = float(reduced(statistics, functional)), edge + int(split.argmin())
    drawn = None
    if draws:
        source = sieve or _source(series, data, candidates, resample)
        drawn = bootstrap_statistics(functional, candidates, source, draws, np.random.default_rng(seed))
        pvalue = bootstrap_pvalue(statistic, drawn)
    else:
        pvalue = float(asymptotic_pvalue(statistic, functional, k, candidates.trim))
    covariance = str(candidates.covariance)
    kind = {"classical": "F", "restricted": "LM"}.get(covariance, "Wald")
    last = length - edge
    dates = pd.RangeIndex(edge, last + 1) if series.index is None else series.index[edge - 1 : last]
    return BreakTest(
        name=f"{functional}-{kind}",
        statistic=statistic,
        pvalue=pvalue,
        break_index=date,
        break_date=label_at(series.index, date),
        nobs=length,
        k=k,
        trim=candidates.trim,
        covariance=covariance,
        bootstrap=draws,
        resample=resample,
        drawn=drawn,
        caveat="" if draws else _caveat(series, edge),
        path=pd.Series(statistics, dates, name=kind, copy=False),
    )


def _test(
    functional: Functional,
    y: Data,
    X: Data | None,
    trim: float,
    covariance: CovarianceName | HAC,
    bootstrap: int,
    seed: int,
    resample: Resampling,
) -> BreakTest:
    series = checked(y, X)
    candidates = Candidates(convert(float, trim, "trim"), as_covariance(covariance))
    draws, seed = convert(int, bootstrap, "bootstrap"), convert(int, seed, "seed")
    return one_break_test(
        series, functional, candidates, draws, seed, convert(Resampling, resample, "resample")
    )


def sup_f(
    y: Data,
    X: Data | None = None,
    trim: float = 0.15,
    *,
    covariance: CovarianceName | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
) -> BreakTest:
    """The largest F(m) = (t − 2k)(S₀ − S₁(m))/S₁(m) over m = ⌊trim·t⌋..t − ⌊trim·t⌋ (Andrews 1993).

    Args:
        y, X: Row t of X explains y[t]. The intercept is added, and every coefficient may break.
        trim: The share at each end that holds no break.
        covariance: "HC3" or "HC0" gives the Wald test that is robust to heteroskedasticity, and
            "restricted" its LM form. "HAC", or a `simlab.HAC`, also allows for autocorrelation.
        bootstrap, seed: The number of draws behind the p-value, and their seed. With 0 it is asymptotic.
        resample: "fixed" is Hansen's bootstrap for F, and the wild one for the others. "sieve" also keeps
            the residuals' autocorrelation.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, and `path`, the statistic at each date.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> test = simlab.sup_f(y, bootstrap=199, resample="sieve")
        >>> test.pvalue < 0.05, test.break_index  # the true break is at 50
        (True, 47)
    """
    return _test("sup", y, X, trim, covariance, bootstrap, seed, resample)


def ave_f(
    y: Data,
    X: Data | None = None,
    trim: float = 0.15,
    *,
    covariance: CovarianceName | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
) -> BreakTest:
    """The mean of F(m) over the candidate dates (Andrews and Ploberger 1994).

    Args:
        y, X, trim, covariance, bootstrap, seed, resample: As for `sup_f`.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, and `path`, which is F(m) at each date.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> simlab.ave_f(y).pvalue < 0.01
        True
    """
    return _test("ave", y, X, trim, covariance, bootstrap, seed, resample)


def exp_f(
    y: Data,
    X: Data | None = None,
    trim: float = 0.15,
    *,
    covariance: CovarianceName | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
) -> BreakTest:
    """The log of the mean of exp(F(m)/2) over the candidate dates (Andrews and Ploberger 1994).

    Args:
        y, X, trim, covariance, bootstrap, seed, resample: As for `sup_f`.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, and `path`, which is F(m) at each date.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> simlab.exp_f(y).pvalue < 0.01
        True
    """
    return _test("exp", y, X, trim, covariance, bootstrap, seed, resample)
