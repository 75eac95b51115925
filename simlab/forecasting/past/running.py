"""Run functions of `past` on a problem, in blocks whose width and edges never change.

NumPy and BLAS round according to an array's shape and to an element's place in it. So replication r is
always column r mod 128 of 128. Columns that the batch lacks are filled with a copy of one that it has.
A very long sample takes narrower blocks, whose width follows from its shape alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dgp_library.draws import BLOCK, Draws
from simlab.forecasting.method import Forecast, Problem
from simlab.forecasting.past.checks import check_for_slips, describe
from simlab.forecasting.past.formula import Attempt, Formula, attempt
from simlab.kernels.lanes import WIDTH
from simlab.support.limits import readable_size
from simlab.support.plugins.watching import warn

# A batch of no more than the first so many is a real series, or the trial before a study.
_TRIAL_REPLICATIONS = 3
_MOST_BLOCK_BYTES = 64 * 2**20
_COPIES_OF_A_BLOCK = 3


class HasFormula(Protocol):
    @property
    def formula(self) -> Formula: ...


@dataclass(frozen=True)
class _Seating:
    """Which of a problem's series take part in a block."""

    problem: Problem
    block: Draws  # the replications that the block's columns stand for
    series: range

    @property
    def columns(self) -> slice:
        first = self.problem.draws.start + self.series.start - self.block.start
        return slice(first, first + len(self.series))

    def attempt(self, formulas: Sequence[Formula]) -> list[Attempt]:
        data = self.problem.data[:, :, self.series.start : self.series.stop]
        seated = np.zeros(len(self.block), int)
        seated[self.columns] = range(len(self.series))
        if len(self.series) < len(self.block):
            data = data.take(seated, axis=2)
        formulas = [formula.for_columns(self.series.start + seated) for formula in formulas]
        return attempt(formulas, data, self.problem.setup, self.block)

    def halves(self) -> list["_Seating"]:
        middle = len(self.series) // 2
        return [replace(self, series=self.series[:middle]), replace(self, series=self.series[middle:])]


def _simulated_width(problem: Problem, formula: Formula) -> int:
    column_bytes, width = problem.data[:, :, 0].nbytes, BLOCK
    while width > WIDTH and width * column_bytes > _MOST_BLOCK_BYTES:
        width //= 2
    if not formula.takes_rng:
        return width
    if BLOCK * column_bytes > 4 * _MOST_BLOCK_BYTES:
        size = readable_size(_COPIES_OF_A_BLOCK * BLOCK * column_bytes)
        warn(
            f"the method {formula.name} needs about {size} for each worker: it takes rng, whose draws are "
            f"for blocks of {BLOCK} replications. As a function of (y, X, x_next) it would need little."
        )
    return BLOCK


def _width(problem: Problem, formula: Formula) -> int:
    """Series that are no study's replications need no more columns than they fill."""
    if problem.is_simulated:
        return _simulated_width(problem, formula)
    # NumPy sums a lone column in another order, and a built-in method promises the same bits everywhere.
    return min(problem.series if formula.is_users else max(problem.series, WIDTH), BLOCK)


def _seatings(problem: Problem, width: int) -> Iterator[_Seating]:
    start, stop = problem.draws.start, problem.draws.start + problem.series
    for edge in range(start - start % width, stop, width):
        series = range(max(edge, start) - start, min(edge + width, stop) - start)
        yield _Seating(problem, Draws(problem.draws.seed, edge, edge + width), series)


def _record(formula: Formula, seating: _Seating, outcome: Attempt, forecast: Forecast) -> None:
    """An exception stops a whole block. Halving it finds the replications that are to blame."""
    series = seating.series
    if outcome.error is not None and len(series) > 1:
        outcome.error = None  # its traceback holds the block's arrays
        for half in seating.halves():
            _record(formula, half, half.attempt([formula])[0], forecast)
        return
    forecast.values[:, series.start : series.stop] = outcome.values[:, seating.columns]
    if outcome.error is not None:
        forecast.failures[series.start] = describe(outcome.error, formula)
        outcome.error = None


def forecasts_on_past(methods: Sequence[HasFormula], problem: Problem) -> list[Forecast]:
    """Each method's forecasts. On a study's trial or a real series, a user's slip raises `SimlabError`."""
    formulas = [method.formula for method in methods]
    if problem.draws.start + problem.series <= _TRIAL_REPLICATIONS:
        for formula in formulas:
            if formula.is_users:
                check_for_slips(formula, problem)
    shape = len(problem.setup.rows), problem.data.shape[2]
    forecasts = {formula: Forecast(np.full(shape, np.nan)) for formula in formulas}
    for width in sorted({_width(problem, formula) for formula in formulas}):
        together = [formula for formula in formulas if _width(problem, formula) == width]
        for seating in _seatings(problem, width):
            for formula, outcome in zip(together, seating.attempt(together), strict=True):
                _record(formula, seating, outcome, forecasts[formula])
    return [forecasts[formula] for formula in formulas]
