"""Each file exports `SCORE`: a `PointScore` or a `DistributionScore`, whose fields are its settings."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.support.errors import require


@dataclass(frozen=True)
class BuiltInScore:
    # What a table shows: a loss against the benchmark's, or the level of a score that is no loss.
    shown_as: ClassVar[Literal["ratio", "difference", "level"]] = "ratio"

    @property
    def description(self) -> str:
        """For a note under a table."""
        return "the mean loss"

    @property
    def nominal(self) -> float | None:
        """Its mean for a flawless forecaster, if it is judged by its distance from that."""
        return None


@dataclass(frozen=True)
class PointScore(BuiltInScore):
    def __call__(self, forecast: np.ndarray, actual: np.ndarray) -> np.ndarray:
        """Each forecast's score. All are (P, n)."""
        raise NotImplementedError


@dataclass(frozen=True)
class DistributionScore(BuiltInScore):
    def __call__(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        """Each forecast's score. All are (P, n)."""
        raise NotImplementedError


@dataclass(frozen=True)
class OfInterval:
    """The setting of a score or a test of the central interval."""

    coverage: float = 0.9

    def __post_init__(self) -> None:
        require(0 < self.coverage < 1, f"coverage lies between 0 and 1, as 0.9 does, not {self.coverage:g}.")

    @property
    def interval_name(self) -> str:
        return f"central {100 * self.coverage:g}% interval"

    def holds(self, distribution: Predictive, actual: np.ndarray) -> np.ndarray:
        """1 where the interval holds the outcome, 0 where it does not, and NaN where there is none."""
        lower, upper = distribution.interval(self.coverage)
        return np.where(np.isnan(lower), np.nan, (lower <= actual) & (actual <= upper))
