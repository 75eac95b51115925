"""Yin (2015), chapter 3."""

from dataclasses import dataclass

from simlab.forecasting.methods.recursive import Recursive


@dataclass(frozen=True)
class Stable(Recursive):
    """The model with no break: Yin's name for `recursive`."""


METHOD = Stable
