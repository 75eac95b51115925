"""Chu, Hornik and Kuan (1995)."""

from dataclasses import dataclass

import numpy as np

from dgp_library.sample import share_of
from simlab.breaks.interface import Samples
from simlab.breaks.pvalues import mosum_limit
from simlab.breaks.tests.ols_cusum import OlsCusum
from simlab.breaks.undefined import require_defined
from simlab.support.errors import require


@dataclass(frozen=True)
class Mosum(OlsCusum):
    """The largest absolute sum of ⌊window·t⌋ neighbouring OLS residuals, over σ̂·√t."""

    window: float = 0.15

    title = "MOSUM"

    def __post_init__(self) -> None:
        require(0.01 <= self.window <= 0.5, f"window must be a share from 0.01 to 0.5, not {self.window}.")

    def check(self, t: int, k: int) -> None:
        super().check(t, k)
        require_defined(share_of(t, self.window), f"window={self.window} holds none of {t} observations.")

    def path(self, sample: Samples) -> np.ndarray:
        sums, width = np.pad(super().path(sample), ((1, 0), (0, 0))), share_of(sample.t, self.window)
        return sums[width:] - sums[:-width]

    def observations(self, t: int, dates: int) -> np.ndarray:
        """The middle of each window."""
        return np.arange(1, dates + 1) + (t - dates) // 2

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        return mosum_limit.pvalue(statistic, self.window)


TEST = Mosum
