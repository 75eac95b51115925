"""`simlab.sup_f`, `ave_f`, `exp_f` and `variance_break`: the tests on one series, and their results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from dgp_library.sample import share_of
from simlab.breaks.hac import HAC
from simlab.breaks.interface import Samples
from simlab.breaks.pvalues.bootstrap import Bootstrap, FixedRegressorBootstrap, check_draws, run_test
from simlab.breaks.pvalues.sieve import SieveBootstrap, check_sieve
from simlab.breaks.regimes import head_rss, rounding_rss
from simlab.breaks.tests.ave_f import AveF
from simlab.breaks.tests.exp_f import ExpF
from simlab.breaks.tests.parts.f_family import CovarianceName, FTest
from simlab.breaks.tests.sup_f import SupF
from simlab.breaks.tests.variance import Variance
from simlab.breaks.undefined import ExactBreak, UndefinedForSeries
from simlab.data.readers.periods import label_at, place
from simlab.data.series import Series, checked
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed, named_values, shown_pvalue, stacked
from simlab.support.settings import convert

Resampling = Literal["fixed", "sieve"]


def critical_value(
    pvalue: Callable[[np.ndarray], np.ndarray], drawn: np.ndarray | None, level: float
) -> float:
    """Above it a statistic rejects: among the bootstrap's `drawn` ones if there are any, or by `pvalue`."""
    require(0 < level < 1, f"level must lie between 0 and 1, not {level}.")
    if drawn is None:
        return float(brentq(lambda value: pvalue(np.array([value]))[0] - level, 0, 1e4))
    rank = int(share_of(len(drawn) + 1, level))
    require(rank, f"{len(drawn)} draws are too few for the level {level}.")
    return float(np.sort(drawn)[-rank])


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
    resample: str = "fixed"
    drawn: np.ndarray | None = field(default=None, compare=False)  # the bootstrap's statistics
    breaking: tuple[str, ...] = ()  # the coefficients that may break, if only some may

    @property
    def source(self) -> str:
        """Of the p-value."""
        kind = "sieve" if self.resample == "sieve" else "fixed-regressor"
        return f"{kind} bootstrap, {self.bootstrap} draws" if self.bootstrap else "asymptotic"

    def curves(self, level: float = 0.05) -> pd.DataFrame:
        """By date: the `path` of `sup_f`, and the `upper` boundary, which it crosses if p ≤ `level`."""
        require(
            self.name.startswith("sup"), f"{self.name} has no boundary. sup_f has one, and the same path."
        )
        law, q = SupF(self.trim), len(self.breaking) or self.k
        upper = critical_value(lambda value: law.pvalue(value, q), self.drawn, level)
        return pd.DataFrame({"path": self.path, "upper": upper})

    def __repr__(self) -> str:
        found = {
            "statistic": f"{self.statistic:.4f} ({self.covariance} covariance)",
            "p-value": f"{shown_pvalue(self.pvalue)} ({self.source})",
            "best break": f"after {place(self.break_index, self.break_date)}",
            "sample": f"{self.nobs} observations, {100 * self.trim:g}% trimmed at each end",
        }
        subject = f"{self.k} coefficient{'s' * (self.k > 1)}"
        if self.breaking:
            subject = f"{len(self.breaking)} of {subject}: {', '.join(self.breaking)}"
        heading = f"{self.name} test for a break in {subject}"
        return stacked(filter(None, [heading, named_values(found, 12), self.caveat]))


@dataclass(frozen=True, repr=False)
class VarianceBreak(Displayed):
    statistic: float
    pvalue: float
    break_index: int  # the number of observations before the break
    break_date: Any  # the label of the last of them, if pandas was given
    sd_before: float  # the residuals' root mean square
    sd_after: float
    nobs: int
    bootstrap: int

    def __repr__(self) -> str:
        found = {
            "statistic": f"{self.statistic:.4f} (sup-F on the absolute residuals)",
            "p-value": f"{shown_pvalue(self.pvalue)} (sieve bootstrap, {self.bootstrap} draws)",
            "best break": f"after {place(self.break_index, self.break_date)}",
            "std. dev.": f"{self.sd_before:.4g} before, {self.sd_after:.4g} after",
        }
        return stacked(["Test for a break in the errors' variance", named_values(found, 12)])


