"""Elliott and Müller (2006)."""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import chi_square_sum
from simlab.breaks.tests.parts.fluctuation import FluctuationTest, mean_over_dates, scores
from simlab.breaks.undefined import require_defined

_DRIFT = 10  # the size of the random walk in the coefficients against which the test is best


@dataclass(frozen=True)
class Qll(FluctuationTest):
    """Minus qLL, so that large values reject.

    With r = 1 − 10/t and the standardised scores U, let vⱼ = r·vⱼ₋₁ + Uⱼ − Uⱼ₋₁. It is ΣU² less r times
    the sum of the squared residuals of each column of v on rʲ.
    """

    title = "qLL"

    def check(self, t: int, k: int) -> None:
        super().check(t, k)
        require_defined(t > _DRIFT, f"qLL needs {_DRIFT + 1} observations; there are {t}.")

    def statistic(self, sample: Samples) -> np.ndarray:
        t, r = sample.t, 1 - _DRIFT / sample.t
        v = np.diff(scores(sample).transpose(1, 0, 2), axis=0, prepend=0)
        for j in range(1, t):
            v[j] += r * v[j - 1]
        decay = r ** np.arange(t)[:, None, None]
        residuals = v - decay * mean_over_dates(decay * v) / np.mean(decay**2)
        return t * np.asarray(sum(1 - r * mean_over_dates(residuals**2)))

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        """The limit is Σ χ²ₖ·100/(100 + (πj)²)."""
        signal = _DRIFT**2 * chi_square_sum.BRIDGE_WEIGHTS
        return chi_square_sum.pvalue(statistic, k, signal / (1 + signal))


TEST = Qll
