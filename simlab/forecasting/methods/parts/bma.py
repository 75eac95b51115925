"""Bayesian model averaging over break dates (Clark and McCracken 2004, section 3.3).

Against 1 for no break, a break at m has the likelihood
(1 + φ)^(−k/2) · [(S₁(m) + (S₀ − S₁(m))/(1 + φ)) / S₀]^(−(t + 1)/2).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_RSS, BestSplit
from simlab.forecasting.method import Forecast, Method, Problem
from simlab.forecasting.methods.parts.best_split import SplitScan
from simlab.kernels.compiler import inline
from simlab.kernels.fit import load
from simlab.kernels.lanes import LaneArray, fma, minimum, spread, sqrt
from simlab.kernels.local import local_row
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan
from simlab.kernels.setup import Setup
from simlab.support.errors import require

# Dates raised to their power together: enough to hide each product's latency, and few enough for registers.
_TOGETHER = 4


@inline
def _raise_to_half(values: LaneArray, halves: int, second_bit: int, powers: LaneArray) -> None:
    """powers = values^(halves/2), by repeated squaring. `second_bit` is the next below `halves`' highest."""
    load(powers, values)
    bit = second_bit
    while bit > 1:
        for i in range(len(values)):
            powers[i] *= powers[i]
        if halves & bit:
            for i in range(len(values)):
                powers[i] *= values[i]
        bit >>= 1
    if halves & 1:
        for i in range(len(values)):
            powers[i] *= sqrt(values[i])


@rule
def _average_over_dates(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    edge, phi, second_bit = int(settings[0]), settings[1], int(settings[3])
    last, stable_rss = at.t - edge, at.rss[at.t]
    # Likelihoods are taken relative to the best date's, so that none overflows.
    best = fma(phi, given[BREAK_RSS], stable_rss)
    ratios, likelihoods = local_row(_TOGETHER), local_row(_TOGETHER)
    stable_ratio, stable_likelihood = local_row(1), local_row(1)
    total, weighted = spread(0.0), spread(0.0)
    for first in range(edge, last + 1, _TOGETHER):
        for i in range(_TOGETHER):
            m = min(first + i, last)
            rss = at.head_rss[np.uintp(m)] + at.rss[np.uintp(at.t - m)]
            ratios[i] = minimum(best / fma(phi, rss, stable_rss), 1.0)
        _raise_to_half(ratios, at.t + 1, second_bit, likelihoods)
        for i in range(_TOGETHER):
            if first + i <= last:
                total += likelihoods[i]
                weighted = fma(likelihoods[i], at.forecast[np.uintp(at.t - first - i)], weighted)
    stable_ratio[0] = minimum(best / ((1 + phi) * stable_rss), 1.0)
    _raise_to_half(stable_ratio, at.t + 1, second_bit, stable_likelihood)
    out[0] = weighted / total
    out[1] = stable_likelihood[0] * settings[2] / total


@dataclass(frozen=True)
class _Posterior(SplitScan):
    """The mean post-break forecast under the dates' posterior, and 1/Σ(the dates' likelihoods)."""

    phi: float

    rule = _average_over_dates
    outputs = ("post_break", "stable_odds")

    def settings(self, setup: Setup) -> list[ArrayLike]:
        second_bit = [1 << (halves.bit_length() - 2) for halves in (setup.t + 1).tolist()]
        return [self.split.edge(setup), self.phi, (1 + self.phi) ** (setup.k / 2), second_bit]


@dataclass(frozen=True)
class BreakDateAverage(Method):
    min_segment: int = 20
    phi: float = 0.2

    def __post_init__(self) -> None:
        require(0 < self.phi <= 1e4, f"phi must be positive and at most 10,000, not {self.phi}.")

    def prior_odds(self, dates: np.ndarray) -> np.ndarray | float:
        """The prior of no break over that of each one of the `dates`."""
        raise NotImplementedError

    def scans(self) -> list[Scan]:
        split = BestSplit(min_segment=self.min_segment)
        return [split, _Posterior(split, self.phi)]

    def forecast(self, problem: Problem) -> Forecast:
        split, posterior = map(problem.scan, self.scans())
        weight = 1 / (1 + posterior["stable_odds"] * self.prior_odds(problem.t - 2 * self.min_segment + 1))
        values = split["stable"] + weight * (posterior["post_break"] - split["stable"])
        return Forecast(values, {"weight": weight})