def _has_full_rank(X: np.ndarray, rows: slice) -> bool:
    """Whether these rows of X identify the intercept and every slope."""
    if X.shape[1] < 2:  # a lone predictor need only vary
        return bool((X[rows] != X[rows][0]).any(axis=0).all())
    standardised = (X[rows] - X.mean(axis=0)) / X.std(axis=0)
    return np.linalg.matrix_rank(np.column_stack([np.ones(len(standardised)), standardised])) > X.shape[1]


def _caveat(series: Series, edge: int, breaking: tuple[int, ...]) -> str:
    """The limit laws count every breaking coefficient as free to change, at every candidate date."""
    X = series.X[:, [position - 1 for position in breaking if position]] if breaking else series.X
    if _has_full_rank(X, slice(edge)) and _has_full_rank(X, slice(-edge, None)):
        return ""
    return (
        f"A predictor, such as a dummy, is constant or collinear in the first or last {edge} "
        "observations. The asymptotic p-value is then too large: use the bootstrap."
    )


def _undefined(test: FTest, sample: Samples, first: int) -> UndefinedForSeries:
    """Why the statistic does not exist for a break after observation `first`."""
    series = sample.series(0)
    if head_rss(sample.data)[-1, 0] <= rounding_rss(series.y):
        return UndefinedForSeries("The predictors fit y exactly, so there is no variance to test against.")
    if np.isnan(replace(test, covariance="classical").path(sample)).any():
        date = int(test.best_break(sample)[0])
        error = ExactBreak(
            f"A break after {place(date, label_at(series.index, date))} fits y exactly, "
            "so there is no variance to test against. simlab.breakpoints gives the regimes."
        )
        error.break_index = date
        return error
    return UndefinedForSeries(
        f"There is no {test.covariance} covariance for a break after "
        f"{place(first, label_at(series.index, first))}: on one side a predictor is constant, collinear or "
        "fixed by a single observation. Use a larger trim, or the classical covariance with the bootstrap."
    )


def one_break_test(test: FTest, sample: Samples, bootstrap: Bootstrap | None) -> BreakTest:
    """`sup_f`, `ave_f` or `exp_f` on a block of one."""
    if bootstrap:
        bootstrap.check(sample.t)
    test.check(sample.t, sample.k)
    series, path = sample.series(0), test.path(sample)[:, 0]
    first, last = test.shortest(sample.t), sample.t - test.shortest(sample.t)
    if np.isnan(path).any():
        raise _undefined(test, sample, first + int(np.isnan(path).argmax()))
    result = run_test(test, sample, bootstrap)
    statistic, pvalue = result.only()
    date = int(test.best_break(sample)[0])
    dates = pd.RangeIndex(first, last + 1) if series.index is None else series.index[first - 1 : last]
    return BreakTest(
        name=test.title,
        statistic=statistic,
        pvalue=pvalue,
        break_index=date,
        break_date=label_at(series.index, date),
        nobs=sample.t,
        k=sample.k,
        trim=test.trim,
        covariance=str(test.covariance),
        bootstrap=bootstrap.draws if bootstrap else 0,
        resample=bootstrap.name if bootstrap else "fixed",
        drawn=result.drawn,
        caveat="" if bootstrap else _caveat(series, first, test.positions),
        breaking=tuple(("intercept", *series.names)[position] for position in test.positions),
        path=pd.Series(path, dates, name=test.kind),
    )


def variance_test(test: Variance, sample: Samples) -> VarianceBreak:
    """`variance_break` on a block of one."""
    statistic, pvalue = run_test(test, sample).only()
    date = test.best_break(sample, 0)
    before, after = (float(np.sqrt(np.mean(part**2))) for part in np.split(test.residuals(sample, 0), [date]))
    label = label_at(sample.series(0).index, date)
    return VarianceBreak(statistic, pvalue, date, label, before, after, sample.t, test.bootstrap_draws)


def draws_and_seed(bootstrap: int, seed: int, fewest_draws: int = 0) -> tuple[int, int]:
    """A user's arguments, checked."""
    draws, seed = convert(int, bootstrap, "bootstrap"), convert(int, seed, "seed")
    check_draws(draws, "bootstrap", fewest_draws)
    require(seed >= 0, f"seed cannot be negative, as {seed} is.")
    return draws, seed


