"""A break in the coefficients: at a fixed or a random date, sudden or gradual."""

import math
from dataclasses import dataclass, field

import numpy as np

from dgp_library.distributions import UnitInterval
from dgp_library.sample import Span, check, share_of
from dgp_library.timeline import SampleTimeline, break_date


def progress(since: np.ndarray, length: float) -> np.ndarray:
    """The share made of a straight move that takes `length` observations, centred on a break.

    `since` is 0 in the first row after the break, and −1 in the last one before it.
    """
    return np.clip(0.5 + (since + 0.5) / max(length, 1), 0, 1)


@dataclass(frozen=True)
class FurtherBreak:
    """`change` is added to the coefficients after observation ⌊fraction·R⌋.

    The move takes duration·R observations, centred on that date. With `until`, the fraction is
    uniform between `fraction` and `until`, anew in each replication.
    """

    fraction: float = math.nan
    change: dict[str, float] = field(default_factory=dict)
    duration: float = 0.0
    until: float | None = None

    def __post_init__(self) -> None:
        check(self.change, "A break needs a change, by term, such as change: {intercept: 1}.")
        check(not math.isnan(self.fraction), "A break needs a fraction: its date, as a share of R.")
        check(self.duration >= 0, f"duration cannot be negative, as {self.duration} is.")
        check(self._latest >= self.fraction, f"until={self.until} cannot be below fraction={self.fraction}.")

    @property
    def _latest(self) -> float:
        return self.fraction if self.until is None else self.until

    @property
    def is_random(self) -> bool:
        return self._latest > self.fraction

    def earliest_date(self, name: str, span: Span) -> int:
        """Raises ValueError if any date that can be drawn is outside the sample."""
        date = break_date(span, self.fraction, f"breaks.{name}.fraction")
        # The upper end is never drawn, so it may be the end of the sample.
        if self.is_random and not np.isclose(self._latest * span.estimation, span.size, rtol=1e-12):
            break_date(span, self._latest, f"breaks.{name}.until")
        return date

    def dates(self, name: str, timeline: SampleTimeline) -> np.ndarray:
        """The observations before the break: (n,) if that is random, and otherwise one number."""
        span = timeline.span
        if not self.is_random:
            return np.array(self.earliest_date(name, span))
        uniform = timeline.draws.take(f"break {name}", UnitInterval(), 1)[0]
        fractions = self.fraction + (self._latest - self.fraction) * uniform
        return np.minimum(share_of(span.estimation, fractions), span.size - 1)

    def path(self, dates: np.ndarray, timeline: SampleTimeline) -> np.ndarray:
        """The share of `change` in force: (rows,) for one date, and (rows, n) for n."""
        since = np.subtract.outer(np.arange(timeline.rows) - timeline.first, dates)
        shares = progress(since, self.duration * timeline.span.estimation)
        shares[: timeline.run_in] = 0
        return shares
