"""Compare out-of-sample forecasts with a benchmark's, and with each other."""

from simlab.forecasting.evaluation.accuracy import (
    cdsfe,
    clark_west,
    diebold_mariano,
    fluctuation_critical_value,
    fluctuation_test,
    model_confidence_set,
    r2_os,
)
from simlab.forecasting.evaluation.portfolio import portfolio_gains

__all__ = [
    "cdsfe",
    "clark_west",
    "diebold_mariano",
    "fluctuation_critical_value",
    "fluctuation_test",
    "model_confidence_set",
    "portfolio_gains",
    "r2_os",
]
