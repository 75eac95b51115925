"""What the tests share that cumulate the residuals of the model with no break, and so need no trimming."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.breaks.interface import Samples, Test
from simlab.breaks.regimes import rounding_rss
from simlab.breaks.undefined import require_defined


def mean_over_dates(path: np.ndarray) -> np.ndarray:
    """Summed in order. NumPy's own mean rounds a single column differently."""
    return path.cumsum(axis=0)[-1] / len(path)


def spread(values: np.ndarray, sample: Samples) -> np.ndarray:
    """(n,): the root mean square of residuals, (dates, n). NaN if they are only the rounding of y."""
    square = mean_over_dates(values**2)
    return np.sqrt(np.where(square > rounding_rss(sample.y) / sample.t, square, np.nan))


def scores(sample: Samples) -> np.ndarray:
    """(k, t, n): each regressor times the residual, recombined so that their mean square matrix is I.

    NaN if that matrix is singular, as it is with a dummy for one observation.
    """
    residuals, X = sample.ols().residuals, sample.X - sample.X[0]
    regressors = np.concatenate([np.ones((sample.t, 1, X.shape[2])), X], axis=1)
    with np.errstate(invalid="ignore"):  # a constant predictor
        regressors /= np.abs(regressors).max(axis=0)
    products = regressors * (residuals / spread(residuals, sample))[:, None]
    Q, R = np.linalg.qr(products.transpose(2, 0, 1))
    is_regular = (np.abs(R.diagonal(axis1=1, axis2=2)) > 1e-8).all(axis=1)
    return np.where(is_regular, Q.T * np.sqrt(sample.t), np.nan)


@dataclass(frozen=True)
class FluctuationTest(Test):
    def check(self, t: int, k: int) -> None:
        require_defined(t >= k + 3, f"{self.title} needs {k + 3} observations here; there are {t}.")


@dataclass(frozen=True)
class Crossing(FluctuationTest):
    """It rejects where a `path` leaves the band between a boundary and its negative."""

    def path(self, sample: Samples) -> np.ndarray:
        """(dates, n)."""
        raise NotImplementedError

    def shape(self, dates: int) -> np.ndarray:
        """(dates,): the boundary over the critical value."""
        return np.ones(dates)

    def observations(self, t: int, dates: int) -> np.ndarray:
        """(dates,): where in the sample, counting from 1, each point of the path belongs."""
        return np.arange(t - dates, t) + 1

    def statistic(self, sample: Samples) -> np.ndarray:
        path = self.path(sample)
        return (np.abs(path) / self.shape(len(path))[:, None]).max(axis=0)

    def curves(self, sample: Samples, critical_value: float) -> pd.DataFrame:
        """The first sample's `path`, and its `lower` and `upper` boundaries, by observation."""
        path = self.path(sample)[:, 0]
        upper = critical_value * self.shape(len(path))
        curves = {"path": path, "lower": -upper, "upper": upper}
        return pd.DataFrame(curves, self.observations(sample.t, len(path))).sort_index()
