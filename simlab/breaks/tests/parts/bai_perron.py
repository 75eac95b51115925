"""What the tests share that rest on Bai and Perron's (1998) least-squares partitions of a sample.

Those of the residuals take them within the regimes, so that a break does not pass for another fault.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.breaks.dates.bai_perron import regimes_by_bic
from simlab.breaks.dates.partition import least_costs
from simlab.breaks.dates.sequential import UDMAX_BREAKS
from simlab.breaks.hac import HAC, orthonormal
from simlab.breaks.interface import Samples, SeriesTest
from simlab.breaks.regimes import Regime
from simlab.breaks.tests.parts.trimmed import Trimmed
from simlab.breaks.undefined import require_defined
from simlab.kernels.lanes import stack

_LAGS = 4


@dataclass(frozen=True)
class SeveralBreaks(Trimmed, SeriesTest):
    covariance: Literal["classical", "HAC"] | HAC = "classical"

    @property
    def is_robust(self) -> bool:
        return self.covariance != "classical"

    def partitions(self, sample: Samples, r: int) -> tuple[np.ndarray, int, np.ndarray]:
        """`data`, `shortest` and `cost` of sample number r, as in `partition.least_costs`."""
        data, shortest = stack(*sample.series(r).as_batch()), self.shortest(sample.t)
        cost, _ = least_costs(data, shortest, min(UDMAX_BREAKS, sample.t // shortest - 1))
        return data, shortest, cost


def lagged(values: np.ndarray) -> np.ndarray:
    """(t, 4), with zeros before the sample."""
    return np.column_stack([np.append(np.zeros(lag), values[:-lag]) for lag in range(1, _LAGS + 1)])


def projection(y: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, int]:
    """Of y on X; and X's rank."""
    coefficients, _, rank, _ = np.linalg.lstsq(X, y)
    return X @ coefficients, max(int(rank), 1)


def _regimes(sample: Samples, r: int, trim: float) -> list[Regime]:
    return regimes_by_bic(sample.series(r), trim)


@dataclass(frozen=True)
class ResidualTest(Trimmed, SeriesTest):
    def regimes(self, sample: Samples, r: int) -> list[Regime]:
        """Of sample number r, chosen by BIC."""
        return sample.shared(_regimes, r, self.trim)

    def residuals(self, sample: Samples, r: int) -> np.ndarray:
        return np.concatenate([regime.residuals for regime in self.regimes(sample, r)])

    def with_lags(self, sample: Samples, r: int) -> tuple[np.ndarray, np.ndarray]:
        """The standardised residuals, (t,), and their lags, (t, 4), cleared of each regime's regressors."""
        residuals, needed = self.residuals(sample, r), 5 * _LAGS + 2 * (sample.k - 1)
        require_defined(sample.t >= needed, f"They need {needed} observations; there are {sample.t}.")
        residuals = residuals / residuals.std()
        lags, start = lagged(residuals), 0
        for regime in self.regimes(sample, r):
            basis, _ = orthonormal(regime.X[:, regime.identified[1:]])
            within = lags[start : start + len(basis)]
            within -= basis @ (basis.T @ within)
            start += len(basis)
        return residuals, lags
