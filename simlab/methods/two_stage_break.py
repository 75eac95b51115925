"""Yin (2015), Table B.1, column "Break"."""

from dataclasses import dataclass

from simlab.forecasting.registry import method_class
from simlab.methods.parts.break_average import BreakAverage
from simlab.methods.parts.two_stage import TwoStage


@dataclass(frozen=True)
class TwoStageBreak(TwoStage, BreakAverage):
    """The mean of `break` over all single-predictor models."""

    first_stage = method_class("break")  # a keyword, which no import statement can name


METHOD = TwoStageBreak
