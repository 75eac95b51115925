"""Pesaran, Pick and Pranovich's optimal weights: Yin (2015), equation 1.10; Koo and Seo's "Optwgt"."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_INDEX, BREAK_RSS, BestSplit
from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.best_split import SplitScan
from simlab.kernels.fit import invert_pivots, leverage, merge, pick_fit, predict, reweigh
from simlab.kernels.lanes import LaneArray, maximum
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import Origin, window_fit
from simlab.kernels.rules import rule_on_fits
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup


@rule_on_fits
def _reweighted(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    before, after = local_fit(at.size), local_fit(at.size)
    row, inverse = local_row(at.size), local_row(at.size)
    m, k = given[BREAK_INDEX], len(row) - 1
    pick_fit(at.head_fits, m, before)
    window_fit(at, at.t - m, after)
    shift = predict(after, at.next_row, row) - predict(before, at.next_row, row)
    invert_pivots(at.head_fits[at.t], inverse)
    predict(at.head_fits[at.t], at.next_row, row)
    noise = given[BREAK_RSS] / (at.t - 2 * k) * at.t * leverage(inverse, row)
    # The earlier regime is scaled down, which stays finite when the break model fits exactly.
    earlier = 1 / (1 + m * maximum(shift * shift / noise, 0.0))
    reweigh(before, earlier, row)
    merge(after, before, row)
    out[0], out[1], out[2] = predict(after, at.next_row, row), m, 1 / earlier


@dataclass(frozen=True)
class _Reweighted(SplitScan):
    rule = _reweighted
    outputs = ("forecast", "break_index", "weight_ratio")

    def depth(self, setup: Setup) -> ArrayLike:
        return self.split.depth(setup)


@dataclass(frozen=True)
class OptimalWeights(Method):
    """Weighted least squares, in which post-break observations weigh 1 + m·φ² times the earlier ones.

    At the best split m, φ² = (x′Δβ̂)² / (σ̂²·x′(X′X/t)⁻¹x), with σ̂² = S₁/(t − 2k) and x the
    regressors of the value to forecast.
    """

    trim: float = 0.05

    def scans(self) -> list[Scan]:
        return [_Reweighted(BestSplit(trim=self.trim))]


METHOD = OptimalWeights
