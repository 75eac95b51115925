"""Run functions of `past` or `sample` on a problem, in blocks whose width and edges never change.

NumPy and BLAS round according to an array's shape and to an element's place in it. So replication r is
always column r mod 128 of 128. Columns that the batch lacks are filled with a copy of one that it has.
A very long sample takes narrower blocks, whose width follows from its shape alone.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from dgp_library.draws import BLOCK, Draws
from simlab.breaks.interface import Samples
from simlab.forecasting.method import Forecast, Problem
from simlab.forecasting.past.checks import check_formula, describe
from simlab.forecasting.past.formula import Formula, attempt, attempt_on_samples
from simlab.kernels.lanes import WIDTH
from simlab.kernels.setup import Setup
from simlab.support.limits import readable_size
from simlab.support.plugins.watching import warn

# A batch of no more than the first so many is a real series, or the trial before a study.
_TRIAL_REPLICATIONS = 3
_MOST_BLOCK_BYTES = 64 * 2**20
_COPIES_OF_A_BLOCK = 3
# With so few coefficients, calling NumPy costs a filter more than its arithmetic, unless the block is wide.
_FEW_COEFFICIENTS, _WIDEST = 5, 4 * BLOCK


class HasFormula(Protocol):
    @property
    def formula(self) -> Formula: ...


def _width(problem: Problem, formula: Formula) -> int:
    if not problem.is_simulated:  # Its series need no more columns than they fill.
        # NumPy sums a lone column in another order, and a built-in method promises the same bits everywhere.
        return min(problem.series if formula.is_users else max(problem.series, WIDTH), BLOCK)
    column_bytes, width = problem.data[:, :, 0].nbytes, BLOCK
    if formula.is_elementwise and problem.setup.k <= _FEW_COEFFICIENTS:
        while width < min(problem.series, _WIDEST):
            width *= 2
    while width > WIDTH and width * column_bytes > _MOST_BLOCK_BYTES and not formula.takes_rng:
        width //= 2
    if formula.takes_rng and width * column_bytes > 4 * _MOST_BLOCK_BYTES:
        size = readable_size(_COPIES_OF_A_BLOCK * width * column_bytes)
        plain = "(y, X, x_next)" if formula.role == "method" else "(y, X)"
        warn(
            f"the {formula.role} {formula.name} needs about {size} for each worker: it takes rng, whose "
            f"draws are for blocks of {BLOCK} replications. As a function of {plain} it would need little."
        )
    return width


def _run_block(forecasts: Mapping[Formula, Forecast], problem: Problem, block: Draws, series: slice) -> None:
    """Fill in these of the problem's `series`, which all lie among the replications of `block`."""
    first, count = problem.draws.start + series.start - block.start, series.stop - series.start
    columns = slice(first, first + count)
    source = np.full(len(block), series.start)  # the series that fills each column
    source[columns] = range(series.start, series.stop)
    data = problem.data[:, :, series] if count == len(block) else problem.data.take(source, axis=2)
    attempts = attempt(list(forecasts), problem, data, source, block)
    del data  # before the halves make theirs
    for (formula, forecast), outcome in zip(forecasts.items(), attempts, strict=True):
        if formula.role == "method":
            forecast.put(np.s_[:, series], outcome.at(np.s_[:, columns]))
        for name, values in outcome.details.items():
            whole = forecast.details.setdefault(name, np.full((*values.shape[:-1], problem.series), np.nan))
            whole[..., series] = values[..., columns]
        if outcome.error is None:
            continue
        if count == 1:
            forecast.failures[series.start] = describe(outcome.error, formula)
        outcome.error = None  # Its traceback holds the block's arrays.
        if count > 1:  # An exception stops a whole block. Halving it finds the replications to blame.
            middle = series.start + count // 2
            for half in slice(series.start, middle), slice(middle, series.stop):
                _run_block({formula: forecast}, problem, block, half)


def _run(formulas: Sequence[Formula], problem: Problem) -> list[Forecast]:
    """On a study's trial or a real series, a user's mistake raises `SimlabError`."""
    start, stop = problem.draws.start, problem.draws.start + problem.series
    forecasts = {formula: Forecast(np.full(problem.actual.shape, np.nan)) for formula in formulas}
    by_width: dict[int, dict[Formula, Forecast]] = {}
    for formula, forecast in forecasts.items():
        if formula.is_users and stop <= _TRIAL_REPLICATIONS:
            check_formula(formula, problem)
        by_width.setdefault(_width(problem, formula), {})[formula] = forecast
    for width, together in by_width.items():
        for edge in range(start - start % width, stop, width):
            series = slice(max(edge, start) - start, min(edge + width, stop) - start)
            _run_block(together, problem, Draws(problem.draws.seed, edge, edge + width), series)
    return list(forecasts.values())


def forecasts_on_past(methods: Sequence[HasFormula], problem: Problem) -> list[Forecast]:
    return _run([method.formula for method in methods], problem)


class _WholeSample(Setup):
    """At horizon 0, the one origin knows every row."""

    def __post_init__(self) -> None:
        """Nothing is forecast, so any shape will do."""


@np.errstate(all="ignore")
def results_on_samples(
    formula: Formula, sample: Samples, seed: int = 0
) -> tuple[dict[str, np.ndarray], dict[int, str]]:
    """A test's or an analysis's results by name, each (..., n), and the causes of its failures by sample.

    Outside a study's replications, `seed` is that of the function's `rng`.
    """
    draws = sample.replications or Draws(seed, 0, sample.n)
    if sample.replications is None and sample.n > _TRIAL_REPLICATIONS:
        # A bootstrap's draws come in the same batches however a study is cut up.
        outcome = attempt_on_samples(formula, sample, draws)
        if outcome.error is None:
            return outcome.details, {}
    data, setup = sample.data[:, :, : sample.n], _WholeSample(sample.k, sample.t - 1, count=1, horizon=0)
    problem = Problem(data[:, -1], data[:, :-1], setup, sample.replications)
    problem.draws = draws
    (found,) = _run([formula], problem)
    return found.details, found.failures
