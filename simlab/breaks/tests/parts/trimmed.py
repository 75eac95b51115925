"""Tests that look for breaks only away from the ends of the sample."""

from dataclasses import dataclass

from dgp_library.sample import share_of
from simlab.breaks.interface import Test
from simlab.breaks.undefined import require_defined
from simlab.kernels.fit import MOST_REGRESSORS
from simlab.support.errors import require


@dataclass(frozen=True)
class Trimmed(Test):
    """Every regime holds at least the share `trim` of the sample."""

    trim: float = 0.15

    def __post_init__(self) -> None:
        require(0 < self.trim < 0.5, f"trim must lie between 0 and 0.5, not {self.trim}.")

    @property
    def is_robust(self) -> bool:
        """Whether each regime has its own covariance."""
        return False

    def shortest(self, t: int) -> int:
        return int(share_of(t, self.trim))

    def check(self, t: int, k: int) -> None:
        require(k <= MOST_REGRESSORS, f"At most {MOST_REGRESSORS - 1} predictors, not {k - 1}.")
        # White's covariance needs residuals in each regime, and the classical one only in some regime.
        needed = k + (self.is_robust or t == 2 * k)
        require_defined(
            self.shortest(t) >= needed,
            f"With {t} observations and trim={self.trim}, the shortest regime has {self.shortest(t)}: "
            f"too few for {k} coefficient(s), which need {needed}. Use a longer sample or a larger trim.",
        )
