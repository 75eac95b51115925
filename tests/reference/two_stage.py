"""Yin's two-stage combinations and their benchmarks, one predictor at a time."""

import numpy as np

from tests.reference import yin
from tests.reference.least_squares import pasts

FIRST_STAGES = ["cp", "sic", "dmsfe", "equal", "break"]


def forecasts(y, X, holdout, published, scheme, horizon):
    singles = [
        yin.averages(list(pasts(y, x, holdout, scheme, horizon)), y[-holdout:], published, horizon)
        for x in X.T
    ]
    names = {f"two_stage_{first}": first for first in FIRST_STAGES} | {"single_predictor_mean": "stable"}
    return {name: np.mean([single[first] for single in singles], axis=0) for name, first in names.items()} | {
        "historical_mean": [past.y.mean() for past in pasts(y, X, holdout, scheme, horizon)],
        "random_walk": y[-holdout - horizon : -horizon],
    }
