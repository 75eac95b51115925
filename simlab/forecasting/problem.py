"""Data with a `Setup`, and the sweeps already run on them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dgp_library.draws import Draws
from simlab.kernels.lanes import stack
from simlab.kernels.scan import Outputs, Scan, run_scans
from simlab.kernels.setup import Setup

if TYPE_CHECKING:
    from simlab.forecasting.method import Forecast, Method, Runner


class _OutsideStudy(Draws):
    """For series that are no study's replications, such as real data."""


class Problem:
    """`series` samples side by side. Results have L columns, of which the first `series` count."""

    def __init__(self, y: np.ndarray, X: np.ndarray, setup: Setup, draws: Draws | None = None) -> None:
        if X.shape[1] + 1 != setup.k or len(y) < setup.first + setup.count:
            raise ValueError(f"data of shape {X.shape} do not fit {setup}")
        self.setup = setup
        self.series = y.shape[1]
        self.draws = draws or _OutsideStudy(0, 0, self.series)  # for a method that asks for `rng`
        self.data = stack(y, X)
        self._scanned: dict[Scan, Outputs] = {}

    @property
    def is_simulated(self) -> bool:
        """Whether the series are the replications that `draws` numbers."""
        return not isinstance(self.draws, _OutsideStudy)

    @property
    def t(self) -> np.ndarray:
        """(P, 1): the number of observations at each origin, ready to broadcast over series."""
        return self.setup.t[:, None]

    @property
    def actual(self) -> np.ndarray:
        """(P, L): the values being forecast."""
        first = self.setup.rows[0, 2]
        return self.data[first : first + self.setup.count, -1]

    def prepare(self, scans: Sequence[Scan]) -> None:
        """Run in one sweep all of `scans` that have not yet run."""
        missing = [scan for scan in scans if scan not in self._scanned]
        if missing:
            self._scanned.update(run_scans(missing, self.data, self.setup))

    def scan(self, scan: Scan) -> Outputs:
        """The scan's outputs by name, each (P, L). They are shared: do not write to them."""
        self.prepare([scan])
        return self._scanned[scan]

    def forecasts(self, methods: Sequence["Method"]) -> list["Forecast"]:
        self.prepare([scan for method in methods for scan in method.scans()])
        places: dict[Runner, list[int]] = {}
        for place, method in enumerate(methods):
            places.setdefault(method.runner, []).append(place)
        results: dict[int, Forecast] = {}
        # A degenerate sample gives NaN, which the caller counts or reports.
        with np.errstate(all="ignore"):
            for runner, own in places.items():
                results.update(zip(own, runner([methods[place] for place in own], self), strict=True))
        return [results[place] for place in range(len(methods))]
