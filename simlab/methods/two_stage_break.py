"""Yin (2015), Table B.1, column "Break"."""

from dataclasses import dataclass

import simlab.methods
from simlab import catalogue
from simlab.methods.parts.break_average import BreakAverage
from simlab.methods.parts.two_stage import TwoStage


@dataclass(frozen=True)
class TwoStageBreak(TwoStage, BreakAverage):
    """The mean of `break` over all single-predictor models."""

    first_stage = catalogue.find(simlab.methods, "method", "break")  # a keyword, which no import can name


METHOD = TwoStageBreak
