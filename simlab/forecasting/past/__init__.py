"""Methods as plain NumPy functions of `past`: a block of replications at one forecast origin."""

from simlab.forecasting.past.formula import Formula
from simlab.forecasting.past.running import forecasts_on_past
from simlab.forecasting.past.view import Past

__all__ = ["Formula", "Past", "forecasts_on_past"]
