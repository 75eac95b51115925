"""Yin's (2015) averages: w·(post-break forecast) + (1 − w)·(full-sample forecast)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.breaks.dates.split import BestSplit
from simlab.breaks.pvalues import sup_f_limit
from simlab.forecasting.method import Forecast, Method, Problem
from simlab.forecasting.methods.parts.brent_split import BrentSplit
from simlab.kernels.scan import Outputs, Scan

# Hansen (2009, "Averaging estimators for regressions with a possible structural break"), k = 1..20.
_TABULATED_TRIM = 0.15
_TABULATED = (
    2.49, 4.05, 5.47, 6.80, 8.09, 9.36, 10.6, 11.8, 13.0, 14.2,
    15.4, 16.6, 17.8, 18.9, 20.0, 21.2, 22.4, 23.5, 24.6, 25.8,
)  # fmt: skip


def break_penalty(k: int, trim: float) -> float:
    """Hansen's p̄: as he tabulates it, else (E[sup-F] + k)/2."""
    if trim == _TABULATED_TRIM and k <= len(_TABULATED):
        return _TABULATED[k - 1]
    return (sup_f_limit.expectation(k, trim) + k) / 2


@dataclass(frozen=True)
class BreakAverage(Method):
    trim: float = 0.15
    break_date: Literal["each_origin", "brent_once"] = "each_origin"

    @property
    def split(self) -> BestSplit:
        return (BestSplit if self.break_date == "each_origin" else BrentSplit)(trim=self.trim)

    @property
    def uses_other_origins(self) -> bool:
        return self.break_date == "brent_once"

    def scans(self) -> Sequence[Scan]:
        return [self.split]

    def weight(self, problem: Problem, split: Outputs) -> np.ndarray:
        """(P, L): w, before it is held within [0, 1]."""
        raise NotImplementedError

    def forecast(self, problem: Problem) -> Forecast:
        split = problem.scan(self.split)
        # fmax turns the 0/0 of a perfect fit into 0.
        weight = np.minimum(np.fmax(self.weight(problem, split), 0), 1)
        values = weight * split["post_break"] + (1 - weight) * split["stable"]
        return Forecast(values, {"weight": weight, "break_index": split["break_index"]})
