"""Yin (2015), chapter 2; Yin (2019)."""

from dataclasses import dataclass

from simlab.forecasting.methods.dmsfe import Dmsfe
from simlab.forecasting.methods.parts.two_stage import TwoStage


@dataclass(frozen=True)
class TwoStageDmsfe(TwoStage, Dmsfe):
    """The mean of `dmsfe` over all single-predictor models."""

    first_stage = Dmsfe


METHOD = TwoStageDmsfe
