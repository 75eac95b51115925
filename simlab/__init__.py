"""Monte Carlo studies of forecasting under structural breaks."""

from importlib import import_module
from typing import Any

from simlab.errors import SimlabError
from simlab.version import __version__

# Imported on first use, so that `simlab --help` and `simlab table` never load Numba.
_HOMES = {
    "HAC": "simlab.breaks.hac",
    "available": "simlab.api.available",
    "break_date_set": "simlab.breaks.date_set",
    "ave_f": "simlab.breaks.f_tests",
    "breakpoints": "simlab.breaks.bai_perron",
    "calibrate": "simlab.api.calibrate",
    "cancel": "simlab.api.jobs",
    "check": "simlab.api.check",
    "compare_methods": "simlab.api.compare_methods",
    "dry_run": "simlab.api.studies",
    "evaluate": "simlab.evaluation.table",
    "exp_f": "simlab.breaks.f_tests",
    "find_breaks": "simlab.api.find_breaks",
    "forecast": "simlab.api.forecast",
    "load": "simlab.api.load",
    "loo_residuals": "simlab.forecasting.regression",
    "model_weights": "simlab.api.model_weights",
    "new": "simlab.api.new",
    "read": "simlab.api.read",
    "recursive_ols": "simlab.forecasting.regression",
    "report": "simlab.api.report",
    "reproduce": "simlab.api.studies",
    "run": "simlab.api.studies",
    "sample": "simlab.api.studies",
    "status": "simlab.api.jobs",
    "submit": "simlab.api.submit",
    "summarise": "simlab.reports.summary",
    "sup_f": "simlab.breaks.f_tests",
    "table": "simlab.reports.api",
    "variance_break": "simlab.breaks.variance",
}

__all__ = ["SimlabError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simlab' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
