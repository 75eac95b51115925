"""Diebold and Mariano's (1995) test of equal MSE, against the forecast's being the better."""

import numpy as np
from scipy.special import stdtr

from simlab.evaluation.pair import Pair
from simlab.evaluation.studentised import studentised


def dm(pair: Pair) -> tuple[np.ndarray, np.ndarray]:
    """The benchmark's squared errors less the forecast's, studentised and read from t(P − 1)."""
    own, rival = pair.losses
    statistic = studentised(rival - own, pair)
    return statistic, stdtr(len(own) - 1, -statistic)


TEST = dm
