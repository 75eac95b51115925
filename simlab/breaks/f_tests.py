"""`simlab.sup_f`: the test for one break at an unknown date."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.breaks import sup_f_limit
from simlab.breaks.split import BestSplit
from simlab.errors import require
from simlab.forecasting.inputs import checked
from simlab.forecasting.problem import Problem
from simlab.settings import convert


@dataclass(frozen=True)
class BreakTest:
    statistic: float
    pvalue: float
    break_index: int  # the number of observations in the first regime
    nobs: int


def sup_f(y: Any, X: Any = None, trim: float = 0.15) -> BreakTest:
    """The largest F(m) = (t − 2k)(S₀ − S₁(m))/S₁(m) over m = ⌊trim·t⌋..t − ⌊trim·t⌋ (Andrews 1993)."""
    series = checked(y, X)
    trim = convert(float, trim, "trim")
    split = Problem.in_sample(*series.as_batch()).scan(BestSplit(trim=trim))
    statistic, break_index = split["f"][0, 0], split["break_index"][0, 0]
    varies = split["stable_rss"][0, 0] > 1e-24 * np.sum(np.square(series.y))
    require(varies, "The predictors fit y exactly, so there is no variance to test against.")
    pvalue = sup_f_limit.pvalue(statistic, series.k, trim)
    return BreakTest(float(statistic), float(pvalue), int(break_index), len(series.y))
