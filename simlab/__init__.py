"""Monte Carlo studies of forecasting under structural breaks.

`run` makes a study's cube, and `table`, `summarise` and `plots` show it. `forecast`, `evaluate` and
`find_breaks` work on one series. The examples in `help()` assume `import numpy as np, pandas as pd, simlab`.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.support.errors import SimlabError as SimlabError
from simlab.support.version import __version__ as __version__

# The public names. Editors and checkers take these imports as they stand. At run time each is made on first
# use, so that `simlab --help` and `simlab table` never load Numba.
if TYPE_CHECKING:
    from simlab import evaluation as evaluation
    from simlab import plots as plots
    from simlab.breaks.dates.bai_perron import breakpoints as breakpoints
    from simlab.breaks.dates.likelihood_ratio import break_date_set as break_date_set
    from simlab.breaks.hac import HAC as HAC
    from simlab.breaks.one_series import ave_f as ave_f
    from simlab.breaks.one_series import exp_f as exp_f
    from simlab.breaks.one_series import sup_f as sup_f
    from simlab.breaks.one_series import variance_break as variance_break
    from simlab.commands.api.available import available as available
    from simlab.commands.api.break_test import break_test as break_test
    from simlab.commands.api.calibrate import calibrate as calibrate
    from simlab.commands.api.check import check as check
    from simlab.commands.api.compare_methods import compare_methods as compare_methods
    from simlab.commands.api.find_breaks import find_breaks as find_breaks
    from simlab.commands.api.forecast import forecast as forecast
    from simlab.commands.api.forecast import model_weights as model_weights
    from simlab.commands.api.new import new as new
    from simlab.commands.api.read import read as read
    from simlab.commands.api.report import report as report
    from simlab.commands.api.stored import cancel as cancel
    from simlab.commands.api.stored import load as load
    from simlab.commands.api.stored import status as status
    from simlab.commands.api.studies import dry_run as dry_run
    from simlab.commands.api.studies import reproduce as reproduce
    from simlab.commands.api.studies import run as run
    from simlab.commands.api.studies import sample as sample
    from simlab.commands.api.studies import submit as submit
    from simlab.forecasting.evaluation.series import evaluate as evaluate
    from simlab.forecasting.past.view import Past as Past
    from simlab.forecasting.regression import loo_residuals as loo_residuals
    from simlab.forecasting.regression import recursive_ols as recursive_ols
    from simlab.results.reports.api import table as table
    from simlab.results.reports.summary import summarise as summarise
else:
    _HOMES = {
        name.asname: statement.module
        for statement in ast.walk(ast.parse(Path(__file__).read_bytes()))
        if isinstance(statement, ast.ImportFrom)
        for name in statement.names
        if name.asname
    }
    __all__ = sorted(name for name, home in _HOMES.items() if home != "simlab")

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'simlab' has no attribute '{name}'")
        if _HOMES[name] == "simlab":
            return import_module(f"simlab.{name}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return list(_HOMES)
