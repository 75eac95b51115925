"""The interface of a forecasting method, and the problem that it is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from dgp_library.draws import Draws
from simlab.forecasting.distributions import Forecast
from simlab.kernels.lanes import stack
from simlab.kernels.scan import Outputs, Scan, run_scans, with_givens
from simlab.kernels.setup import Setup

NEVER = 2**31  # the date of a break that a replication lacks


class Problem:
    """`series` samples side by side. Results have L columns, of which the first `series` count.

    A simulation gives the `draws` that number its replications, and their true `breaks`, (m, series), as
    numbers of rows before them. One that has fewer than m is padded with `NEVER`.
    """

    def __init__(
        self,
        y: np.ndarray,
        X: np.ndarray,
        setup: Setup,
        draws: Draws | None = None,
        breaks: np.ndarray | None = None,
    ) -> None:
        if X.shape[1] + 1 != setup.k or len(y) < setup.first + setup.count:
            raise ValueError(f"data of shape {X.shape} do not fit {setup}")
        self.setup, self.breaks, self.series = setup, breaks, y.shape[1]
        self.is_simulated = draws is not None
        self.draws = draws or Draws(0, 0, self.series)  # for a method that asks for `rng`
        self.data = stack(y, X)
        self._scanned: dict[Scan, Outputs] = {}

    def derived(self, data: np.ndarray, setup: Setup, series: np.ndarray | slice = slice(None)) -> "Problem":
        """A problem on `data`, (T, k, n), whose columns stand for these of its own `series`."""
        breaks = None if self.breaks is None else self.breaks[:, series]
        return Problem(data[:, -1], data[:, :-1], setup, self.draws if self.is_simulated else None, breaks)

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

    def forecasts(self, methods: Sequence["Method"]) -> list[Forecast]:
        self.prepare([scan for method in methods for scan in method.scans()])
        results: dict[int, Forecast] = {}
        # A degenerate sample gives NaN, which the caller counts or reports.
        with np.errstate(all="ignore"):
            for runner in dict.fromkeys(method.runner for method in methods):
                places = [place for place, method in enumerate(methods) if method.runner is runner]
                results.update(zip(places, runner([methods[place] for place in places], self), strict=True))
            for forecast in results.values():
                forecast.fail_where_improper()
        return [results[place] for place in range(len(methods))]


# Forecasts a problem with several methods of one kind.
Runner = Callable[[Sequence[Any], Problem], list[Forecast]]


def one_by_one(methods: Sequence["Method"], problem: Problem) -> list[Forecast]:
    return [method.forecast(problem) for method in methods]


@dataclass(frozen=True)
class Method:
    """A subclass is a frozen dataclass whose fields are its parameters, at their corrected values.

    It stands in `simlab/forecasting/methods/NAME.py` as `METHOD`. Its docstring's first line is what
    `simlab list` shows.
    """

    # The parameter that a number after the name sets, as in `rolling_40`.
    numbered: ClassVar[str | None] = None
    # Whether collinear predictors are an error: not so for a method that takes them one at a time.
    needs_full_rank: ClassVar[bool] = True

    @property
    def sees_outcome(self) -> bool:
        """Whether the forecast uses the value being forecast."""
        return False

    @property
    def infeasible(self) -> bool:
        """Whether it needs more than the past, such as the generator's break."""
        return self.sees_outcome

    @property
    def users_code(self) -> tuple[str, ...]:
        """The plug-ins that it runs, as messages name them."""
        return ()

    @property
    def speed_advice(self) -> str:
        """What would help, if it runs a user's code in the interpreter."""
        return ""

    @property
    def uses_other_origins(self) -> bool:
        """Whether a forecast rests on more than its own origin's rows, such as on earlier errors."""
        return False

    @property
    def suitable_chunk_size(self) -> int | None:
        """Replications to a chunk, if the usual number would not suit it."""
        return None

    @property
    def runner(self) -> Runner:
        """Methods that share work name one runner in place of `forecast`, and are handed to it together."""
        return one_by_one

    def scans(self) -> Sequence[Scan]:
        """What `forecast` will ask of the window sweep, so that all methods can share one."""
        return [self] if isinstance(self, Scan) else []

    def check(self, setup: Setup) -> None:
        """Raise `SimlabError` if the method cannot run."""
        for scan in with_givens(self.scans()):
            scan.check(setup)

    def forecast(self, problem: Problem) -> Forecast:
        """By default the last scan's output `forecast`, with its other outputs as details."""
        details = dict(problem.scan(self.scans()[-1]))
        return Forecast(details.pop("forecast"), details)
