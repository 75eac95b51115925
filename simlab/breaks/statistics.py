"""Tests for one break at an unknown date, on many samples at once."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.sample import share_of
from simlab.breaks.hac import HAC, hac_wald_statistics
from simlab.breaks.pvalues import ave_f_limit, exp_f_limit, sup_f_limit
from simlab.breaks.regimes import head_rss, rounding_rss, tail_rss
from simlab.breaks.undefined import require_defined
from simlab.breaks.wald import Robust, wald_statistics
from simlab.kernels.fit import MOST_REGRESSORS
from simlab.support.errors import require, require_among

Functional = Literal["sup", "ave", "exp"]
CovarianceName = Literal["classical", Robust, "HAC"]
Covariance = Literal["classical", Robust] | HAC

_LIMITS = {"sup": sup_f_limit.pvalue, "ave": ave_f_limit.pvalue, "exp": exp_f_limit.pvalue}


def as_covariance(given: CovarianceName | HAC) -> Covariance:
    """A user's argument, checked. "HAC" becomes its default settings."""
    if isinstance(given, HAC):
        return given
    require_among("covariance", given, get_args(CovarianceName))
    return HAC() if given == "HAC" else given


@dataclass(frozen=True)
class Candidates:
    """The dates m = ⌊trim·T⌋..T − ⌊trim·T⌋, and the statistic that is computed at each."""

    trim: float
    covariance: Covariance = "classical"

    def __post_init__(self) -> None:
        require(0 < self.trim < 0.5, f"trim must lie between 0 and 0.5, not {self.trim}.")

    def edge(self, length: int) -> int:
        return int(share_of(length, self.trim))

    def check(self, length: int, k: int) -> None:
        require(k <= MOST_REGRESSORS, f"At most {MOST_REGRESSORS - 1} predictors, not {k - 1}.")
        # White's covariance needs residuals in each regime, and the classical one only in some regime.
        needed = k + (self.covariance != "classical" or length == 2 * k)
        require_defined(
            self.edge(length) >= needed,
            f"With {length} observations and trim={self.trim}, the shortest regime has {self.edge(length)}: "
            f"too few for {k} coefficient(s), which need {needed}. Use a longer sample or a larger trim.",
        )

    def scan(self, data: np.ndarray, used: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """S₁(m), and F(m) or W(m), each (dates, L), from `data`, (T, k, L).

        The statistic is NaN where the residuals have no variance. `used` keeps only so many lanes.
        """
        length, k, _ = data.shape
        edge, heads = self.edge(length), head_rss(data)[:, :used]
        dates = slice(edge, length - edge + 1)
        split = heads[dates] + tail_rss(data)[dates, :used]
        left = np.where(split > rounding_rss(data[:, -1, :used]), split, np.nan)
        if self.covariance == "classical":
            return split, np.maximum((length - 2 * k) * (heads[-1] - left) / left, 0)
        if isinstance(self.covariance, HAC):
            wald = hac_wald_statistics(data, edge, self.covariance)
        else:
            wald = wald_statistics(data, edge, self.covariance)
        return split, np.where(np.isnan(left), np.nan, wald[:, :used])

    def statistics(self, data: np.ndarray) -> np.ndarray:
        return self.scan(data)[1]

    def best_split(self, data: np.ndarray) -> np.ndarray:
        """(L,): the least-squares date."""
        return self.edge(len(data)) + Candidates(self.trim).scan(data)[0].argmin(axis=0)


def _mean(values: np.ndarray) -> np.ndarray:
    """Down the rows, in order. NumPy's own mean rounds a single column differently."""
    return values.cumsum(axis=0)[-1] / len(values)


def reduced(statistics: np.ndarray, functional: Functional) -> np.ndarray:
    """(L,): the largest of `statistics`, their mean, or the log of the mean of exp(F/2)."""
    if functional == "ave":
        return _mean(statistics)
    largest = statistics.max(axis=0)
    if functional == "sup":
        return largest
    return largest / 2 + np.log(_mean(np.exp((statistics - largest) / 2)))


def asymptotic_pvalue(statistic: ArrayLike, functional: Functional, k: int, trim: float) -> np.ndarray:
    return _LIMITS[functional](statistic, k, trim)
