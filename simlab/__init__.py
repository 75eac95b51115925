"""Monte Carlo studies of forecasting under structural breaks."""

from importlib import import_module
from typing import Any

from simlab.errors import SimlabError
from simlab.version import __version__

# Imported on first use, so that `simlab --help` and `simlab table` never load Numba.
_HOMES = {
    "break_date_set": "simlab.breaks.date_set",
    "ave_f": "simlab.breaks.f_tests",
    "breakpoints": "simlab.breaks.bai_perron",
    "evaluate": "simlab.evaluation.table",
    "exp_f": "simlab.breaks.f_tests",
    "forecast": "simlab.api.forecast",
    "load": "simlab.cube.reading",
    "loo_residuals": "simlab.forecasting.regression",
    "model_weights": "simlab.api.model_weights",
    "recursive_ols": "simlab.forecasting.regression",
    "reproduce": "simlab.api.studies",
    "run": "simlab.api.studies",
    "sample": "simlab.api.studies",
    "summarise": "simlab.reports.summary",
    "sup_f": "simlab.breaks.f_tests",
    "table": "simlab.reports.api",
}

__all__ = ["SimlabError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simlab' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
