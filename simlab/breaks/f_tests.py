"""`simlab.sup_f`, `ave_f` and `exp_f`: tests for one break at an unknown date."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simlab.breaks.bootstrap import bootstrap_pvalue, bootstrap_residuals, check_draws
from simlab.breaks.labels import label_at, place
from simlab.breaks.segments import head_rss, rounding_rss
from simlab.breaks.statistics import Candidates, Covariance, Functional, asymptotic_pvalue, reduced
from simlab.errors import SimlabError, require
from simlab.forecasting.inputs import Series, checked
from simlab.forecasting.problem import stack
from simlab.settings import convert


class ExactBreak(SimlabError):
    """One break leaves no residuals. Its date is certain, and no test statistic exists."""

    break_index: int


@dataclass(frozen=True, repr=False)
class BreakTest:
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

    def __repr__(self) -> str:
        source = f"fixed-regressor bootstrap, {self.bootstrap} draws" if self.bootstrap else "asymptotic"
        pvalue = f"{self.pvalue:.3g}" if self.pvalue > 1e-300 else "< 1e-300"
        return (
            f"{self.name} test for a break in {self.k} coefficient{'s' * (self.k > 1)}\n"
            f"  statistic   {self.statistic:.4f} ({self.covariance} covariance)\n"
            f"  p-value     {pvalue} ({source})\n"
            f"  best break  after {place(self.break_index, self.break_date)}\n"
            f"  sample      {self.nobs} observations, {100 * self.trim:g}% trimmed at each end"
        ) + f"\n{self.caveat}" * bool(self.caveat)


def _caveat(series: Series, edge: int) -> str:
    """The limit laws count every coefficient as free to change, at every candidate date."""
    standardised = (series.X - series.X.mean(axis=0)) / series.X.std(axis=0)
    for end in (slice(edge), slice(-edge, None)):
        if np.linalg.matrix_rank(np.column_stack([np.ones(edge), standardised[end]])) < series.k:
            return (
                f"A predictor, such as a dummy, is constant or collinear in the first or last {edge} "
                "observations. The asymptotic p-value is then too large: use the bootstrap."
            )
    return ""


def _undefined(series: Series, data: np.ndarray, candidates: Candidates, first: int) -> SimlabError:
    """Why the statistic does not exist for a break after observation `first`."""
    if head_rss(data)[-1, 0] <= rounding_rss(series.y):
        return SimlabError("The predictors fit y exactly, so there is no variance to test against.")
    if np.isnan(Candidates(candidates.trim).statistics(data)).any():
        date = int(candidates.best_split(data)[0])
        error = ExactBreak(
            f"A break after {place(date, label_at(series.index, date))} fits y exactly, "
            "so there is no variance to test against. simlab.breakpoints gives the regimes."
        )
        error.break_index = date
        return error
    return SimlabError(
        f"There is no {candidates.covariance} covariance for a break after "
        f"{place(first, label_at(series.index, first))}: on one side a predictor is constant, collinear or "
        "fixed by a single observation. Use a larger trim, or the classical covariance with the bootstrap."
    )


def _test(
    functional: Functional, y: Any, X: Any, trim: float, covariance: Covariance, bootstrap: int, seed: int
) -> BreakTest:
    series = checked(y, X)
    candidates = Candidates(convert(float, trim, "trim"), convert(Covariance, covariance, "covariance"))
    draws, seed = convert(int, bootstrap, "bootstrap"), convert(int, seed, "seed")
    check_draws(draws, "bootstrap", 0)
    require(seed >= 0, f"seed cannot be negative, as {seed} is.")
    length, k = len(series.y), series.k
    candidates.check(length, k)

    data, edge = stack(*series.as_batch()), candidates.edge(length)
    statistics, dates = candidates.statistics(data), np.arange(edge, length - edge + 1)
    if np.isnan(statistics).any():
        raise _undefined(series, data, candidates, int(dates[np.isnan(statistics[:, 0])][0]))
    statistic, date = float(reduced(statistics, functional)[0]), int(candidates.best_split(data)[0])
    if draws:
        residuals, rng = bootstrap_residuals(data, candidates)[:, 0], np.random.default_rng(seed)
        pvalue = bootstrap_pvalue(statistic, functional, candidates, residuals, series.X, draws, rng)
    else:
        pvalue = float(asymptotic_pvalue(statistic, functional, k, candidates.trim))
    kind = {"classical": "F", "restricted": "LM"}.get(covariance, "Wald")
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
        caveat="" if draws else _caveat(series, edge),
        path=pd.Series(
            statistics[:, 0], dates if series.index is None else series.index[dates - 1], name=kind
        ),
    )


def sup_f(
    y: Any,
    X: Any = None,
    trim: float = 0.15,
    *,
    covariance: Covariance = "classical",
    bootstrap: int = 0,
    seed: int = 0,
) -> BreakTest:
    """The largest F(m) = (t − 2k)(S₀ − S₁(m))/S₁(m) over m = ⌊trim·t⌋..t − ⌊trim·t⌋ (Andrews 1993).

    Under heteroskedasticity, `covariance="HC3"` (or "HC0") gives the robust sup-Wald test, and
    "restricted" its LM form, which errs towards rejecting too seldom. `bootstrap=999` takes the p-value
    from that many draws of a fixed-regressor bootstrap: Hansen's for F, and the wild one for the others.
    """
    return _test("sup", y, X, trim, covariance, bootstrap, seed)


def ave_f(
    y: Any,
    X: Any = None,
    trim: float = 0.15,
    *,
    covariance: Covariance = "classical",
    bootstrap: int = 0,
    seed: int = 0,
) -> BreakTest:
    """The mean of F(m) (Andrews and Ploberger 1994). The arguments are those of `sup_f`."""
    return _test("ave", y, X, trim, covariance, bootstrap, seed)


def exp_f(
    y: Any,
    X: Any = None,
    trim: float = 0.15,
    *,
    covariance: Covariance = "classical",
    bootstrap: int = 0,
    seed: int = 0,
) -> BreakTest:
    """The log of the mean of exp(F(m)/2) (Andrews and Ploberger 1994). The arguments are those of `sup_f`."""
    return _test("exp", y, X, trim, covariance, bootstrap, seed)
