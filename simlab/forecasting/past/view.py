"""`past`: what a method knows of a block of replications at one origin."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from simlab.forecasting.method import Method, Problem
from simlab.forecasting.registry import look_up
from simlab.kernels.block.arrays import RecentArrays, sealed_copy
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.block.least_squares import ForecastingFit
from simlab.kernels.block.view import Known, SampleView, Windows
from simlab.kernels.setup import Setup
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Setting

Memory = dict[Hashable, Any]
State = TypeVar("State")


def _run(name: str, method: Method, problem: Problem) -> np.ndarray:
    require(not method.infeasible, f"'{name}' is infeasible: it needs more than the past.")
    try:
        method.check(problem.setup)
    except SimlabError as error:
        raise SimlabError(f"'{name}' cannot run. {error}") from None
    return problem.forecasts([method])[0].values


class BuiltInForecasts:
    """`past.forecast`. Methods are fastest on many origins at once, so one that is asked again runs ahead.

    A method whose parameters change from origin to origin runs on each alone. The bits are the same.
    """

    def __init__(self, block: Block, problem: Problem) -> None:
        self._block, self._problem = block, problem
        self._kept = RecentArrays()
        self._start = -1
        self._asked_since_start: set[Method] = set()

    def at_origin(self, name: str, method: Method, origin: int) -> np.ndarray:
        """(L,): what the method itself gives at this origin of the exercise."""
        values = self._kept.get(method)
        if values is None:
            if origin > 0 and not method.uses_other_origins:
                return self._from(name, method, self._block.origins[origin], 1)[0]
            values = _run(name, method, self._problem)
            self._kept.put(method, values)
        return values[origin]

    def earlier(self, name: str, method: Method, rows: Rows) -> np.ndarray:
        """(L,): what it gives in an exercise that starts at `rows`."""
        if rows.start != self._start:
            self._start, self._asked_since_start = rows.start, set()
        if method.uses_other_origins or method not in self._asked_since_start:
            self._asked_since_start.add(method)
            return self._from(name, method, rows, 1)[0]
        block = self._block
        count = min(block.last_stop[rows.start] - rows.stop + 1, len(block.data) - rows.target)
        values = self._kept.get((method, rows.start))
        if values is None or len(values) < count:
            values = self._from(name, method, rows, count)
            self._kept.put((method, rows.start), values)
        return values[-count]

    def _from(self, name: str, method: Method, rows: Rows, count: int) -> np.ndarray:
        """(count, L): forecasts from `rows`, and then from one more row at a time."""
        block, known = self._block, np.arange(rows.start, rows.stop)
        unknown = np.arange(rows.target - block.horizon + 1, rows.target + count)
        data = block.data[np.concatenate([known, unknown]), :, : block.n]
        setup = Setup(block.k, len(data) - count, count, horizon=block.horizon)
        return _run(name, method, Problem(data[:, -1], data[:, :-1], setup))


class FilterRun(NamedTuple):
    """The `state` to which these `rows` of a block led from `start`."""

    start: object
    rows: range
    state: object


def _are_equal(one: object, other: object) -> bool:
    """By value, with NaN equal to NaN, so that one failed replication does not slow its block."""
    if type(one) is not type(other):
        return False
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return _are_equal(list(one.items()), list(other.items()))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return (one.shape, one.dtype, one.tobytes()) == (other.shape, other.dtype, other.tobytes())
    if hasattr(one, "__dict__") and not callable(one):  # such as a dataclass, whose == cannot take arrays
        return _are_equal(vars(one), vars(other))
    return (one is None or np.isscalar(one)) and repr(one) == repr(other)


def _filtered(
    step: Callable[[State, np.ndarray, np.ndarray], State],
    start: State,
    block: Block,
    rows: range,
    last: FilterRun | None,
) -> FilterRun:
    """Run `step` over the `rows`; or only over those that `last` lacks, if it began in the same way."""
    if last is None or last.rows.start != rows.start or not _are_equal(last.start, start):
        last = FilterRun(deepcopy(start), rows[:0], start)
    state = cast(State, last.state)
    for row in sealed_copy(block.data[last.rows.stop : rows.stop], block.n):
        state = step(state, row[-1], row[:-1])
        if state is None:
            raise SimlabError("The step of past.filter must return the new state, not None.")
    return FilterRun(last.start, rows, state)


class ForecastingWindows(Windows):
    """Windows that end at an origin."""

    __slots__ = ()

    @property
    def forecast(self) -> np.ndarray:
        """Each window's forecast of the target."""
        return self._known.windows(with_rss=False)[0]


