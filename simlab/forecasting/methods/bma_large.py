"""Clark and McCracken (2004), section 3.3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.bma import BreakDateAverage
from simlab.support.errors import require


@dataclass(frozen=True)
class BmaLarge(BreakDateAverage):
    """Bayesian average of the recursive and every post-break forecast, with a large prior on no break."""

    prior: float = 0.7

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.prior < 1, f"prior must lie between 0 and 1, not {self.prior}.")

    def prior_odds(self, dates: np.ndarray) -> np.ndarray:
        return self.prior / (1 - self.prior) * dates


METHOD = BmaLarge