def _f_test(
    kind: type[FTest],
    y: Data,
    X: Data | None,
    trim: float,
    covariance: CovarianceName | HAC,
    bootstrap: int,
    seed: int,
    resample: Resampling,
    breaking: str | Sequence[str] | None,
) -> BreakTest:
    series = checked(y, X)
    if breaking is not None:
        breaking = tuple(map(str, np.atleast_1d(breaking)))
    test = kind(convert(float, trim, "trim"), covariance, breaking).for_columns(series.names)
    draws, seed = draws_and_seed(bootstrap, seed)
    is_sieve = convert(Resampling, resample, "resample") == "sieve"
    if is_sieve:
        require(draws, 'resample="sieve" is a bootstrap: give its draws too, such as bootstrap=999.')
    scheme = SieveBootstrap if is_sieve else FixedRegressorBootstrap
    return one_break_test(test, Samples.of(series), scheme(draws, seed) if draws else None)


def sup_f(
    y: Data,
    X: Data | None = None,
    trim: float = 0.15,
    *,
    covariance: CovarianceName | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
    breaking: str | Sequence[str] | None = None,
) -> BreakTest:
    """The largest F(m) = (t − 2k)(S₀ − S₁(m))/S₁(m) over m = ⌊trim·t⌋..t − ⌊trim·t⌋ (Andrews 1993).

    Args:
        y, X: Row t of X explains y[t]. The intercept is added.
        trim: The share at each end that holds no break.
        covariance: "HC3" or "HC0" gives the Wald test that is robust to heteroskedasticity, and
            "restricted" its LM form. "HAC", or a `simlab.HAC`, also allows for autocorrelation.
        bootstrap, seed: The number of draws behind the p-value, and their seed. With 0 it is asymptotic.
        resample: "fixed" is Hansen's bootstrap for F, and the wild one for the others. "sieve" also keeps
            the residuals' autocorrelation.
        breaking: The q coefficients that may break, by default all: "intercept" and the names of X's
            columns, which for an array are x1, x2, ... F(m) then has t − k − q in place of t − 2k.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, and `path`, the statistic at each date.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> test = simlab.sup_f(y, bootstrap=199, resample="sieve")
        >>> test.pvalue < 0.05, test.break_index  # the true break is at 50
        (True, 47)
    """
    return _f_test(SupF, y, X, trim, covariance, bootstrap, seed, resample, breaking)


def ave_f(
    y: Data,
    X: Data | None = None,
    trim: float = 0.15,
    *,
    covariance: CovarianceName | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
    breaking: str | Sequence[str] | None = None,
) -> BreakTest:
    """The mean of F(m) over the candidate dates (Andrews and Ploberger 1994).

    Args:
        y, X, trim, covariance, bootstrap, seed, resample, breaking: As for `sup_f`.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, and `path`, which is F(m) at each date.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> simlab.ave_f(y).pvalue < 0.01
        True
    """
    return _f_test(AveF, y, X, trim, covariance, bootstrap, seed, resample, breaking)


def exp_f(
    y: Data,
    X: Data | None = None,
    trim: float = 0.15,
    *,
    covariance: CovarianceName | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    resample: Resampling = "fixed",
    breaking: str | Sequence[str] | None = None,
) -> BreakTest:
    """The log of the mean of exp(F(m)/2) over the candidate dates (Andrews and Ploberger 1994).

    Args:
        y, X, trim, covariance, bootstrap, seed, resample, breaking: As for `sup_f`.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, and `path`, which is F(m) at each date.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> simlab.exp_f(y).pvalue < 0.01
        True
    """
    return _f_test(ExpF, y, X, trim, covariance, bootstrap, seed, resample, breaking)


def variance_break(
    y: Data, X: Data | None = None, trim: float = 0.15, *, bootstrap: int = 999, seed: int = 0
) -> VarianceBreak:
    """Test for one break in the errors' variance: sup-F for a break in the mean of the absolute residuals.

    The residuals are those of Bai and Perron's regimes, chosen by BIC, so that a break in the coefficients
    does not pass for one in the variance. The p-value is from the sieve bootstrap.

    Args:
        y, X, trim, seed: As for `sup_f`.
        bootstrap: The number of draws.

    Returns:
        `statistic`, `pvalue`, `break_index`, `break_date`, `sd_before` and `sd_after`.

    Example:
        >>> y = np.random.default_rng(0).normal(size=200) * np.repeat([1, 3], 100)
        >>> test = simlab.variance_break(y, bootstrap=199)
        >>> test.pvalue < 0.05, test.sd_after > test.sd_before
        (True, True)
    """
    sample = Samples.of(checked(y, X))
    test = Variance(convert(float, trim, "trim"), *draws_and_seed(bootstrap, seed, fewest_draws=1))
    check_sieve(sample.t)
    return variance_test(test, sample)
