"""A test for one break in the errors' variance."""

from dataclasses import dataclass, replace

import numpy as np

from simlab.breaks.interface import Samples
from simlab.breaks.pvalues.bootstrap import rng_from_signs, run_test
from simlab.breaks.pvalues.sieve import Sieve, SieveBootstrap, check_sieve
from simlab.breaks.tests.parts.bai_perron import ResidualTest
from simlab.breaks.tests.sup_f import SupF
from simlab.breaks.undefined import require_defined

# Chosen by simulation: a lower limit costs size under GARCH, and a higher one costs power.
_MOST_PERSISTENCE = 0.4


class _CappedSieve(SieveBootstrap):
    """Its coefficients sum to at most 0.4, or to the first autocorrelation if that is more.

    Unchecked, the autoregression takes a large break for persistence, and power stops rising with its size.
    """

    def fit(self, sample: Samples, r: int) -> Sieve:
        sieve = super().fit(sample, r)
        centred, coefficients = sieve.residuals, sieve.coefficients
        most = max(_MOST_PERSISTENCE, centred[1:] @ centred[:-1] / (centred @ centred))
        return replace(sieve, coefficients=coefficients * (most / max(coefficients.sum(), most)))


def _absolute(sample: Samples, r: int, trim: float) -> Samples:
    sizes = np.abs(ResidualTest(trim).residuals(sample, r))
    require_defined(np.ptp(sizes) > 1e-9 * sizes.max(), "The residuals are all of one size.")
    return Samples(sizes[:, None], np.empty((sample.t, 0, 1)))


@dataclass(frozen=True)
class Variance(ResidualTest):
    """sup-F for a break in the mean of the absolute residuals. Its own p-value is from their sieve."""

    bootstrap_draws: int = 999
    seed: int | None = None  # by default, from each sample

    def check(self, t: int, k: int) -> None:
        super().check(t, k)
        check_sieve(t)

    def of_one(self, sample: Samples, r: int) -> tuple[float, float]:
        test, sizes, seed = SupF(self.trim), _absolute(sample, r, self.trim), self.seed
        check_sieve(sample.t)
        test.check(sample.t, 1)
        if seed is None:
            y = sample.series(r).y
            seed = int(rng_from_signs(y - y.mean()).integers(2**62))
        bootstrap = _CappedSieve(self.bootstrap_draws, seed) if self.bootstrap_draws else None
        statistic, pvalue = run_test(test, sizes, bootstrap).only()
        require_defined(np.isfinite(statistic), "The residuals are all of one size on each side of a date.")
        return statistic, pvalue

    def statistic(self, sample: Samples) -> np.ndarray:
        return replace(self, bootstrap_draws=0).run(sample).statistic

    def best_break(self, sample: Samples, r: int) -> int:
        return int(SupF(self.trim).best_break(_absolute(sample, r, self.trim))[0])


TEST = Variance
