"""The test behind the verdict of `simlab breaks`: one or two breaks, whatever the errors' autocorrelation.

A sieve that is fitted under no break takes a pair of breaks for persistence, so its draws of sup-F grow
with the breaks, and sup-F has no power. Each gain in fit is therefore divided by the long-run variance of
the residuals *about those breaks*, which is large in the draws and small in the sample.
"""

from dataclasses import dataclass

import numpy as np

from simlab.breaks.interface import Cost, Result, Samples
from simlab.breaks.pvalues.bootstrap import check_draws, run_test
from simlab.breaks.pvalues.sieve import SieveBootstrap, check_sieve
from simlab.breaks.regimes import add_sample_row, head_rss, rounding_rss, tail_rss
from simlab.breaks.tests.parts.trimmed import Trimmed
from simlab.kernels.compiler import kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_row, clear, predict
from simlab.kernels.lanes import LaneArray, any_lane, empty, fma, maximum, packed, spread, where, workspace
from simlab.kernels.local import local_fit, local_row

# Both are chosen by simulation. One lag is too few where the sieve has several, and four cost power.
_LAGS = 3
_WEIGHTS = {1: 1.0, 2: 0.55}  # by the number of breaks
_GRID = 40  # The first of two breaks is sought every t/40 rows, so that time grows as t and not t².


class _LongerSieve(SieveBootstrap):
    # Too few lags of y leave weak but long autocorrelation, which AIC misses. Chosen by simulation.
    lowest_with_lags = 4


@kernel
def _best_pair(
    size: int, data: LaneArray, shortest: int, step: int, heads: LaneArray, tails: LaneArray, out: LaneArray
) -> None:
    """Fill `out`, (3, groups), with the least rss with two breaks, and their dates."""
    fit, row, t = local_fit(size), local_row(size), len(data)
    for group in range(data.shape[2]):
        least, first, second = spread(np.inf), spread(0.0), spread(0.0)
        for start in range(shortest, t - 2 * shortest + 1, step):
            clear(fit)
            for stop in range(start + 1, t - shortest + 1):
                add_sample_row(fit, data, stop - 1, group, row)
                if stop - start >= shortest:
                    rss = heads[start, group] + fit[len(fit) - 1] + tails[stop, group]
                    first, second = where(rss < least, start, first), where(rss < least, stop, second)
                    least = where(rss < least, rss, least)
        out[0, group], out[1, group], out[2, group] = least, first, second


@kernel
def _lag_products(size: int, data: LaneArray, ends: LaneArray, e: LaneArray, out: LaneArray) -> None:
    """Fill `out`, (lags, groups), with Σ eᵢ·eᵢ₋ⱼ for j = 1, 2, ... `e` is workspace for the residuals.

    They are those of the regimes between `ends`, (breaks + 2, groups).
    """
    fit, row = local_fit(size), local_row(size)
    for group in range(data.shape[2]):
        for regime in range(len(ends) - 1):
            start, stop = ends[regime, group], ends[regime + 1, group]
            clear(fit)
            for i in range(len(data)):
                inside = (start <= i) & (stop > i)
                if any_lane(inside):
                    weight = where(inside, 1.0, 0.0)
                    load_row(data, i, group, row)
                    add_row(fit, row, weight, weight / maximum(fit[0] + weight, 1.0))
            for i in range(len(data)):
                load_row(data, i, group, row)
                e[i] = where(start <= i, row[size - 1] - predict(fit, row, row), e[i])
        for lag in range(1, len(out) + 1):
            total = spread(0.0)
            for i in range(lag, len(data)):
                total = fma(e[i], e[i - lag], total)
            out[lag - 1, group] = total


def _inflation(autocorrelations: np.ndarray) -> np.ndarray:
    """The long-run variance over the variance, by Yule–Walker: the larger of the two highest orders'."""
    coefficients = np.empty((0, autocorrelations.shape[1]))
    unexplained, ratios = 1.0, []
    for order, rho in enumerate(autocorrelations):  # Durbin and Levinson's recursion
        partial = (rho - sum(coefficients * autocorrelations[:order][::-1])) / unexplained
        coefficients = np.vstack([coefficients - partial * coefficients[::-1], partial])
        unexplained = unexplained * (1 - partial**2)
        ratios.append(unexplained / (1 - sum(coefficients)) ** 2)
    return np.maximum(*ratios[-2:])


def _gains(sample: Samples, shortest: int) -> list[np.ndarray]:
    """The weighted W, (L,), of one break, and of two if there is room. NaN if y fits exactly with none."""
    data, t, size, lanes = sample.data, sample.t, sample.k + 1, sample.data.shape[2]
    heads, tails = head_rss(data), np.ascontiguousarray(tail_rss(data))
    split = (heads + tails)[shortest : t - shortest + 1]
    models = [np.stack([split.min(axis=0), shortest + split.argmin(axis=0)])]
    if 3 * shortest <= t and 3 * sample.k < t:
        models.append(empty(3, lanes))
        step = max(t // _GRID, 1)
        _best_pair(size, packed(data), shortest, step, packed(heads), packed(tails), packed(models[1]))
    gains, rounding = [], rounding_rss(data[:, -1])
    stable = np.where(heads[-1] > rounding, heads[-1], np.nan)
    for model in models:
        rss, dates, products = np.maximum(model[0], rounding), model[1:], empty(_LAGS, lanes)
        ends = np.vstack([np.zeros(lanes), dates, np.full(lanes, t)])
        _lag_products(size, packed(data), packed(ends), workspace(t), packed(products))
        long_run_variance = rss / t * _inflation(products / rss)
        gains.append(_WEIGHTS[len(dates)] * (stable - rss) / long_run_variance)
    return gains


@dataclass(frozen=True)
class Verdict(Trimmed):
    """max(W₁, 0.55·W₂), where Wₘ = (S₀ − Sₘ)/ω². Its own p-value is from the sieve bootstrap.

    Sₘ is the least sum of squares with m breaks. ω² is the larger of the long-run variances that
    autoregressions of order 2 and 3 give for that model's residuals.
    """

    bootstrap_draws: int = 999
    seed: int | None = None  # by default, from each sample

    def __post_init__(self) -> None:
        super().__post_init__()
        check_draws(self.bootstrap_draws, "The verdict's bootstrap", 1)

    def check(self, t: int, k: int) -> None:
        check_sieve(t)
        super().check(t, k)

    def statistic(self, sample: Samples) -> np.ndarray:
        return np.max(_gains(sample, self.shortest(sample.t)), axis=0)[: sample.n]

    def run(self, sample: Samples) -> Result:
        return run_test(self, sample, _LongerSieve(self.bootstrap_draws, self.seed))

    @property
    def cost(self) -> Cost:
        return "medium"


TEST = Verdict
