"""Yin (2015), chapter 2; Yin (2019)."""

from dataclasses import dataclass

from simlab.forecasting.methods.parts.two_stage import TwoStage
from simlab.forecasting.methods.sic import Sic


@dataclass(frozen=True)
class TwoStageSic(TwoStage, Sic):
    """The mean of `sic` over all single-predictor models."""

    first_stage = Sic


METHOD = TwoStageSic
