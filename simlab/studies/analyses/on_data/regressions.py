"""Least squares in the whole sample, or within one of its Bai–Perron regimes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, Self

import numpy as np

from dgp_library.sample import Sample, Span
from simlab.breaks.dates.bai_perron import Breakpoints, breakpoints
from simlab.breaks.regimes import fit_regime
from simlab.data.readers.sources import FileSample
from simlab.data.series import checked
from simlab.studies.analyses.on_data import DataContext, DataExercise, DataMeasure, OneStatistic
from simlab.studies.engine.analysis import Outcome, Source
from simlab.studies.engine.identity import key_of
from simlab.support.errors import require


@lru_cache(maxsize=8)
def _dated(sample: FileSample, count: int, min_size: float) -> Breakpoints:
    return breakpoints(sample.y, sample.X, min_size, n_breaks=count)


@dataclass(frozen=True)
class _WithinRegime(DataMeasure):
    exercise: "Regressions" = field(compare=False)
    rows: slice = field(compare=False)

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        values = [
            one.exercise.statistic_of(sample.y[one.rows, 0], sample.X[one.rows, :, 0]) for one in measures
        ]
        return Outcome({"value": np.array([values])}, may_be_undefined={"value"})


@dataclass(frozen=True)
class Regressions(DataExercise):
    """The sample is cut at the best `breaks` dates, at least `min_size` apart, and `regime` counts from 1.

    `slope` is the first predictor's. The t-statistics take errors of constant variance within the regime.
    """

    breaks: int = 0
    min_size: float = 0.15
    regime: int = 1
    statistic: Literal["r2", "intercept", "intercept_t", "slope", "slope_t"] = "slope"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.breaks >= 0, f"breaks cannot be negative, as {self.breaks} is.")
        require(
            1 <= self.regime <= self.breaks + 1,
            f"With breaks={self.breaks}, regime must be from 1 to {self.breaks + 1}, not {self.regime}.",
        )

    def analysis(self, rival: Self, context: DataContext) -> OneStatistic:
        sample = self.sample(context)
        checked(sample.y, sample.X)
        edges, notes = [0, len(sample.y)], []
        if self.breaks:
            found = _dated(sample, self.breaks, self.min_size)
            edges[1:1] = found.breaks
            notes.append(f"The number of breaks is set to {self.breaks}; BIC chooses {found.bic.idxmin()}.")
        rows = slice(edges[self.regime - 1], edges[self.regime])
        key = key_of(replace(self, series={}), [sample.digest])
        measure = _WithinRegime(Span(len(sample.y), len(sample.y)), key, self, rows)
        return OneStatistic(measure, (sample,), sample.y.index[rows], notes)

    def statistic_of(self, y: np.ndarray, X: np.ndarray) -> float:
        if not (self.predictors or self.statistic.startswith("intercept")):
            return np.nan
        fit = fit_regime(y, X)
        if self.statistic == "r2":
            return float(1 - fit.residuals.var() / y.var())
        j = int(self.statistic.startswith("slope"))
        estimate = fit.coefficients[j] if fit.identified[j] else np.nan
        return float(estimate / fit.standard_errors()[j] if self.statistic.endswith("_t") else estimate)


KIND = Regressions
