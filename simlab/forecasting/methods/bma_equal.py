"""Clark and McCracken (2004), section 3.3."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.bma import BreakDateAverage


@dataclass(frozen=True)
class BmaEqual(BreakDateAverage):
    """Bayesian average of the recursive and every post-break forecast, with equal priors."""

    def prior_odds(self, dates: np.ndarray) -> float:
        return 1.0


METHOD = BmaEqual