class Past(SampleView):
    """What a method knows of n replications at one origin. Time runs down the first axis of each array.

    Replications run along the last axis, and a method returns one forecast for each. Every array is
    read-only, holds nothing of later rows, and is computed when first asked for. simlab makes the view:
    the name `simlab.Past` is for annotations.

    Example:
        >>> def average_of_windows(past: simlab.Past, shortest: int = 10) -> np.ndarray:
        ...     return past.windows.forecast[shortest:].mean(axis=0)
        >>> simlab.check(average_of_windows).passed
        True
    """

    __slots__ = ("_breaks", "_built_in", "_filters", "_filters_called", "_memory")

    def __init__(
        self,
        known: Known,
        built_in: BuiltInForecasts,
        memory: Memory,
        filters: dict[int, FilterRun],
        breaks: np.ndarray | None,
    ) -> None:
        super().__init__(known)
        self._built_in, self._memory, self._breaks = built_in, memory, breaks
        self._filters, self._filters_called = filters, 0

    def __repr__(self) -> str:
        block = self._known.block
        return f"<past: t={self.t}, p={block.k - 1}, n={block.n}, horizon={self.horizon}>"

    @property
    def horizon(self) -> int:
        """How far ahead the target is."""
        return self._known.block.horizon

    @property
    def x_next(self) -> np.ndarray:
        """(p, n): the predictors of the target."""
        return self._known.x_next[:]

    @property
    def windows(self) -> ForecastingWindows:
        """`forecast` and `rss` of OLS on the last r rows, for every r."""
        return ForecastingWindows(self._known)

    @property
    def memory(self) -> Memory:
        """This method's own dict, which lasts from one origin to the next, for one block."""
        return self._memory

    @property
    def breaks(self) -> np.ndarray:
        """(m, n): the number of rows of y before each true break. It exceeds t for one that is to come."""
        if self._breaks is None:
            raise SimlabError("past.breaks is known only in a simulation, to a method with infeasible: true.")
        return np.maximum(self._breaks - self._known.rows.start, 0)

    def ols(
        self, weights: ArrayLike | None = None, columns: Sequence[int] | None = None, ridge: float = 0
    ) -> ForecastingFit:
        """Least squares with an intercept.

        Args:
            weights: (t,) or (t, n), and at least zero. By default they are equal.
            columns: Those of X to use, counted from 0. By default, all.
            ridge: The penalty on the squares of the unscaled slopes.

        Returns:
            A fit with `forecast`, `coefficients`, `rss`, `residuals` and `leverage`.

        Example:
            >>> def discounted(past):
            ...     return past.ols(weights=0.95 ** np.arange(past.t)[::-1]).forecast
            >>> simlab.check(discounted).passed
            True
        """
        return ForecastingFit(self._known.block, self._known.rows, weights, columns, ridge)

    def forecast(self, name: str, **parameters: Setting) -> np.ndarray:
        """The forecast of a built-in method.

        Args:
            name: A feasible one from `simlab.available("methods")`.
            parameters: Its own. The others keep their defaults.

        Returns:
            An array (n,).

        Example:
            >>> def later_half(past):
            ...     return past.forecast("rolling", window=past.t // 2)
            >>> simlab.check(later_half).passed
            True
        """
        known, method = self._known, look_up(name, parameters)
        if known.origin is None:
            values = self._built_in.earlier(name, method, known.rows)
        else:
            values = self._built_in.at_origin(name, method, known.origin)
        return sealed_copy(values, known.block.n)

    def filter(
        self, step: Callable[[State, np.ndarray, np.ndarray], State], start: State, first: int = 0
    ) -> State:
        """Run a recursion over the known rows.

        Where rows were only added and `start` is equal, it resumes from the last origin. Several filters
        are told apart by the order of their calls.

        Args:
            step: `step(state, y, X)` returns the state after a row whose y is (n,) and whose X is (p, n).
                It must be the same rule at each origin, and leave its `state` unchanged.
            start: The state before the first row: a number, an array, or a tuple, list or dict of those.
            first: The first row to take, from 0 to t.

        Returns:
            The state after the last row. Do not change it in place.

        Example:
            >>> def smoothed(past, weight=0.1):
            ...     return past.filter(lambda level, y, X: level + weight * (y - level), past.y[0], first=1)
            >>> simlab.check(smoothed).passed
            True
        """
        rows, call = self._known.rows, self._filters_called
        if not callable(step):
            raise SimlabError("past.filter(step, start) needs a function step(state, y, X) first.")
        if not (isinstance(first, int | np.integer) and 0 <= first <= rows.t):
            raise SimlabError(
                f"past.filter's first is a whole number from 0 to t, here {rows.t}, not {first!r}."
            )
        self._filters_called += 1
        wanted = range(rows.start + first, rows.stop)
        run = self._filters[call] = _filtered(step, start, self._known.block, wanted, self._filters.get(call))
        return cast(State, run.state)

    def at(self, s: int) -> Past:
        """The view from an earlier origin.

        Args:
            s: The number of rows known there, from 1 to t.

        Returns:
            A `Past` of the first `s` rows, with an empty memory. Its target is row s + horizon − 1.

        Example:
            >>> def corrected(past):
            ...     last_error = past.y[-1] - past.at(past.t - past.horizon).ols().forecast
            ...     return past.ols().forecast + last_error / 2
            >>> simlab.check(corrected).passed
            True
        """
        known, rows = self._known, self._known.rows
        if not (isinstance(s, int | np.integer) and 1 <= s <= rows.t):
            raise SimlabError(f"past.at(s) needs a whole number from 1 to t, here {rows.t}, not {s!r}.")
        stop = rows.start + int(s)
        earlier = Rows(rows.start, stop, stop + self.horizon - 1)
        if earlier == rows or (stop == rows.stop and not known.block.is_direct):
            return Past(known, self._built_in, {}, {}, self._breaks)
        if earlier.target > rows.stop and not known.block.is_direct:
            most = rows.t - self.horizon + 1
            raise SimlabError(f"The predictors of past.at({s})'s target are not yet known. Go up to {most}.")
        return Past(Known(known.block, earlier, None), self._built_in, {}, {}, self._breaks)
