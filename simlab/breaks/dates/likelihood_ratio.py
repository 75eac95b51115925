"""Koo and Seo's (2013) statistic LR(m) = t^(2/3)·(ln S₁(m) − ln S₁(m̂)), and its critical values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.sample import share_of
from simlab.breaks.dates.split import BestSplit
from simlab.breaks.pvalues import qlr_limit
from simlab.kernels.expanding import ols_paths
from simlab.kernels.lanes import stack
from simlab.kernels.setup import Setup
from simlab.support.errors import require

# Sums of squares this close, relatively, are equal but for rounding, and enter a set together.
TIED = 1e-11


def quantile_rank(t: ArrayLike, dates: ArrayLike) -> np.ndarray:
    """How many of `dates` values lie at or below their 4t^(−1/3) quantile (R's and NumPy's default)."""
    return share_of(np.subtract(dates, 1) * np.minimum(4 / np.cbrt(t), 1), 1) + 1


def check_coverage(level: float) -> None:
    require(0.5 <= level <= 0.9999, f"level is the coverage, from 0.5 to 0.9999, not {level}.")


def candidates(t: int, k: int, trim: float) -> np.ndarray:
    """The break indices ⌊trim·t⌋..t − ⌊trim·t⌋, if both regimes can be fitted at each."""
    split, setup = BestSplit(trim=trim), Setup(k, t, 1)
    split.check(setup)
    edge = int(split.edge(setup)[0])
    return np.arange(edge, t - edge + 1)


@dataclass(frozen=True)
class Profile:
    """One series' fit at every candidate date."""

    dates: np.ndarray
    rss: np.ndarray  # S₁ at each of `dates`
    best: int  # m̂
    residuals: np.ndarray  # (2, t): of every observation, under each regime's coefficients at m̂

    @property
    def t(self) -> int:
        return self.residuals.shape[1]

    @property
    def ratios(self) -> np.ndarray:
        """LR at each of `dates`."""
        return self.t ** (2 / 3) * np.log(self.rss / self.rss.min())

    def within(self, c: float) -> np.ndarray:
        """The dates with LR ≤ c."""
        return self.dates[self.ratios <= c + TIED * self.t ** (2 / 3)]

    def _long_run_variance(self) -> float:
        """ω², by Newey–West on u = e₁² − e₂² within t^(2/3) of the date.

        Each side is first cleared of a constant and of (x′δ)². A true jump adds ±(x′δ)² to u, and would
        otherwise widen the set the more, the plainer it is.
        """
        reach, sides = round(self.t ** (2 / 3)), []
        for side in slice(max(self.best - reach, 0), self.best), slice(self.best, self.best + reach):
            first, second = self.residuals[:, side]
            u, jump = first**2 - second**2, (first - second) ** 2
            known = np.column_stack([np.ones(len(u)), jump / (jump.max() or 1)])
            sides.append(u - known @ np.linalg.lstsq(known, u, rcond=1e-6)[0])
        u = np.concatenate(sides)
        lags = int(4 * (len(u) / 100) ** (2 / 9))
        # Bartlett's weights are those of the squares of moving sums.
        return float(np.sum(np.convolve(u, np.ones(lags + 1)) ** 2) / ((lags + 1) * len(u)))

    def _curvature(self) -> float:
        """φ, the second derivative of S₁/t in m/t, from a parabola fitted within t^(5/6) of the date.

        Within the paper's t^(2/3), the noise in S₁ is as large as its curvature however large t is.
        """
        near = np.abs(self.dates - self.best) <= self.t ** (5 / 6)
        if near.sum() < 3:
            return 0.0
        excess = (self.rss[near] - self.rss.min()) / self.t
        return float(2 * np.polyfit((self.dates[near] - self.best) / self.t, excess, 2)[0])

    def critical_value(self, level: float) -> float:
        """c for a set that covers the best approximating date with probability `level`.

        Under smooth change ξ·LR tends to max(B(g) − g²/2), with ξ = (S₁/t)·(φ/ω⁴)^(1/3). (Corollary 1
        prints S₁/t as a divisor, which would give ξ the units of 1/y⁴.) At a true jump, t^(1/3)·LR has
        the quantile −2·ln(1 − √level) under homoskedasticity (Hansen 2000). The larger c serves both.
        """
        curvature = self._curvature()
        if curvature <= 0:
            return np.inf
        variance = self.rss.min() / self.t
        inverse_xi = np.cbrt((self._long_run_variance() / variance**2) ** 2 * variance / curvature)
        at_jump = -2 * np.log(1 - np.sqrt(level)) / np.cbrt(self.t)
        return float(max(qlr_limit.quantile(level) * inverse_xi, at_jump))


def profiles(y: np.ndarray, X: np.ndarray, trim: float) -> list[Profile]:
    """One for each series of y, (t, n), and X, (t, k − 1, n), from a pass in each direction."""
    t, dates = len(y), candidates(len(y), X.shape[1] + 1, trim)
    before, head_pivots = ols_paths(stack(y, X))[:2]
    after, tail_pivots = ols_paths(stack(y[::-1], X[::-1]))[:2]
    rss = head_pivots[dates - 1, -1] + tail_pivots[t - dates - 1, -1]
    found = []
    for i in range(y.shape[1]):
        best = int(dates[rss[:, i].argmin()])
        residuals = [
            y[:, i] - beta[0] - sum(X[:, j, i] * slope for j, slope in enumerate(beta[1:]))
            for beta in (before[best - 1, :, i], after[t - best - 1, :, i])
        ]
        found.append(Profile(dates, rss[:, i].copy(), best, np.array(residuals)))
    return found
