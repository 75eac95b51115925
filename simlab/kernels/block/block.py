"""A block of replications, with the work that its origins and its methods share."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.kernels.block.arrays import RecentArrays, blank, sealed
from simlab.kernels.block.window_kernels import fit_heads, fit_windows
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
    """`data`, (T, k, L), from `lanes.stack`, whose first n columns count, and the rows known at each origin.

    It holds the whole sample, so a user's function is given only copies of its parts, through a view.
    Nothing that it returns depends on what it happens to have kept.
    """

    def __init__(self, data: np.ndarray, n: int, origins: Sequence[Rows], horizon: int) -> None:
        self.data, self.n, self.origins, self.horizon = data, n, origins, horizon
        _, self.k, self.lanes = data.shape
        # Not so for an iterated forecast, whose rows after the origin hold lags of y that are still to come.
        self.is_direct = self.origins[0].target == self.origins[0].stop + self.horizon - 1
        # By first row: where the longest sample that starts there stops.
        self.last_stop = {rows.start: rows.stop for rows in sorted(self.origins)}
        self._shares = 1 / np.arange(len(data) + 1.0).clip(1)
        self._heads: dict[int, np.ndarray] = {}
        self.sweeps = Sweeps()

    @cached_property
    def by_group(self) -> LaneArray:
        """The data as (groups, T, k), in which a kernel reads each group from consecutive memory."""
        regrouped = workspace(self.lanes // WIDTH, len(self.data), self.k)
        regrouped[:] = packed(self.data).transpose(2, 0, 1)
        return regrouped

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
