"""Forecasts from one window: plain OLS, or shrunk towards the recursive estimates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.errors import require
from simlab.forecasting.scan import Scan
from simlab.forecasting.setup import Setup
from simlab.kernels.compiler import inline
from simlab.kernels.fit import load, merge, pick_fit, predict
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, floor, maximum, minimum, where
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, rule, rule_on_fits


@inline
def rounded_window(window: Lanes, shortest: float, t: int) -> Lanes:
    return minimum(maximum(floor(window + 0.5), shortest), t)


@inline
def _shrunk(at: Origin, window_fit: LaneArray) -> Lanes:
    """Clark and McCracken's equation 7: OLS with the window's observations counted twice."""
    both, row = local_fit(at.size), local_row(at.size)
    load(both, at.fits[at.t])
    merge(both, window_fit, row)
    return predict(both, at.next_row, row)


@inline
def shrunk_forecast(at: Origin, window: Lanes) -> Lanes:
    """The shrunk forecast, each lane with its own window. The whole sample ties with recursive OLS."""
    fit, partial = local_fit(at.size), window < at.t
    if not any_lane(partial):
        return at.forecast[at.t]
    pick_fit(at.fits, window, fit)
    return where(partial, _shrunk(at, fit), at.forecast[at.t])


@rule
def _plain_window(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    out[0] = at.forecast[int(settings[0])]


@rule_on_fits
def _shrunk_window(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    window = int(settings[0])
    out[0] = _shrunk(at, at.fits[window]) if window < at.t else at.forecast[at.t]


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
