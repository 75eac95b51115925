"""Hansen's (2000) fixed-regressor bootstrap, in its heteroskedastic form.

Each draw replaces y by the break model's residuals times independent standard normals, and keeps
every regressor as it is, lags of y included. That reproduces the statistic's null distribution
under heteroskedasticity, and under breaks in the regressors' own distribution.

A robust statistic also depends on the errors' tails and on the residuals' size in a short regime.
Hansen's draws fatten the one and shrink the other, and the test then rejects twice too often. So
those statistics get the wild bootstrap: the residuals of the model with no break, with random signs.

Neither allows for autocorrelation. `resample="sieve"` does: its draws are those of `sieve.py`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.breaks.hac import HAC
from simlab.breaks.pvalues.sieve import Sieve
from simlab.breaks.statistics import Candidates, Functional, reduced
from simlab.kernels.expanding import ols_paths
from simlab.kernels.lanes import stack
from simlab.support.errors import require
from simlab.support.waiting import tracked

Resampling = Literal["fixed", "sieve"]

MOST_DRAWS = 1_000_000
# The draws fill the kernels' lanes, in batches of about this many numbers.
_BATCH = 2**18


def check_draws(draws: int, name: str, least: int) -> None:
    require(
        least <= draws <= MOST_DRAWS, f"{name} must be from {least} to {MOST_DRAWS:,} draws, not {draws}."
    )


def _coefficients(data: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """(T, k, L): in force at each observation, with each lane's break after its own one of `dates`."""
    length, _, lanes = data.shape
    before, after = (
        ols_paths(np.ascontiguousarray(rows))[0][count - 1, :, np.arange(lanes)].T
        for rows, count in ((data, dates), (data[::-1], length - dates))
    )
    return np.where(np.arange(length)[:, None, None] < dates, before, after)


def bootstrap_residuals(data: np.ndarray, candidates: Candidates) -> np.ndarray:
    """(T, L): what the draws multiply, from `data`, (T, k, L)."""
    if candidates.covariance == "classical":
        beta = _coefficients(data, candidates.best_split(data))
    else:
        beta = ols_paths(data)[0][-1:]
    return data[:, -1] - beta[:, 0] - sum(beta[:, j] * data[:, j - 1] for j in range(1, data.shape[1]))


@dataclass(frozen=True)
class FixedRegressors:
    residuals: np.ndarray  # (T,), from `bootstrap_residuals`
    X: np.ndarray  # (T, k − 1)
    candidates: Candidates

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """y, (T, count), and X, (T, k − 1, 1)."""
        multipliers = rng.standard_normal((count, len(self.X)))
        if self.candidates.covariance != "classical":
            multipliers = np.sign(multipliers)
        return (multipliers * self.residuals).T, self.X[:, :, None]


def bootstrap_statistics(
    functional: Functional,
    candidates: Candidates,
    source: FixedRegressors | Sieve,
    draws: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """(draws,): the statistic of each draw."""
    batch = max(_BATCH // (source.X.size + len(source.X)) // 8, 1) * 8
    if isinstance(candidates.covariance, HAC):
        batch = 8  # these are slow, and gain nothing from a batch
    drawn = np.empty(draws)
    for done in tracked(range(0, draws, batch), f"Bootstrap with the {candidates.covariance} covariance"):
        count = min(batch, draws - done)
        with np.errstate(over="ignore", invalid="ignore"):  # an explosive sieve may overflow
            statistics = candidates.statistics(stack(*source.draw(count, rng)))
        drawn[done : done + count] = reduced(statistics, functional)[:count]
    return drawn


def bootstrap_pvalue(statistic: float, drawn: np.ndarray) -> float:
    """(1 + the number of `drawn` that are not below `statistic`) / (1 + their number)."""
    return (1 + len(drawn) - int(np.sum(drawn < statistic))) / (1 + len(drawn))
