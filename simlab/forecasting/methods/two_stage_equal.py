"""Yin (2015), chapter 2; Yin (2019)."""

from dataclasses import dataclass

from simlab.forecasting.methods.equal import Equal
from simlab.forecasting.methods.parts.two_stage import TwoStage


@dataclass(frozen=True)
class TwoStageEqual(TwoStage, Equal):
    """The mean of `equal` over all single-predictor models."""

    first_stage = Equal


METHOD = TwoStageEqual
