"""Hansen's (2000) fixed-regressor bootstrap, in its heteroskedastic form.

Each draw replaces y by the break model's residuals times independent standard normals, and keeps
every regressor as it is, lags of y included. That reproduces the statistic's null distribution
under heteroskedasticity, and under breaks in the regressors' own distribution.
"""

from collections.abc import Iterator

import numpy as np

from simlab.breaks.regimes import fit_regime
from simlab.breaks.statistics import Candidates, Functional, reduced
from simlab.errors import require
from simlab.forecasting.problem import stack

MOST_DRAWS = 1_000_000
# The draws fill the kernels' lanes, in batches of about this many numbers.
_BATCH = 2**18


def check_draws(draws: int, name: str, least: int) -> None:
    require(
        least <= draws <= MOST_DRAWS, f"{name} must be from {least} to {MOST_DRAWS:,} draws, not {draws}."
    )


def break_residuals(y: np.ndarray, X: np.ndarray, date: int) -> np.ndarray:
    """(T,): from y, (T,), and X, (T, k − 1), with a break after observation `date`."""
    return np.concatenate(
        [fit_regime(y[rows], X[rows]).residuals for rows in (slice(date), slice(date, None))]
    )


def _batches(
    residuals: np.ndarray, X: np.ndarray, draws: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    batch = max(_BATCH // (X.size + len(X)) // 8, 1) * 8
    for done in range(0, draws, batch):
        yield (rng.standard_normal((min(batch, draws - done), len(X))) * residuals).T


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
    for y in _batches(residuals, X, draws, rng):
        drawn = reduced(candidates.statistics(stack(y, X[:, :, None])), functional)
        smaller += np.count_nonzero(drawn[: y.shape[1]] < statistic)
    return float((1 + draws - smaller) / (1 + draws))
