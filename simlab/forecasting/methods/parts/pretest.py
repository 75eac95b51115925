"""Methods that act on a break only if sup-F rejects."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simlab.breaks.dates.split import BestSplit
from simlab.breaks.pvalues import sup_f_limit
from simlab.forecasting.method import Method
from simlab.kernels.setup import Setup
from simlab.support.errors import require


@lru_cache(maxsize=256)
def _critical_values(split: BestSplit, level: float, k: int, first: int, last: int) -> np.ndarray:
    t = np.arange(first, last + 1)
    trim = np.full(len(t), split.trim) if split.min_segment is None else split.min_segment / t
    return sup_f_limit.critical_value(level, k, trim)


def critical_values(split: BestSplit, level: float, setup: Setup) -> np.ndarray:
    """(P,): sup-F's critical value at each origin. A minimum segment h trims by h/t."""
    values = _critical_values(split, level, setup.k, setup.shortest, int(setup.t[-1]))
    return values[setup.t - setup.shortest]


@dataclass(frozen=True)
class Pretested(Method):
    min_segment: int = 20
    level: float = 0.05

    def __post_init__(self) -> None:
        require(1e-6 <= self.level <= 0.5, f"level must lie between 1e-6 and 0.5, not {self.level}.")

    @property
    def split(self) -> BestSplit:
        return BestSplit(min_segment=self.min_segment)
