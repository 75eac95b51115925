"""Hansen's (2000) fixed-regressor bootstrap, in its heteroskedastic form.

Each draw replaces y by the break model's residuals times independent standard normals, and keeps
every regressor as it is, lags of y included. That reproduces the statistic's null distribution
under heteroskedasticity, and under breaks in the regressors' own distribution.

A robust statistic also depends on the errors' tails and on the residuals' size in a short regime.
Hansen's draws fatten the one and shrink the other, and the test then rejects twice too often. So
those statistics get the wild bootstrap: the residuals of the model with no break, with random signs.
"""

from collections.abc import Iterator

import numpy as np

from simlab.breaks.statistics import Candidates, Functional, reduced
from simlab.errors import require
from simlab.forecasting.problem import stack
from simlab.kernels.expanding import ols_paths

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


def _batches(
    residuals: np.ndarray, X: np.ndarray, draws: int, signs: bool, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    batch = max(_BATCH // (X.size + len(X)) // 8, 1) * 8
    for done in range(0, draws, batch):
        normals = rng.standard_normal((min(batch, draws - done), len(X)))
        yield ((np.sign(normals) if signs else normals) * residuals).T


def bootstrap_pvalue(
    statistic: float,
    functional: Functional,
    candidates: Candidates,
    residuals: np.ndarray,
    X: np.ndarray,
    draws: int,
    rng: np.random.Generator,
) -> float:
    """(1 + the number of draws whose statistic is at least `statistic`) / (1 + draws)."""
    smaller = 0
    for y in _batches(residuals, X, draws, candidates.covariance != "classical", rng):
        drawn = reduced(candidates.statistics(stack(y, X[:, :, None])), functional)
        smaller += int(np.sum(drawn[: y.shape[1]] < statistic))
    return float((1 + draws - smaller) / (1 + draws))
