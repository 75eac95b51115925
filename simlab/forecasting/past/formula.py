"""A function of `past` or of `sample`, and one pass of several such functions through a block's origins."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, Self

import numpy as np

from dgp_library.draws import Draws
from simlab.breaks.interface import Samples
from simlab.forecasting.distributions import CannotHold, Predictive, as_distribution
from simlab.forecasting.method import Forecast, Problem
from simlab.forecasting.past.view import BuiltInForecasts, FilterRun, Memory, Past
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.block.view import Known, SampleView
from simlab.support.errors import SimlabError
from simlab.support.plugins import FAILURES, Plugin
from simlab.support.plugins.watching import run_as

Role = Literal["method", "test", "analysis"]
# By role: the view that the function takes, what it returns, and an example of that.
_WORDS = {
    "method": ("past", "forecast", "past.ols().forecast"),
    "test": ("sample", "statistic", "sample.ols().rss"),
    "analysis": ("sample", "result", "sample.ols().rss"),
}
NESTED = "\n"  # between the keys of an analysis's dicts, in the name of one of its results


@dataclass(frozen=True, eq=False)
class Formula:
    """`function(past, **arguments)`, which returns a forecast or a distribution for each replication.

    A test or an analysis takes `sample` in place of `past`.
    """

    name: str
    function: Callable[..., object]
    arguments: Mapping[str, object]
    takes_rng: bool = False
    is_users: bool = True
    knows_breaks: bool = False
    role: Role = "method"
    is_elementwise: bool = False  # Its bits do not depend on the width of its block.
    filters_afresh_at: frozenset[int] = frozenset()  # origins, for the check of `past.filter`

    @classmethod
    def of(cls, plugin: Plugin, role: Role = "method", knows_breaks: bool = False) -> Self:
        function = getattr(plugin.target, "py_func", plugin.target)  # Numba cannot take a view.
        takes_rng = plugin.asks_for("rng", ["view"])
        return cls(plugin.name, function, plugin.arguments, takes_rng, knows_breaks=knows_breaks, role=role)

    @property
    def title(self) -> str:
        return f"{self.role.capitalize()} '{self.name}'"

    def worded(self, template: str, **others: object) -> str:
        """A message with {view}, {result} and {example} filled in."""
        view, result, example = _WORDS[self.role]
        return template.format(view=view, result=result, example=example, **others)


class WrongResult(SimlabError):
    """The function returned something other than n numbers or distributions."""


@dataclass
class Attempt(Forecast):
    """A formula's forecasts of a block, (P, n). They are NaN from the origin of any `error` on.

    A function of `sample` has its results by name as `details`, each (..., n), and stacked as `values`.
    """

    error: BaseException | None = None
    has_filtered: bool = False

    @property
    def numbers(self) -> np.ndarray:
        """(K, P, n): all that the formula gave."""
        return self.values[np.newaxis] if self.distribution is None else self.distribution.parts


def _as_forecasts(result: object, n: int, formula: Formula) -> np.ndarray | Predictive:
    if not isinstance(result, Mapping):
        return _as_values(result, n, formula)
    try:
        return as_distribution(result, (n,))
    except ValueError as error:
        raise WrongResult(str(error)) from None


def _as_values(result: object, n: int, formula: Formula, may_be_vector: bool = False) -> np.ndarray:
    values = np.asarray(result)
    if values.dtype.kind not in "fiub":
        found = "None" if result is None else f"a {type(result).__name__} of {values.dtype}"
        raise WrongResult(
            formula.worded("it must return an array of {result}s, as {example} is, not ") + found
        )
    if values.shape != (n,) and not (may_be_vector and values.shape[1:] == (n,)):
        message = (
            "it must return one {result} for each replication: the shape (n,), here ({n},), "
            "not {shape}. Reduce over time alone, as in {view}.y.mean(axis=0)"
        )
        raise WrongResult(formula.worded(message, n=n, shape=values.shape))
    return np.ma.filled(result.astype(float), np.nan) if isinstance(result, np.ma.MaskedArray) else values


def _with_keywords(formula: Formula, draws: Draws) -> Callable[[SampleView], object]:
    rng = {"rng": next(draws.each(f"block of plug-in {formula.name}"))} if formula.takes_rng else {}
    return partial(formula.function, **formula.arguments, **rng)


def _named_values(
    result: object, n: int, formula: Formula, name: str = ""
) -> Iterator[tuple[str, np.ndarray]]:
    """A test's statistic and any p-value, or all that an analysis's dicts hold."""
    if formula.role == "test":
        parts = result if isinstance(result, tuple) and len(result) == 2 else [result]
        yield from zip(
            ("statistic", "pvalue"), (_as_values(part, n, formula) for part in parts), strict=False
        )
    elif isinstance(result, Mapping) and result:
        for key, part in result.items():
            yield from _named_values(part, n, formula, f"{name}{NESTED}{key}")
    elif name and isinstance(result, int | float):  # the same for all, as a true value may be
        yield name, np.full(n, result)
    else:
        yield name, _as_values(result, n, formula, may_be_vector=True)


def attempt_on_samples(formula: Formula, sample: Samples, draws: Draws) -> Attempt:
    try:
        result = run_as(f"the {formula.role} {formula.name}", partial(_with_keywords(formula, draws), sample))
        named = dict(_named_values(result, sample.n, formula))
    except FAILURES as error:
        return Attempt(np.full((1, sample.n), np.nan), error=error)
    return Attempt(np.vstack(list(named.values()), dtype=float), details=named)


def attempt(
    formulas: Sequence[Formula], problem: Problem, data: np.ndarray, series: np.ndarray, draws: Draws
) -> list[Attempt]:
    """Run `formulas` on `data`, (T, k, n), whose columns stand for these of the problem's `series`.

    All of them pass an origin before any reaches the next, so that they share its sweep.
    """
    if formulas[0].role != "method":
        return [
            attempt_on_samples(formula, Samples(data[:, -1], data[:, :-1]), draws) for formula in formulas
        ]
    setup, breaks = problem.setup, None if problem.breaks is None else problem.breaks[:, series]
    stacked = Problem(data[:, -1], data[:, :-1], setup)
    block = Block(stacked.data, stacked.series, [Rows(*rows) for rows in setup.rows.tolist()], setup.horizon)
    built_in = BuiltInForecasts(block, stacked)
    attempts = [Attempt(np.full((len(block.origins), block.n), np.nan)) for _ in formulas]
    functions = [_with_keywords(formula, draws) for formula in formulas]
    memories: list[tuple[Memory, dict[int, FilterRun]]] = [({}, {}) for _ in formulas]
    for origin, rows in enumerate(block.origins):
        known = Known(block, rows, origin)
        for formula, function, (memory, filters), outcome in zip(
            formulas, functions, memories, attempts, strict=True
        ):
            if outcome.error is not None:
                continue
            if origin in formula.filters_afresh_at:
                filters.clear()
            try:
                past = Past(known, built_in, memory, filters, breaks if formula.knows_breaks else None)
                result = run_as(f"the method {formula.name}", partial(function, past))
                outcome.put(origin, _as_forecasts(result, block.n, formula))
            except CannotHold:
                raise
            except FAILURES as error:
                outcome.error = error
            outcome.has_filtered |= bool(filters)
    # A kept error refers to this frame, and only the garbage collector would free what that holds.
    for memory, filters in memories:
        memory.clear()
        filters.clear()
    return attempts
