"""Forecasts from one window, plain or shrunk towards the recursive estimates, and from all long enough."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.sample import share_of
from simlab.forecasting.method import Method
from simlab.kernels.compiler import inline
from simlab.kernels.fit import load, merge, pick_fit, predict, reweigh
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, floor, maximum, minimum, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule, rule_on_fits
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require

WINDOW = 1  # its position in `given`


@inline
def rounded_window(window: Lanes, shortest: float, t: int) -> Lanes:
    return minimum(maximum(floor(window + 0.5), shortest), t)


@rule
def _plain_window(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[0], out[1] = at.forecast[int(settings[0])], settings[0]


@rule_on_fits
def _shrink(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    both, earlier, row = local_fit(at.size), local_fit(at.size), local_row(at.size)
    window = given[WINDOW]
    out[0], out[1] = at.forecast[at.t], window
    # The whole sample ties exactly with recursive OLS.
    partial = window < at.t
    if any_lane(partial):
        # Halving the earlier rows' weights needs only forward fits. No pivot loses more than half, so
        # this subtraction costs no digits.
        pick_fit(at.head_fits, maximum(at.t - window, 1.0), earlier)
        reweigh(earlier, -0.5, row)
        load(both, at.head_fits[at.t])
        merge(both, earlier, row)
        out[0] = where(partial, predict(both, at.next_row, row), out[0])


@dataclass(frozen=True)
class Window(Scan):
    """OLS on the last `length` observations; on all of them if there are fewer, or with None."""

    length: int | None = None

    rule = _plain_window
    outputs = ("forecast",)

    def private(self, setup: Setup) -> int:
        return 1

    def settings(self, setup: Setup) -> list[ArrayLike]:
        return [setup.t if self.length is None else np.minimum(self.length, setup.t)]

    def depth(self, setup: Setup) -> ArrayLike:
        return self.length or 0

    def check(self, setup: Setup) -> None:
        if self.length is not None:
            setup.require_window(self.length, "The window")
            require(self.length < 2**31, f"The window {self.length} is longer than any sample.")


@dataclass(frozen=True)
class Shrunk(Scan):
    """Clark and McCracken's equation 7: OLS with a window's observations counted twice."""

    chooser: Scan  # whose rule leaves each lane's window at the place WINDOW

    rule = _shrink
    outputs: ClassVar[tuple[str, ...]] = ("forecast", "window")

    def given(self) -> Scan:
        return self.chooser

    def depth(self, setup: Setup) -> ArrayLike:
        return 0


@dataclass(frozen=True)
class FixedShrunk(Shrunk):
    """For a window that was not chosen from the data, and so is no detail of the forecast."""

    outputs = ("forecast",)

    def private(self, setup: Setup) -> int:
        return 1


@dataclass(frozen=True)
class WindowAverage(Method, Scan):
    min_share: float = 0.05

    outputs = ("forecast",)

    def __post_init__(self) -> None:
        require(0 < self.min_share <= 1, f"min_share must be above 0 and at most 1, not {self.min_share}.")

    def shortest(self, setup: Setup) -> np.ndarray:
        """(P,): ⌈min_share·t⌉."""
        return -share_of(setup.t, -self.min_share)

    def check(self, setup: Setup) -> None:
        what = f"With {setup.shortest} observations and min_share={self.min_share}, the shortest window"
        setup.require_window(int(self.shortest(setup)[0]), what)
