"""The model confidence set of Hansen, Lunde and Nason (2011), by their range statistic."""

import math
from dataclasses import dataclass

import numpy as np

from simlab.forecasting.evaluation.accuracy_tests import JointTest
from simlab.forecasting.evaluation.pair import (
    LOSS_ROUNDING,
    bartlett_share,
    degrees_of_freedom,
    fewest_for,
    usual_lags,
)
from simlab.support.errors import require

_MOST_DRAWS = 100_000
_MOST_CELLS = 2**18  # that are gathered at once


def _block_sums(centred: np.ndarray, block: int) -> np.ndarray:
    """(M, P): the sum of the `block` losses from each date on, wrapping round at the end."""
    running = np.hstack([np.zeros((len(centred), 1)), centred, centred[:, : block - 1]]).cumsum(axis=1)
    return running[:, block:] - running[:, :-block]


def _resampled(sums: np.ndarray, blocks: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """(M, draws): the total of `blocks` random columns of `sums`, over √blocks."""
    by_date, total = np.ascontiguousarray(sums.T), np.zeros((draws, len(sums)))
    batch = max(_MOST_CELLS // total.size, 1)
    for done in range(0, blocks, batch):
        starts = rng.integers(len(by_date), size=(min(batch, blocks - done), draws))
        total += by_date.take(starts, axis=0).sum(axis=0)
    return np.ascontiguousarray(total.T) / np.sqrt(blocks)


def _eliminations(t: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The order in which the forecasters leave, and the largest t-statistic left as each does."""
    left, order, statistics = t.copy(), [], np.zeros(len(t))
    for _ in t:
        worst, rival = divmod(int(left.argmax()), len(t))
        order.append(worst)
        statistics[worst] = left[worst, rival]
        left[worst] = left[:, worst] = -np.inf
    return order, statistics


@dataclass(frozen=True)
class ConfidenceSetTest(JointTest):
    """Drop the worst forecaster again and again. Its p-value is the largest of the tests so far.

    Each test takes the largest t-statistic of the mean loss differences among those left, and compares it
    with a circular block bootstrap. That bootstrap treats the variances as known, and they are biased
    down. So they are corrected as in `studentised`, and each draw is divided by √(χ²/ν), as in Student's t.
    """

    draws: int = 499
    block: int | None = None

    description = "the model confidence set, among the forecasters"

    def __post_init__(self) -> None:
        require(
            19 <= self.draws <= _MOST_DRAWS, f"draws must be from 19 to {_MOST_DRAWS:,}, not {self.draws}."
        )
        require(self.block is None or self.block >= 1, f"block must be at least 1, not {self.block}.")

    def fewest(self, horizon: int) -> int:
        return max(fewest_for("auto" if self.block is None else self.block - 1, horizon), 10)

    def block_for(self, count: int, horizon: int) -> int:
        return self.block or usual_lags(count, horizon) + 1

    def __call__(
        self, losses: np.ndarray, horizon: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.spatial.distance import cdist  # slow to import, and most studies have no such test

        count = losses.shape[1]
        block = self.block_for(count, horizon)
        losses = losses / (np.abs(losses).max() or 1)  # so that their squares cannot overflow
        means, sizes = losses.mean(axis=1), np.abs(losses).mean(axis=1)
        sums = _block_sums(losses - means[:, np.newaxis], block)

        # For each pair: the gap in mean loss, and the spread of the gap in block sums.
        rounding = LOSS_ROUNDING * np.maximum.outer(sizes, sizes)
        gaps = np.subtract.outer(means, means)
        gaps[np.abs(gaps) <= rounding] = 0
        spreads = cdist(sums, sums) / np.sqrt(count)
        varies = spreads > rounding
        weights = np.divide(1, spreads, out=np.zeros_like(spreads), where=varies)
        t = gaps * weights * np.sqrt(count * block * bartlett_share(block - 1, count))
        t[~varies & (gaps > 0)] = np.inf  # worse by the same amount at every date
        order, statistics = _eliminations(t)

        freedom = degrees_of_freedom(block - 1, count, horizon)
        drawn = _resampled(sums[order], math.ceil(count / block), self.draws, rng)
        drawn /= np.sqrt(rng.chisquare(freedom, self.draws) / freedom)
        weights = weights[np.ix_(order, order)]
        # From the last to leave back to the first, each step adds one forecaster's pairs.
        largest, reached = np.zeros(self.draws), np.zeros(len(order))
        for step in reversed(range(len(order))):
            pairs = np.abs(drawn[step:] - drawn[step]) * weights[step, step:, np.newaxis]
            largest = np.maximum(largest, pairs.max(axis=0))
            reached[step] = np.count_nonzero(largest >= statistics[order[step]])
        pvalues = np.empty(len(order))
        pvalues[order] = np.maximum.accumulate((1 + reached) / (1 + self.draws))
        return statistics, pvalues


TEST = ConfidenceSetTest
