"""ARMA errors whose variance may follow GARCH, follow the level of y, or break."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dgp_library.distributions import Distribution
from dgp_library.sample import Span, check
from dgp_library.timeline import SampleTimeline, break_date

_MOST_MA = 60


@dataclass(frozen=True)
class Errors:
    """e_t = ar·e_{t−1} + w_t + ma[0]·w_{t−1} + ma[1]·w_{t−2} + ..., with the innovation w_t = s_t·u_t.

    u_t = √h_t·z_t, and h_t = sigma² + arch·u²_{t−1} + garch·h_{t−1} + level·y²_{t−1}.
    z is normal, or t(`df`) scaled to variance 1. s is 1 up to observation ⌊sigma_break_fraction·R⌋
    and `sigma_ratio` after it.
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

    @property
    def unused_settings(self) -> dict[str, str]:
        unused = {}
        if self.kind != "t":
            unused["df"] = "The errors are normal. Set dgp.errors.kind=t"
        if self.sigma_ratio == 1:
            unused["sigma_break_fraction"] = "The variance has no break. Set dgp.errors.sigma_ratio"
        return unused

    @property
    def variance(self) -> float:
        """The innovations' unconditional variance before any break, with no level effect."""
        return self.sigma**2 / (1 - self.arch - self.garch)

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
        """(rows,): s_t."""
        scales = np.ones(timeline.rows)
        for date in self.breaks(timeline.span):
            scales[timeline.first + date :] = self.sigma_ratio
        return scales

    def shocks(self, timeline: SampleTimeline) -> np.ndarray:
        """(rows, n): z_t."""
        return timeline.take("errors", self._standardised)
