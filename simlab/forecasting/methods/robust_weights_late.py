"""Koo and Seo's (2013) "Rwgt1"."""

from dataclasses import dataclass

from simlab.forecasting.methods.robust_weights import RobustWeights


@dataclass(frozen=True)
class RobustWeightsLate(RobustWeights):
    """`robust_weights` for a break between 0.5 and 0.98 of the sample."""

    earliest: float = 0.5
    latest: float = 0.98


METHOD = RobustWeightsLate
