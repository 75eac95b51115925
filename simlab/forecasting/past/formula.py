"""A function of `past`, and one pass of several such functions through a block's origins."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dgp_library.draws import Draws
from simlab.forecasting.distributions import Distribution, as_distribution
from simlab.forecasting.method import Forecast, Problem
from simlab.forecasting.past.view import BuiltInForecasts, Memory, Past
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.block.view import Known
from simlab.support.errors import SimlabError
from simlab.support.plugins import FAILURES
from simlab.support.plugins.watching import run_as


@dataclass(frozen=True, eq=False)
class Formula:
    """`function(past, **arguments)`, which returns a forecast or a distribution for each replication."""

    name: str
    function: Callable[..., object]
    arguments: Mapping[str, object]
    takes_rng: bool = False
    is_users: bool = True
    knows_breaks: bool = False


class WrongResult(SimlabError):
    """The function returned something other than n numbers or distributions."""


@dataclass
class Attempt(Forecast):
    """A formula's forecasts of a block, (P, n). They are NaN from the origin of any `error` on."""

    error: BaseException | None = None

    @property
    def numbers(self) -> np.ndarray:
        """(K, P, n): all that the formula gave."""
        return self.values[np.newaxis] if self.distribution is None else self.distribution.parts


def _as_forecasts(result: object, n: int) -> np.ndarray | Distribution:
    if isinstance(result, Mapping):
        try:
            return as_distribution(result, (n,))
        except ValueError as error:
            raise WrongResult(str(error)) from None
    values = np.asarray(result)
    if values.dtype.kind not in "fiub":
        found = "None" if result is None else f"a {type(result).__name__} of {values.dtype}"
        raise WrongResult(f"it must return an array of forecasts, as past.ols().forecast is, not {found}")
    if values.shape != (n,):
        raise WrongResult(
            f"it must return one forecast for each replication: the shape (n,), here ({n},), "
            f"not {values.shape}. Reduce over time alone, as in past.y.mean(axis=0)"
        )
    return np.ma.filled(result.astype(float), np.nan) if isinstance(result, np.ma.MaskedArray) else values


def _with_keywords(formula: Formula, draws: Draws) -> Callable[[Past], object]:
    rng = {"rng": next(draws.each(f"block of plug-in {formula.name}"))} if formula.takes_rng else {}
    return partial(formula.function, **formula.arguments, **rng)


def attempt(
    formulas: Sequence[Formula], problem: Problem, data: np.ndarray, series: np.ndarray, draws: Draws
) -> list[Attempt]:
    """Run `formulas` on `data`, (T, k, n), whose columns stand for these of the problem's `series`.

    All of them pass an origin before any reaches the next, so that they share its sweep.
    """
    setup, breaks = problem.setup, None if problem.breaks is None else problem.breaks[:, series]
    stacked = Problem(data[:, -1], data[:, :-1], setup)
    block = Block(stacked.data, stacked.series, [Rows(*rows) for rows in setup.rows.tolist()], setup.horizon)
    built_in = BuiltInForecasts(block, stacked)
    attempts = [Attempt(np.full((len(block.origins), block.n), np.nan)) for _ in formulas]
    functions = [_with_keywords(formula, draws) for formula in formulas]
    memories: list[Memory] = [{} for _ in formulas]
    for origin, rows in enumerate(block.origins):
        known = Known(block, rows, origin)
        for formula, function, memory, outcome in zip(formulas, functions, memories, attempts, strict=True):
            if outcome.error is not None:
                continue
            try:
                past = Past(known, built_in, memory, breaks if formula.knows_breaks else None)
                result = run_as(f"the method {formula.name}", partial(function, past))
                outcome.put(origin, _as_forecasts(result, block.n))
            except FAILURES as error:
                outcome.error = error
    # A kept error refers to this frame, and only the garbage collector would free what that holds.
    for memory in memories:
        memory.clear()
    return attempts
