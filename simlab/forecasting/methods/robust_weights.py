"""Pesaran, Pick and Pranovich's robust weights: Yin (2015), equations 1.15 and 1.20.

For a break fraction uniform on [a, b], observation s of t weighs ln((1 − a)/(1 − u)), where u is
s/t held within [a, b]. With b = 1 the last weight would be infinite; as in equation 1.20, it
equals the one before.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.sample import share_of
from simlab.forecasting.method import Method
from simlab.kernels.fit import add_row, load, predict
from simlab.kernels.lanes import LaneArray, spread
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule_on_fits
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require


@rule_on_fits
def _log_weighted(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    window, oldest, newest = int(settings[0]), settings[1], settings[2]
    fit, row, total = local_fit(at.size), local_row(at.size), 0.0
    for age in range(window):
        weight = math.log(oldest / max(age, newest))
        total += weight
        load(row, at.rows[at.t - 1 - age])
        add_row(fit, row, spread(weight), spread(weight / total))
    out[0] = predict(fit, at.next_row, row)


@dataclass(frozen=True)
class RobustWeights(Method, Scan):
    """Weighted least squares, for a break equally likely anywhere from `earliest` to `latest`."""

    earliest: float = 0.0
    latest: float = 1.0

    rule = _log_weighted
    outputs = ("forecast",)

    def __post_init__(self) -> None:
        require(
            0 <= self.earliest < self.latest <= 1,
            f"The bounds must satisfy 0 ≤ earliest < latest ≤ 1, not {self.earliest} and {self.latest}.",
        )

    def _window(self, setup: Setup) -> np.ndarray:
        """(P,): how many observations have any weight."""
        return setup.t - share_of(setup.t, self.earliest)

    def settings(self, setup: Setup) -> list[ArrayLike]:
        ages = (1 - self.earliest) * setup.t, (1 - self.latest) * setup.t if self.latest < 1 else 1
        return [self._window(setup), *ages]

    def depth(self, setup: Setup) -> ArrayLike:
        return 0

    def check(self, setup: Setup) -> None:
        window, needed = self._window(setup)[0], max(setup.k, 2)
        require(
            window >= needed,
            f"With earliest={self.earliest}, only {window} of {setup.shortest} observations have any "
            f"weight; it needs {needed}.",
        )


METHOD = RobustWeights
