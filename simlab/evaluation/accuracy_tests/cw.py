"""Clark and West's (2007) one-sided test, for a benchmark nested in the forecast's model."""

import numpy as np
from scipy.special import ndtr

from simlab.evaluation.pair import Pair
from simlab.evaluation.studentised import studentised


def cw(pair: Pair) -> tuple[np.ndarray, np.ndarray]:
    """Each loss difference gains (forecast − benchmark)², and their t-statistic is read from N(0, 1).

    That makes a difference 2·(actual − benchmark)·(forecast − benchmark).
    """
    statistic = studentised(2 * pair.errors(pair.benchmark) * (pair.forecast - pair.benchmark), pair)
    return statistic, ndtr(-statistic)


TEST = cw
