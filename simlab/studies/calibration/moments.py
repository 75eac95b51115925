"""The data's moments beside those of the design's samples: how far the calibration can be believed."""

import numpy as np
import pandas as pd

from dgp_library.draws import Draws
from dgp_library.generators.regression import Regression
from dgp_library.sample import Span
from simlab.support.settings import Settings, build

SAMPLES = 256
_MOMENTS = ("mean", "standard deviation", "autocorrelation", "kurtosis")


def _moments(y: np.ndarray) -> np.ndarray:
    """(4, ...) from y, (T, ...)."""
    mean, deviation = y.mean(axis=0), y.std(axis=0)
    z = (y - mean) / deviation
    return np.array([mean, deviation, np.sum(z[1:] * z[:-1], axis=0) / len(y), np.mean(z**4, axis=0)])


def compared_moments(y: np.ndarray, dgp: Settings, span: Span, origin: float) -> pd.DataFrame:
    """A row for each moment: its value in the `data`, and its quantiles over samples of `dgp`.

    `origin` is added to the samples, for a design that measures y from it.
    """
    generator = build(Regression, {key: dgp[key] for key in dgp if key != "generator"}, "dgp")
    samples = generator.sample(span, Draws(0, 0, SAMPLES)).y + origin
    low, median, high = np.quantile(_moments(samples), [0.025, 0.5, 0.975], axis=1)
    return pd.DataFrame({"data": _moments(y), "median": median, "2.5%": low, "97.5%": high}, _MOMENTS)
