"""Andrews and Ploberger's (1994) ave-F, and its limiting null distribution for any k and trimming.

F at the share r of the sample is the squared length of a k-dimensional Gaussian process, so ave-F
is Σ λⱼ·χ²ₖ, the λ being the eigenvalues of the process's correlation matrix over its number of dates.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import chi_square_sum
from simlab.breaks.tests.parts.f_family import FTest
from simlab.breaks.tests.parts.fluctuation import mean_over_dates

_DATES = chi_square_sum.TERMS


@lru_cache
def _eigenvalues(trim: float) -> np.ndarray:
    """Largest first. The process is Markov, so the inverse of its correlation matrix is tridiagonal."""
    if trim > 0.4999:
        return np.ones(1)
    share = trim + (1 - 2 * trim) * (np.arange(_DATES) + 0.5) / _DATES
    gaps = np.diff(np.log(share / (1 - share)))
    odds = 1 / np.expm1(gaps)  # ρ²/(1 − ρ²) for neighbours, whose correlation is ρ = exp(−gap/2)
    diagonal = 1 + np.append(odds, 0) + np.append(0, odds)
    return 1 / (_DATES * eigvalsh_tridiagonal(diagonal, -odds * np.exp(gaps / 2)))


@dataclass(frozen=True)
class AveF(FTest):
    """The mean of F(m) over the candidate dates."""

    functional = "ave"

    def statistic(self, sample: Samples) -> np.ndarray:
        return mean_over_dates(self.path(sample))

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return chi_square_sum.pvalue(statistic, self.restrictions(k), _eigenvalues(self.trim))


TEST = AveF
