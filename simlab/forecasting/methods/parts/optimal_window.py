"""Clark and McCracken's (2004) optimal windows R*, and their optimal combination (section 3.1).

A break of size q lies at the fraction d of t. A window of ρt has the share b = max(0, 1 − (1 − d)/ρ)
of its observations before the break. The combination is α·(recursive forecast) + (1 − α)·(rolling forecast).
With w = 1 − α, its MSE is below the recursive forecast's by σ²k/t times (Corollary 3.1)

    gain = q·d² − q·(d − w(d − b))² − w²(1/ρ − 1).

Equation 6 maximises this over α, and equation 5 over ρ. The paper leaves the joint optimum open. It
is the post-break window: where ρ ≥ 1 − d the bias depends only on z = w(1/ρ − 1), and the variance
term is w·z, least at the shortest window; and a still shorter one adds variance alone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlab.breaks.dates.split import BREAK_INDEX, F
from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.best_split import SIZE, EstimatedBreak, TrueBreak, critical_values
from simlab.forecasting.methods.parts.windows import WINDOW, Window, rounded_window
from simlab.kernels.compiler import inline
from simlab.kernels.fit import pick
from simlab.kernels.lanes import LaneArray, Lanes, maximum, minimum, spread, where
from simlab.kernels.origin import Origin
from simlab.kernels.rules import rule
from simlab.kernels.scan import Scan, with_givens
from simlab.kernels.setup import Setup
from simlab.support.errors import require

_OPTIMAL = -1


@rule
def _rolling(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    shortest, critical, recursive_if_short = settings[0], settings[1], settings[2]
    d, q = given[BREAK_INDEX] / at.t, given[SIZE]
    optimal = 2 * at.t * (1 - d) * (1 - d) / (2 * (1 - d) - 1 / q)
    worthwhile = (2 * d * (1 - d) * q > 1) & (given[F] > critical)
    if recursive_if_short:
        worthwhile = worthwhile & (optimal + 0.5 >= shortest)
    out[1] = where(worthwhile, rounded_window(optimal, shortest, at.t), at.t)
    out[0] = pick(at.forecast, out[1])


@rule
def _to_shrink(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    d, q = given[BREAK_INDEX] / at.t, given[SIZE]
    interior = 2 * at.t * (1 - d) * (1 - 2 * d) / (2 * (1 - d) - 1 / q)
    optimal = where(2 * d * q < 1, interior, at.t * (1 - d))
    out[WINDOW] = where(4 * d * (1 - d) * q > 1, rounded_window(optimal, settings[0], at.t), at.t)


@dataclass(frozen=True)
class _OptimalWindow(Scan):
    source: EstimatedBreak | TrueBreak
    shortest: int

    def given(self) -> Scan:
        return self.source

    def check(self, setup: Setup) -> None:
        setup.require_window(self.shortest, "min_segment")


@dataclass(frozen=True)
class RollingWindow(_OptimalWindow):
    """Equation 4: t if 2d(1 − d)q ≤ 1, else 2t(1 − d)²/(2(1 − d) − 1/q).

    An estimated break must also pass sup-F at `level`.
    """

    level: float = 0.05
    recursive_if_short: bool = False

    rule = _rolling
    outputs = ("forecast", "window")

    def settings(self, setup: Setup) -> list[ArrayLike]:
        critical: ArrayLike = 0
        if isinstance(self.source, EstimatedBreak):
            critical = critical_values(self.source.split, self.level, setup)
        return [self.shortest, critical, self.recursive_if_short]


@dataclass(frozen=True)
class ShrinkageWindow(_OptimalWindow):
    """Equation 9: t if 4d(1 − d)q ≤ 1; 2t(1 − d)(1 − 2d)/(2(1 − d) − 1/q) if 2dq < 1; else t(1 − d)."""

    rule = _to_shrink
    outputs = ()

    def private(self, setup: Setup) -> int:
        return WINDOW + 1

    def settings(self, setup: Setup) -> list[ArrayLike]:
        return [self.shortest]


def predicted_gain(d: ArrayLike, q: ArrayLike, rho: ArrayLike, weight: ArrayLike) -> np.ndarray:
    """Corollary 3.1's gain over the recursive forecast, in units of σ²k/t."""
    d, q, rho, w = map(np.asarray, (d, q, rho, weight))
    bias = d - w * (d - np.maximum(1 - (1 - d) / rho, 0))
    return q * (d**2 - bias**2) - w**2 * (1 / rho - 1)


@inline
def _best_share(d: Lanes, q: Lanes, w: float) -> Lanes:
    """Equation 5: ρ for a given weight."""
    interior = 2 * w * (1 - d) * (1 - d) / (2 * (1 - d) * (d + w * (1 - d)) - w / q)
    return where(2 * d * (1 - d) * q > w, maximum(interior, 1 - d), 1.0)


@inline
def _best_weight(d: Lanes, q: Lanes, rho: Lanes) -> Lanes:
    """Equation 6: w for a given window, here also for one that starts after the break."""
    avoided = d - maximum(1 - (1 - d) / rho, 0.0)
    weight = q * d * avoided / (1 / rho - 1 + q * avoided * avoided)
    return where(rho < 1, minimum(maximum(weight, 0.0), 1.0), 0.0)


@rule
def _combine(at: Origin, settings: np.ndarray, given: LaneArray, out: LaneArray) -> None:
    shortest, fixed_window, fixed_weight = settings[0], settings[1], settings[2]
    d, q = given[BREAK_INDEX] / at.t, given[SIZE]
    if fixed_window != _OPTIMAL:
        window = minimum(fixed_window, at.t)
    elif fixed_weight != _OPTIMAL:
        window = rounded_window(at.t * _best_share(d, q, fixed_weight), shortest, at.t)
    else:
        window = rounded_window(at.t - given[BREAK_INDEX], shortest, at.t)
    weight = _best_weight(d, q, window / at.t) if fixed_weight == _OPTIMAL else spread(fixed_weight)
    recursive = at.forecast[at.t]
    out[0], out[1], out[2] = recursive + weight * (pick(at.forecast, window) - recursive), window, weight


def check_alpha(alpha: float) -> None:
    require(0 <= alpha <= 1, f"alpha, the recursive forecast's weight, must be from 0 to 1, not {alpha}.")


@dataclass(frozen=True)
class OptimalCombination(Method, Scan):
    """Whichever of `window` and `alpha` is not given is optimal for the break that `given` describes."""

    window: int | None = None
    alpha: float | None = None
    min_segment: int = 20

    numbered = "window"
    rule = _combine
    outputs = ("forecast", "window", "weight")

    def __post_init__(self) -> None:
        if self.alpha is not None:
            check_alpha(self.alpha)
            require(self.window is None, "Give window or alpha, not both. `combination_N` fixes both.")

    def given(self) -> EstimatedBreak | TrueBreak:
        raise NotImplementedError

    def settings(self, setup: Setup) -> list[ArrayLike]:
        weight = _OPTIMAL if self.alpha is None else 1 - self.alpha
        return [self.min_segment, _OPTIMAL if self.window is None else self.window, weight]

    def check(self, setup: Setup) -> None:
        for scan in with_givens([self.given()]):
            scan.check(setup)
        Window(self.window).check(setup)
        setup.require_window(self.min_segment, "min_segment")
