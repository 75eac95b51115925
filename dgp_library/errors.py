"""Errors whose variance may follow ARCH, follow the level of y, or break."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgp_library.distributions import Distribution
from dgp_library.draws import Draws
from dgp_library.sample import Span, check, share_of


@dataclass(frozen=True)
class Errors:
    """e_t = s_t·u_t, with u_t = √h_t·z_t and h_t = sigma² + arch·u²_{t−1} + level·y²_{t−1}.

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

    def __post_init__(self) -> None:
        Distribution(self.kind, df=self.df)
        check(self.sigma >= 0 and self.level >= 0, "sigma and level cannot be negative.")
        check(self.sigma > 0 or self.level > 0, "sigma or level must be positive, or there is no error.")
        check(0 <= self.arch < 1, f"arch must be at least 0 and below 1, not {self.arch}.")
        check(self.sigma_ratio > 0, f"sigma_ratio must be positive, not {self.sigma_ratio}.")

    @property
    def variance(self) -> float:
        """The unconditional variance before any break, with no level effect."""
        return self.sigma**2 / (1 - self.arch)

    def breaks(self, span: Span) -> tuple[int, ...]:
        if self.sigma_ratio == 1:
            return ()
        return (break_date(span, self.sigma_break_fraction, "errors.sigma_break_fraction"),)

    def scales(self, span: Span, burn_in: int) -> np.ndarray:
        """(burn_in + T,): s_t."""
        scales = np.ones(burn_in + span.size)
        for date in self.breaks(span):
            scales[burn_in + date :] = self.sigma_ratio
        return scales

    def shocks(self, draws: Draws, rows: int) -> np.ndarray:
        """(rows, n): z_t."""
        unit = Distribution(self.kind, df=self.df).variance ** -0.5
        return draws.take("errors", Distribution(self.kind, unit, self.df), rows)


def break_date(span: Span, fraction: float, key: str) -> int:
    """⌊fraction·R⌋, which must leave observations on both sides."""
    date = int(share_of(span.estimation, min(max(fraction, -1e9), 1e9)))
    check(
        0 < date < span.size,
        f"{key}={fraction:g} puts the break after observation {date}, outside the sample of {span.size}. "
        f"It is a fraction of the first {span.estimation} observations: at least {1 / span.estimation:.3g} "
        f"and below {span.size / span.estimation:.3g}.",
    )
    return date
