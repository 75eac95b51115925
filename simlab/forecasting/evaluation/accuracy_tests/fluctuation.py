"""Giacomini and Rossi's (2010) two-sided test that two forecasts are equally good at every date."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simlab.forecasting.evaluation.accuracy_tests import PairTest
from simlab.forecasting.evaluation.pair import Bandwidth, Pair, fewest_for, long_run_deviation
from simlab.support.errors import require

_STEPS, _BATCHES, _BATCH = 1000, 20, 1000


@lru_cache(maxsize=32)
def limit_draws(share: float) -> np.ndarray:
    """Ascending draws of max |B(τ + share) − B(τ)|/√share, for a Brownian motion B on 1,000 points."""
    width = max(round(share * _STEPS), 1)
    rng = np.random.default_rng(0)  # so that a p-value is a function of the statistic
    largest = []
    for _ in range(_BATCHES):
        steps = rng.standard_normal((_STEPS, _BATCH), dtype=np.float32)
        largest.append(np.abs(_window_sums(steps, width)).max(axis=0))
    return np.sort(np.concatenate(largest).astype(float)) / np.sqrt(width)


def _window_sums(values: np.ndarray, width: int) -> np.ndarray:
    running = np.concatenate([np.zeros_like(values[:1]), values]).cumsum(axis=0)
    return running[width:] - running[:-width]


@dataclass(frozen=True)
class Fluctuation(PairTest):
    """The largest absolute t-statistic of the loss differences, over all windows of m forecasts.

    Every window takes the long-run variance of the whole sample.
    """

    window: float = 0.3  # m as a share of the forecasts
    bandwidth: Bandwidth = None

    description = "Giacomini–Rossi, two-sided"

    def __post_init__(self) -> None:
        require(0 < self.window < 1, f"window is a share of the forecasts, such as 0.3, not {self.window:g}.")

    def fewest(self, horizon: int) -> int:
        """A window must hold more forecasts than overlap."""
        return max(int(np.ceil((horizon + 1) / self.window)), fewest_for(self.bandwidth, horizon), 10)

    def width(self, count: int) -> int:
        return int(self.window * count + 1e-9)

    def path(self, pair: Pair) -> np.ndarray:
        """(P − m + 1, n): each window's statistic, positive where the forecast is the better."""
        differences, width = pair.loss_differences, self.width(len(pair.actual))
        deviation = long_run_deviation(differences, pair, self.bandwidth)
        return _window_sums(differences, width) / (deviation * np.sqrt(width))

    def __call__(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        statistic, draws = np.abs(self.path(pair)).max(axis=0), limit_draws(self.window)
        larger = len(draws) - np.searchsorted(draws, statistic)
        return statistic, np.where(np.isnan(statistic), np.nan, (1 + larger) / (1 + len(draws)))


TEST = Fluctuation
