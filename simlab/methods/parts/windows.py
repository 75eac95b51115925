"""Forecasts from one window: plain OLS, or shrunk towards the recursive estimates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.errors import require
from simlab.forecasting.scan import Scan
from simlab.forecasting.setup import Setup
from simlab.kernels.compiler import inline
from simlab.kernels.fit import load, merge, predict
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, floor, maximum, minimum, spread, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, window_fit
from simlab.kernels.rules import rule, rule_on_fits


@inline
def rounded_window(window: Lanes, shortest: float, t: int) -> Lanes:
    return minimum(maximum(floor(window + 0.5), shortest), t)


@inline
def shrunk_forecast(at: Origin, window: Lanes) -> Lanes:
    """Clark and McCracken's equation 7: OLS with the window's observations counted twice.

    Each lane has its own window. The whole sample ties exactly with recursive OLS.
    """
    both, recent, row = local_fit(at.size), local_fit(at.size), local_row(at.size)
    partial = window < at.t
    if not any_lane(partial):
        return at.forecast[at.t]
    window_fit(at, where(partial, window, 0.0), recent)
    load(both, at.head_fits[at.t])
    merge(both, recent, row)
    return where(partial, predict(both, at.next_row, row), at.forecast[at.t])


@rule
def _plain_window(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[0] = at.forecast[int(settings[0])]


@rule_on_fits
def _shrunk_window(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[0] = shrunk_forecast(at, spread(settings[0]))


@dataclass(frozen=True)
class Window(Scan):
    """OLS on the last `length` observations; on all of them if there are fewer, or with None."""

    length: int | None = None

    rule = _plain_window
    outputs = ("forecast",)

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        return [setup.t if self.length is None else np.minimum(self.length, setup.t)]

    def depth(self, setup: Setup) -> ArrayLike:
        return self.length or 0

    def check(self, setup: Setup) -> None:
        if self.length is not None:
            setup.require_window(self.length, "The window")
            require(self.length < 2**31, f"The window {self.length} is longer than any sample.")


@dataclass(frozen=True)
class ShrunkWindow(Window):
    rule = _shrunk_window
