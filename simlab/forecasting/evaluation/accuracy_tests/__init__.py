"""Each file exports `TEST`: a `PairTest`, `JointTest` or `CalibrationTest`, whose fields are its settings.

Statistics and p-values are NaN where a test is undefined.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.pair import Pair
from simlab.support.errors import require


@dataclass(frozen=True)
class BuiltInTest:
    description: ClassVar[str]  # its name and its sidedness, for a note under a table
    takes_loss: ClassVar[bool] = True  # whether any loss may stand for the squared error

    def fewest(self, horizon: int) -> int:
        """The number of forecasts that it needs."""
        return horizon + 1

    def require_enough(self, count: int, horizon: int) -> None:
        fewest = self.fewest(horizon)
        require(
            count >= fewest, f"A test at horizon {horizon} needs at least {fewest} forecasts, not {count}."
        )


@dataclass(frozen=True)
class PairTest(BuiltInTest):
    """Of one forecaster against the benchmark."""

    def __call__(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        """Statistics and p-values, (n,), for a pair of n series."""
        raise NotImplementedError


@dataclass(frozen=True)
class CalibrationTest(BuiltInTest):
    """Of one forecaster's distributions, one step ahead, with no benchmark."""

    takes_loss = False

    def fewest(self, horizon: int) -> int:
        return 10

    def __call__(self, distribution: Predictive, actual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Statistics and p-values, (n,), from arrays (P, n)."""
        raise NotImplementedError


@dataclass(frozen=True)
class JointTest(BuiltInTest):
    """Of all M forecasters at once, with no benchmark."""

    def __call__(
        self, losses: np.ndarray, horizon: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Statistics and p-values, (M,), from one replication's finite losses, (M, P)."""
        raise NotImplementedError
