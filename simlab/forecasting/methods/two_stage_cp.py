"""Yin (2015), chapter 2; Yin (2019)."""

from dataclasses import dataclass

from simlab.forecasting.methods.cp import Cp
from simlab.forecasting.methods.parts.two_stage import TwoStage


@dataclass(frozen=True)
class TwoStageCp(TwoStage, Cp):
    """The mean of `cp` over all single-predictor models."""

    first_stage = Cp


METHOD = TwoStageCp
