"""A block of replications, with the work that its origins and its methods share."""

from typing import NamedTuple

import numpy as np

from simlab.forecasting.past.arrays import RecentArrays, blank, sealed
from simlab.forecasting.past.window_kernels import fit_heads, fit_windows
from simlab.forecasting.problem import Problem
from simlab.kernels.lanes import WIDTH, LaneArray, empty, packed, workspace

_LATEST_SWEEPS = 4


class Rows(NamedTuple):
    """The first row known, one past the last, and the row to forecast, as positions in the data."""

    start: int
    stop: int
    target: int

    @property
    def t(self) -> int:
        return self.stop - self.start


def _by_group(data: np.ndarray) -> LaneArray:
    """(T, k, L) as (groups, T, k), in which a kernel reads each group from consecutive memory."""
    length, k, lanes = data.shape
    regrouped = workspace(lanes // WIDTH, length, k)
    regrouped[:] = packed(data).transpose(2, 0, 1)
    return regrouped


class Sweeps:
    """The sweeps worth keeping: the latest few, and any that `past.at` has had to repeat.

    Keeping them all would be slower, since each would take fresh memory from the system.
    """

    def __init__(self) -> None:
        self.needs_rss = False  # from when a method first asks for it
        self._latest: dict[Rows, np.ndarray] = {}
        self._repeated = RecentArrays()
        self._start, self._seen_since_start = -1, set[Rows]()

    def get(self, rows: Rows) -> np.ndarray | None:
        latest = self._latest.get(rows)
        return self._repeated.get(rows) if latest is None else latest

    def put(self, rows: Rows, sweep: np.ndarray, at_origin: bool) -> None:
        self._latest[rows] = sweep
        if len(self._latest) > _LATEST_SWEEPS:
            del self._latest[next(iter(self._latest))]
        if rows.start != self._start:
            self._start, self._seen_since_start = rows.start, set()
        if rows in self._seen_since_start:
            self._repeated.put(rows, sweep)
        elif not at_origin:
            self._seen_since_start.add(rows)


class Block:
    """It holds the whole sample, so a method is given only copies of its parts, through `Past`.

    Nothing that it returns depends on what it happens to have kept.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.n, self.k, self.horizon = problem.series, problem.setup.k, problem.setup.horizon
        self.lanes = problem.data.shape[2]
        self.origins = [Rows(*rows) for rows in problem.setup.rows.tolist()]
        # Not so for an iterated forecast, whose rows after the origin hold lags of y that are still to come.
        self.is_direct = self.origins[0].target == self.origins[0].stop + self.horizon - 1
        # By first row: where the longest sample that starts there stops.
        self.last_stop = {rows.start: rows.stop for rows in sorted(self.origins)}
        self._shares = 1 / np.arange(len(problem.data) + 1.0).clip(1)
        self._heads: dict[int, np.ndarray] = {}
        self.by_group = _by_group(problem.data)
        self.sweeps = Sweeps()

    def heads(self, start: int) -> np.ndarray:
        """(2, m, L): the forecast and the residual sum of squares of the first m rows from `start` on.

        One pass serves every origin with that start, so it runs beyond the present one.
        """
        if start not in self._heads:
            both = empty(2, self.last_stop[start] - start + 1, self.lanes)
            fit_heads(self.k + 1, self.by_group, start, self.horizon, *packed(both))
            both[:, : self.k] = np.nan
            self._heads = {start: both}
        return self._heads[start]

    def sweep(self, rows: Rows, whole_forecast: np.ndarray, with_rss: bool) -> np.ndarray:
        """(1 or 2, t + 1, n): the forecast from the last r rows, for every r, and then their `rss`.

        The longest window takes the forward fit's `whole_forecast`, and so ties exactly with `recursive`.
        """
        out = blank(1 + with_rss, rows.t + 1, self.lanes)
        in_lanes = packed(out)
        rss = in_lanes[1] if with_rss else in_lanes[0, :0]
        fit_windows(self.k + 1, self.by_group, rows.stop, rows.target, self._shares, in_lanes[0], rss)
        out[0, -1] = whole_forecast
        if with_rss:
            out[1, -1] = self.heads(rows.start)[1, rows.t]
        out[:, : self.k] = np.nan
        return sealed(out, self.n)
