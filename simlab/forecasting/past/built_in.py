"""`past.forecast`: a built-in method's forecasts of a block."""

import numpy as np

from simlab.forecasting.method import Method, Problem
from simlab.kernels.block.arrays import RecentArrays
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.setup import Setup
from simlab.support.errors import SimlabError, require


def _run(name: str, method: Method, problem: Problem) -> np.ndarray:
    require(not method.infeasible, f"'{name}' is infeasible: it needs more than the past.")
    try:
        method.check(problem.setup)
    except SimlabError as error:
        raise SimlabError(f"'{name}' cannot run. {error}") from None
    return problem.forecasts([method])[0].values


class BuiltInForecasts:
    """Built-in methods are fastest on many origins at once, so one that is asked for again runs ahead.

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
