"""ARMA errors whose variance may follow GARCH or the level of y, be stochastic, or break."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dgp_library.distributions import Distribution, UnitInterval
from dgp_library.recursion import autoregress
from dgp_library.sample import Span, check
from dgp_library.timeline import SampleTimeline, break_date

_MOST_MA = 60


@dataclass(frozen=True)
class Volatility:
    """The log variance g_t = ar·g_{t−1} + scale·η_t, stationary from the first row. η is standard normal."""

    ar: float = 0.0
    scale: float = 0.0

    def __post_init__(self) -> None:
        check(-1 < self.ar < 1, f"ar must lie between -1 and 1, for a stationary law, not {self.ar}.")
        most = 10 * math.sqrt(1 - self.ar**2)  # a standard deviation of 10 for g
        check(0 <= self.scale <= most, f"scale must be from 0 to {most:.3g} with this ar, not {self.scale}.")

    @property
    def variance(self) -> float:
        return self.scale**2 / (1 - self.ar**2)

    def path(self, timeline: SampleTimeline) -> np.ndarray:
        """(rows, n): g_t."""
        g = self.scale * timeline.take("errors volatility", Distribution())
        g[0] /= math.sqrt(1 - self.ar**2)
        autoregress(g, self.ar)
        return g


@dataclass(frozen=True)
class Errors:
    """e_t = ar·e_{t−1} + w_t + ma[0]·w_{t−1} + ma[1]·w_{t−2} + ..., with the innovation w_t = s_t·u_t.

    u_t = √h_t·z_t, and h_t = sigma² + arch·u²_{t−1} + garch·h_{t−1} + level·y²_{t−1}.
    z is normal, or t(`df`) scaled to variance 1. `skew` is λ of Hansen's (1994) skewed t, which keeps the
    mean 0 and the variance 1. s is 1 up to observation ⌊sigma_break_fraction·R⌋ and `sigma_ratio` after it,
    times exp(g_t/2) for the g of `volatility`.
    """

    kind: Literal["normal", "t"] = "normal"
    df: float = 5.0
    sigma: float = 1.0
    arch: float = 0.0
    level: float = 0.0
    sigma_ratio: float = 1.0
    sigma_break_fraction: float = 0.5
    garch: float = 0.0
    ar: float = 0.0
    ma: tuple[float, ...] = ()
    skew: float = 0.0
    volatility: Volatility | None = None

    def __post_init__(self) -> None:
        Distribution(self.kind, df=self.df)
        check(self.sigma >= 0 and self.level >= 0, "sigma and level cannot be negative.")
        check(self.sigma > 0 or self.level > 0, "sigma or level must be positive, or there is no error.")
        check(0 <= self.arch < 1, f"arch must be at least 0 and below 1, not {self.arch}.")
        check(self.garch >= 0, f"garch cannot be negative, as {self.garch} is.")
        check(
            self.arch + self.garch < 1 - 1e-15,
            f"arch + garch must be below 1, for a finite variance, not {self.arch + self.garch:g}.",
        )
        check(self.sigma_ratio > 0, f"sigma_ratio must be positive, not {self.sigma_ratio}.")
        check(-1 < self.ar <= 1, f"ar must be above -1 and at most 1, not {self.ar}.")
        check(len(self.ma) <= _MOST_MA, f"ma takes at most {_MOST_MA} coefficients, not {len(self.ma)}.")
        check(-1 < self.skew < 1, f"skew must lie between -1 and 1, not {self.skew}.")
        check(not self.skew or self.kind == "t", "skew needs t errors. Set dgp.errors.kind=t.")

    @property
    def unused_settings(self) -> dict[str, str]:
        unused = {}
        if self.kind != "t":
            unused["df"] = "The errors are normal. Set dgp.errors.kind=t"
        if self.sigma_ratio == 1:
            unused["sigma_break_fraction"] = "The variance has no break. Set dgp.errors.sigma_ratio"
        if self.volatility and not self.volatility.scale:
            unused["volatility.ar"] = "The volatility does not move. Set dgp.errors.volatility.scale"
        return unused

    @property
    def variance_of_g(self) -> float:
        return self.volatility.variance if self.volatility else 0.0

    @property
    def variance(self) -> float:
        """The innovations' unconditional variance before any break, with no level effect."""
        return self.sigma**2 / (1 - self.arch - self.garch) * math.exp(self.variance_of_g / 2)

    @cached_property
    def variance_law(self) -> np.ndarray:
        return np.array([self.sigma**2, self.arch, self.garch, self.level], float)

    @cached_property
    def arma(self) -> np.ndarray:
        """The coefficients of e_{t−1}, w_{t−1}, w_{t−2}, ...; none if the errors are uncorrelated."""
        coefficients = np.array([self.ar, *self.ma], float)
        return coefficients if coefficients.any() else coefficients[:0]

    @cached_property
    def _standardised(self) -> Distribution:
        return Distribution(self.kind, Distribution(self.kind, df=self.df).variance ** -0.5, self.df)

    def breaks(self, span: Span) -> tuple[int, ...]:
        if self.sigma_ratio == 1:
            return ()
        return (break_date(span, self.sigma_break_fraction, "errors.sigma_break_fraction"),)

    def scales(self, timeline: SampleTimeline) -> np.ndarray:
        """s_t: (rows, n), or (rows, 1) if all replications share it."""
        scales = np.ones((timeline.rows, 1))
        for date in self.breaks(timeline.span):
            scales[timeline.first + date :] = self.sigma_ratio
        if self.volatility and self.volatility.scale:
            return scales * np.exp(self.volatility.path(timeline) / 2)
        return scales

    def shocks(self, timeline: SampleTimeline) -> np.ndarray:
        """(rows, n): z_t."""
        z = timeline.take("errors", self._standardised)
        return self._skewed(z, timeline.take("errors skew", UnitInterval())) if self.skew else z

    def _skewed(self, z: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        """Hansen's law is the symmetric one with each side's chance and spread times 1 ± λ, standardised.

        A draw changes sides only with the chance |λ|, so designs that differ in λ stay close.
        """
        skew, df = self.skew, self.df
        sides = np.where(uniform < abs(skew), np.sign(skew), np.sign(z))
        peak = math.exp(math.lgamma((df + 1) / 2) - math.lgamma(df / 2)) / math.sqrt(math.pi * (df - 2))
        mean = 4 * skew * peak * (df - 2) / (df - 1)
        return (np.abs(z) * (sides + skew) - mean) / math.sqrt(1 + 3 * skew**2 - mean**2)
