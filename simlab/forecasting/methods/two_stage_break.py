"""Yin (2015), Table B.1, column "Break"."""

from dataclasses import dataclass

import simlab.forecasting.methods
from simlab.forecasting.methods.parts.break_average import BreakAverage
from simlab.forecasting.methods.parts.two_stage import TwoStage
from simlab.support import catalogue


@dataclass(frozen=True)
class TwoStageBreak(TwoStage, BreakAverage):
    """The mean of `break` over all single-predictor models."""

    # `break` is a keyword, which no import can name.
    first_stage = catalogue.find(simlab.forecasting.methods, "method", "break")


METHOD = TwoStageBreak
