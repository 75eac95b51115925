"""Compare out-of-sample forecasts with a benchmark's."""

from simlab.evaluation.accuracy import cdsfe, clark_west, diebold_mariano, r2_os
from simlab.evaluation.portfolio import portfolio_gains

__all__ = ["cdsfe", "clark_west", "diebold_mariano", "portfolio_gains", "r2_os"]
