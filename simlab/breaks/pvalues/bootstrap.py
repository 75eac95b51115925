"""Bootstrap p-values for any statistic, and the one path by which every test is run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simlab.breaks.interface import Result, Samples, Test
from simlab.kernels.expanding import ols_paths
from simlab.support.errors import require
from simlab.support.waiting import tracked

# Draws `count` samples with no break: y, (t, count), and X, (t, k − 1, count or 1).
Sampler = Callable[[int, np.random.Generator], tuple[np.ndarray, np.ndarray]]

MOST_DRAWS = 1_000_000
# The draws fill the kernels' lanes, in batches of about this many numbers.
_BATCH = 2**18


def check_draws(draws: int, name: str, least: int) -> None:
    require(
        least <= draws <= MOST_DRAWS, f"{name} must be from {least} to {MOST_DRAWS:,} draws, not {draws}."
    )


def rng_from_signs(residuals: np.ndarray) -> np.random.Generator:
    """Seeded by the residuals' signs, which differ between replications but not with batching or rounding."""
    return np.random.default_rng(np.packbits(residuals > 1e-6 * residuals.std()).tolist())


def _residuals(sample: Samples, test: Test) -> tuple[np.ndarray, bool]:
    """(t, n); and whether they are about the test's `bootstrap_break`, and not of the model with no break."""
    dates, data = test.bootstrap_break(sample), sample.data[:, :, : sample.n]
    forward = ols_paths(sample.data)[0][:, :, : sample.n]
    beta = forward[-1:]
    if dates is not None:
        backward, each = ols_paths(np.ascontiguousarray(sample.data[::-1]))[0], np.arange(sample.n)
        before, after = forward[dates - 1, :, each].T, backward[sample.t - dates - 1, :, each].T
        beta = np.where(np.arange(sample.t)[:, None, None] < dates, before, after)
    explained = sum(beta[:, j] * data[:, j - 1] for j in range(1, sample.k))
    return data[:, -1] - beta[:, 0] - explained, dates is not None


@dataclass(frozen=True)
class Bootstrap:
    """A resampling scheme, which needs a `name` and a `sampler`."""

    draws: int
    seed: int | None = None  # by default, each sample's draws are seeded by its own residuals

    name: ClassVar[str]

    def sampler(self, test: Test, sample: Samples, r: int) -> Sampler:
        """For sample number r."""
        raise NotImplementedError

    def check(self, t: int) -> None:
        """Raise `SimlabError` if t observations are too few."""

    def statistics(self, test: Test, sample: Samples, r: int) -> np.ndarray:
        """(draws,): the test's statistic on each draw from sample number r."""
        if self.seed is None:
            residuals, _ = sample.shared(_residuals, test)
            rng = rng_from_signs(residuals[:, r].copy())
        else:
            rng = np.random.default_rng(self.seed)
        draw, drawn = self.sampler(test, sample, r), np.empty(self.draws)
        batch = 8 if test.cost == "high" else 8 * max(_BATCH // (sample.t * sample.k) // 8, 1)
        for done in tracked(range(0, self.draws, batch), f"Bootstrap of {test.title}"):
            count = min(batch, self.draws - done)
            with np.errstate(over="ignore", invalid="ignore"):  # an explosive sieve may overflow
                drawn[done : done + count] = test.statistic(Samples(*draw(count, rng)))
        return drawn


class FixedRegressorBootstrap(Bootstrap):
    """Hansen's (2000) bootstrap in its heteroskedastic form, or the wild one. Neither keeps autocorrelation.

    Hansen's replaces y by the break model's residuals times independent standard normals, and keeps
    every regressor as it is, lags of y included. That reproduces F's null distribution under
    heteroskedasticity, and under breaks in the regressors' own distribution.

    A robust statistic also depends on the errors' tails and on the residuals' size in a short regime.
    Hansen's draws fatten the one and shrink the other, and the test then rejects twice too often. So a
    test with no `bootstrap_break` gets the residuals of the model with no break, with random signs.
    """

    name = "fixed"

    def sampler(self, test: Test, sample: Samples, r: int) -> Sampler:
        of_block, has_break = sample.shared(_residuals, test)
        residuals, X = of_block[:, r].copy(), sample.data[:, :-1, r, None]

        def draw(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
            normals = rng.standard_normal((count, sample.t))
            multipliers = normals if has_break else np.sign(normals)
            return (multipliers * residuals).T, X

        return draw


def run_test(test: Test, sample: Samples, bootstrap: Bootstrap | None = None) -> Result:
    """The test on each sample, with its own p-value or else the `bootstrap`'s.

    That is (1 + the number of draws whose statistic is not below the sample's)/(1 + the number of draws).
    """
    if bootstrap is None:
        return test.run(sample)
    statistic, pvalue, drawn = test.statistic(sample), np.full(sample.n, np.nan), None
    for r in np.flatnonzero(~np.isnan(statistic)).tolist():
        drawn = bootstrap.statistics(test, sample, r)
        pvalue[r] = (1 + len(drawn) - np.sum(drawn < statistic[r])) / (1 + len(drawn))
    return Result(statistic, pvalue, drawn=drawn if sample.n == 1 else None)
