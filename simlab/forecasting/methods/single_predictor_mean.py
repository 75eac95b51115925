"""Rapach, Strauss and Zhou's combination: "Stable" in Yin's (2015) Table B.1, "RSZ" in Yin (2019)."""

from dataclasses import dataclass

from simlab.forecasting.methods.parts.two_stage import TwoStage
from simlab.forecasting.methods.recursive import Recursive


@dataclass(frozen=True)
class SinglePredictorMean(TwoStage):
    """The mean of the OLS forecasts from each predictor alone."""

    first_stage = Recursive


METHOD = SinglePredictorMean
