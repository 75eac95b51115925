"""Least squares in the whole sample, or within one of its Bai–Perron regimes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from simlab.breaks.bai_perron import breakpoints
from simlab.breaks.regimes import fit_regime
from simlab.empirical.exercise import Context, Exercise, Result, Task
from simlab.errors import require
from simlab.forecasting.inputs import checked


@dataclass(frozen=True)
class Regressions(Exercise):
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

    def prepare(self, rival: Exercise, context: Context) -> Task:
        dataset = context.sources.dataset(self.design())
        checked(dataset.y, dataset.X)
        return Task(self, (dataset,), replace(self, series={}))

    def _statistic(self, y: np.ndarray, X: np.ndarray) -> float:
        if not (self.predictors or self.statistic.startswith("intercept")):
            return np.nan
        fit = fit_regime(y, X)
        if self.statistic == "r2":
            return float(1 - fit.residuals.var() / y.var())
        j = int(self.statistic.startswith("slope"))
        estimate = fit.coefficients[j] if fit.identified[j] else np.nan
        return float(estimate / fit.standard_errors()[j] if self.statistic.endswith("_t") else estimate)

    @staticmethod
    def compute(tasks: Sequence[Task]) -> list[Result]:
        dated = cache(lambda data, count, size: breakpoints(data.y, data.X, size, n_breaks=count))
        results = []
        for task in tasks:
            exercise, (dataset,) = task.exercise, task.datasets
            edges, notes = [0, len(dataset.y)], []
            if exercise.breaks:
                found = dated(dataset, exercise.breaks, exercise.min_size)
                edges[1:1] = found.breaks
                notes.append(
                    f"The number of breaks is set to {exercise.breaks}; BIC chooses {found.bic.idxmin()}."
                )
            rows = slice(*edges[exercise.regime - 1 : exercise.regime + 1])
            value = exercise._statistic(dataset.y.to_numpy()[rows], dataset.X.to_numpy(float)[rows])
            results.append(Result(value, dataset.y.index[rows], notes=tuple(notes)))
        return results


KIND = Regressions
