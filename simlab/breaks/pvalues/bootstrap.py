"""Bootstrap p-values for any statistic, and the one path by which every test is run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from dgp_library.draws import Draws
from simlab.breaks.interface import Result, Samples, Test
from simlab.kernels.expanding import ols_paths
from simlab.support.errors import SimlabError, require
from simlab.support.waiting import tracked

# Draws `count` samples with no break: y, (t, count), and X, (t, k − 1, count or 1).
Sampler = Callable[[int, np.random.Generator], tuple[np.ndarray, np.ndarray]]

MOST_DRAWS = 1_000_000
# The draws fill the kernels' lanes, in batches of about this many numbers.
_BATCH = 2**18
_BEYOND_ANY_SEED = 2**64
_MOST_UNDEFINED = 0.1  # of a user's draws. Up to this share, they count as reaching the statistic.
_UNDEFINED_DRAWS = "it fails, or is not finite, on over a tenth of the bootstrap's draws"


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
    seed: int | None = None  # by default, each sample has its own

    name: ClassVar[str]

    def sampler(self, test: Test, sample: Samples, r: int) -> Sampler:
        """For sample number r."""
        raise NotImplementedError

    def check(self, t: int) -> None:
        """Raise `SimlabError` if t observations are too few."""

    def _own_rng(self, test: Test, sample: Samples, r: int) -> np.random.Generator:
        residuals, _ = sample.shared(_residuals, test)
        return rng_from_signs(residuals[:, r].copy())

    def one_of_each(self, test: Test, sample: Samples, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
        """y and X of one draw from each sample. One that is not finite stands for its own draw."""
        drawn = sample.data[:, :, : sample.n].copy()
        for r, rng in enumerate(draws.each("warp speed")):
            if np.isfinite(drawn[:, :, r]).all():
                drawn[:, -1, r, None], drawn[:, :-1, r, None] = self.sampler(test, sample, r)(1, rng)
        return drawn[:, -1], drawn[:, :-1]

    def statistics(self, test: Test, sample: Samples, r: int) -> np.ndarray:
        """(draws,): the test's statistic on each draw from sample number r."""
        rng = self._own_rng(test, sample, r) if self.seed is None else np.random.default_rng(self.seed)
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


def _stable_fit(sample: Samples) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fitted values and the residuals, (t, n), and the standard error, (n,), with no break."""
    fit = sample.ols()
    return sample.y - fit.residuals, fit.residuals, np.sqrt(fit.rss / (sample.t - sample.k))


class NewErrors(Bootstrap):
    """A draw keeps X, lags of y included, and adds new `errors` to the fit with no break."""

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        """(t, count): the random numbers behind the errors, a column at a time."""
        raise NotImplementedError

    def errors(self, random: np.ndarray, residuals: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """(t, count), from the `residuals` of one sample, (t, 1), or of one for each column."""
        raise NotImplementedError

    def _own_rng(self, test: Test, sample: Samples, r: int) -> np.random.Generator:
        if (block := sample.replications) is None:
            return super()._own_rng(test, sample, r)
        return next(Draws(block.seed, block.start + r, block.stop).each("bootstrap"))

    def sampler(self, test: Test, sample: Samples, r: int) -> Sampler:
        fitted, *scales = (part[..., r, None] for part in sample.shared(_stable_fit))
        X = sample.data[:, :-1, r, None]
        return lambda count, rng: (fitted + self.errors(self.draw(rng, (sample.t, count)), *scales), X)

    def one_of_each(self, test: Test, sample: Samples, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
        fitted, *scales = sample.shared(_stable_fit)
        errors = self.errors(draws.take("warp speed", self, sample.t), *scales)
        return fitted + errors, sample.data[:, :-1, : sample.n]


class WildBootstrap(NewErrors):
    """The residuals with random signs, which keeps heteroskedasticity."""

    name = "wild"

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        t, count = shape
        words = rng.bit_generator.random_raw((count, -(-t // 64))).astype("<u8")
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=t)
        return 1 - 2 * bits.T.astype(np.int8, order="C")

    def errors(self, random: np.ndarray, residuals: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        return residuals * random


class ResidualBootstrap(NewErrors):
    """The residuals, drawn with replacement."""

    name = "residuals"

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        return rng.integers(shape[0], size=shape[::-1]).T

    def errors(self, random: np.ndarray, residuals: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        return np.take_along_axis(residuals, random, axis=0)


class NormalBootstrap(NewErrors):
    """Independent normal errors, with the regression's standard error."""

    name = "normal"

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        return rng.standard_normal(shape[::-1]).T

    def errors(self, random: np.ndarray, residuals: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        return sigma * random


def warp_statistics(test: Test, sample: Samples, bootstrap: Bootstrap, draws: Draws) -> np.ndarray:
    """(n,): the statistic of one draw from each of a study's samples (Giacomini, Politis and White 2013)."""
    apart = replace(draws, seed=draws.seed + _BEYOND_ANY_SEED)  # for a statistic that takes `rng`
    return test.statistic(Samples(*bootstrap.one_of_each(test, sample, draws), replications=apart))


def run_test(test: Test, sample: Samples, bootstrap: Bootstrap | None = None) -> Result:
    """The test on each sample, with its own p-value or else the `bootstrap`'s.

    That is (1 + the number of draws whose statistic is not below the sample's)/(1 + the number of draws).
    """
    if bootstrap is None:
        return test.run(sample)
    own = test.without_pvalue(sample)
    statistic, pvalue, drawn = own.statistic, own.pvalue, None
    for r in np.flatnonzero(~np.isnan(statistic)).tolist():
        drawn = bootstrap.statistics(test, sample, r)
        pvalue[r] = (1 + len(drawn) - np.count_nonzero(drawn < statistic[r])) / (1 + len(drawn))
        if test.is_users and np.count_nonzero(~np.isfinite(drawn)) > _MOST_UNDEFINED * len(drawn):
            own.failures[r] = SimlabError(_UNDEFINED_DRAWS)
    return Result(statistic, pvalue, own.failures, drawn if sample.n == 1 else None)
