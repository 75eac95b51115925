"""A regression whose coefficients change gradually, so that a model with one break is misspecified.

It is a case of Koo and Seo's (2013) equation 7.
"""

from dataclasses import dataclass

import numpy as np

from dgp_library.breaks import progress
from dgp_library.distributions import Distribution
from dgp_library.draws import Draws
from dgp_library.sample import Outline, Sample, Span, check
from dgp_library.timeline import break_date


@dataclass(frozen=True)
class GradualBreak:
    """y_t = β_t·(1 + x_1t + ... + x_pt) + e_t, where β_t moves in a straight line from 0 to break_size.

    The move takes duration·R observations, centred on the end of observation ⌊break_fraction·R⌋;
    a duration of 0 is a jump. The x and e are independent N(0, 1). A sample's `breaks` holds the date at
    which one jump approximates β_t best.
    """

    break_size: float = 1.0
    break_fraction: float = 0.5
    duration: float = 1.0
    predictors: int = 0

    def __post_init__(self) -> None:
        check(self.duration >= 0, f"duration cannot be negative, as {self.duration} is.")
        check(0 <= self.predictors <= 100, f"predictors must be from 0 to 100, not {self.predictors}.")

    @property
    def unused_settings(self) -> dict[str, str]:
        return {} if self.break_size else dict.fromkeys(("break_fraction", "duration"), "break_size is 0")

    def _progress(self, span: Span) -> np.ndarray:
        """(T,): β_t/break_size."""
        since = np.arange(span.size) - break_date(span, self.break_fraction, "break_fraction")
        return progress(since, self.duration * span.estimation)

    def outline(self, span: Span) -> Outline:
        self._progress(span)
        reason = "gradual_break gives no break's size; the generator regression does"
        return Outline(self.predictors, knows_moments=True, why_no_known_break=reason)

    def sample(self, span: Span, draws: Draws) -> Sample:
        shares = self._progress(span)
        X, total = np.empty((span.size, self.predictors, len(draws))), np.ones((span.size, len(draws)))
        for j in range(self.predictors):
            X[:, j] = draws.take(f"regressor x{j + 1}", Distribution(), span.size)
            total += X[:, j]
        mean = self.break_size * shares[:, None] * total
        y = mean + draws.take("errors", Distribution(), span.size)
        if self.break_size:
            return Sample(y, X, mean, np.ones_like(y), (_best_split(shares),))
        terms = ("intercept", *self.outline(span).columns)
        return Sample(y, X, mean, np.ones_like(y), truth=dict.fromkeys(terms, 0.0))


def _best_split(path: np.ndarray) -> int:
    """The m for which a constant on each side of it fits `path` best, by least squares."""
    m = np.arange(1, len(path))
    explained = np.cumsum(path - path.mean())[:-1] ** 2 / (m * (len(path) - m))
    return int(m[explained.argmax()])


GENERATOR = GradualBreak
