"""`simlab.variance_break`: a test for one break in the errors' variance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simlab.breaks.dates.bai_perron import regimes_by_bic
from simlab.breaks.f_tests import one_break_test
from simlab.breaks.labels import place, shown_pvalue
from simlab.breaks.pvalues.bootstrap import check_draws
from simlab.breaks.pvalues.sieve import Sieve, check_sieve, fit_sieve
from simlab.breaks.regimes import Regime
from simlab.breaks.statistics import Candidates
from simlab.breaks.undefined import ExactBreak, UndefinedForSeries, require_defined
from simlab.data.series import Series, checked
from simlab.support.hints import Data
from simlab.support.notebook import Displayed, named_values, stacked
from simlab.support.settings import convert

# Chosen by simulation: a lower limit costs size under GARCH, and a higher one costs power.
_MOST_PERSISTENCE = 0.4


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


def _sieve_of(sizes: Series) -> Sieve:
    """Its coefficients sum to at most 0.4, or to the first autocorrelation if that is more.

    Unchecked, the autoregression takes a large break for persistence, and power stops rising with its size.
    """
    sieve = fit_sieve(sizes.y, sizes.X)
    centred = sieve.residuals
    most = max(_MOST_PERSISTENCE, centred[1:] @ centred[:-1] / (centred @ centred))
    return replace(sieve, coefficients=sieve.coefficients * (most / max(sieve.coefficients.sum(), most)))


def variance_test(series: Series, regimes: list[Regime], trim: float, draws: int, seed: int) -> VarianceBreak:
    """`variance_break`, given the regimes."""
    residuals = np.concatenate([regime.residuals for regime in regimes])
    length, sizes = len(residuals), np.abs(residuals)
    require_defined(np.ptp(sizes) > 1e-9 * sizes.max(), "The residuals are all of one size.")
    of_sizes = Series(sizes, np.empty((length, 0)), (), series.index)
    check_sieve(length)
    try:
        test = one_break_test(of_sizes, "sup", Candidates(trim), draws, seed, "sieve", _sieve_of(of_sizes))
    except ExactBreak:
        raise UndefinedForSeries("The residuals are all of one size on each side of a date.") from None
    before, after = (float(np.sqrt(np.mean(part**2))) for part in np.split(residuals, [test.break_index]))
    return VarianceBreak(
        test.statistic, test.pvalue, test.break_index, test.break_date, before, after, length, draws
    )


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
    series = checked(y, X)
    trim = Candidates(convert(float, trim, "trim")).trim
    draws = convert(int, bootstrap, "bootstrap")
    check_draws(draws, "bootstrap", 1)
    check_sieve(len(series.y))
    return variance_test(series, regimes_by_bic(series, trim), trim, draws, convert(int, seed, "seed"))
