"""Clark and West's (2007) one-sided test, for a benchmark nested in the forecast's model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from simlab.forecasting.evaluation.accuracy_tests import PairTest
from simlab.forecasting.evaluation.pair import Pair, studentised


@dataclass(frozen=True)
class ClarkWest(PairTest):
    """Each loss difference gains (forecast − benchmark)², and their t-statistic is read from N(0, 1).

    That makes a difference 2·(actual − benchmark)·(forecast − benchmark).
    """

    description = "Clark–West, one-sided, for a benchmark nested in the method"
    takes_loss = False

    def __call__(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        statistic = studentised(2 * pair.errors(pair.benchmark) * (pair.forecast - pair.benchmark), pair)
        return statistic, ndtr(-statistic)


TEST = ClarkWest
