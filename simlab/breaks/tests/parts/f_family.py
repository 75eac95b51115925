"""Tests for one break at an unknown date, from F(m) or the Wald statistic W(m) at each candidate m."""

from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np

from simlab.breaks.hac import HAC, hac_wald_statistics
from simlab.breaks.interface import Cost, Samples
from simlab.breaks.regimes import head_rss, rounding_rss, tail_rss
from simlab.breaks.tests.parts.trimmed import Trimmed
from simlab.breaks.tests.parts.wald import Robust, wald_statistics
from simlab.support.errors import require_among

CovarianceName = Literal["classical", Robust, "HAC"]


def _sums_of_squares(sample: Samples, shortest: int) -> tuple[np.ndarray, np.ndarray]:
    """S₀, (n,), and S₁(m), (dates, n)."""
    heads, tails = head_rss(sample.data)[:, : sample.n], tail_rss(sample.data)[:, : sample.n]
    dates = slice(shortest, sample.t - shortest + 1)
    return heads[-1].copy(), heads[dates] + tails[dates]


def _path(sample: Samples, shortest: int, covariance: Literal["classical", Robust] | HAC) -> np.ndarray:
    stable, split = sample.shared(_sums_of_squares, shortest)
    left = np.where(split > rounding_rss(sample.data[:, -1, : sample.n]), split, np.nan)
    if covariance == "classical":
        return np.maximum((sample.t - 2 * sample.k) * (stable - left) / left, 0)
    if isinstance(covariance, HAC):
        wald = hac_wald_statistics(sample.data, shortest, covariance)
    else:
        wald = wald_statistics(sample.data, shortest, covariance)
    return np.where(np.isnan(left), np.nan, wald[:, : sample.n])


@dataclass(frozen=True)
class FTest(Trimmed):
    """Its statistic is a functional of `path`. "HAC" stands for that covariance's default settings."""

    covariance: CovarianceName | HAC = "classical"

    functional: ClassVar[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.covariance, HAC):
            require_among("covariance", self.covariance, get_args(CovarianceName))
        if self.covariance == "HAC":
            object.__setattr__(self, "covariance", HAC())

    def path(self, sample: Samples) -> np.ndarray:
        """(dates, n): F(m) or W(m) for m = ⌊trim·t⌋..t − ⌊trim·t⌋. NaN where no variance is left."""
        return sample.shared(_path, self.shortest(sample.t), self.covariance)

    def best_break(self, sample: Samples) -> np.ndarray:
        """(n,): the least-squares date."""
        shortest = self.shortest(sample.t)
        _, split = sample.shared(_sums_of_squares, shortest)
        return shortest + split.argmin(axis=0)

    def bootstrap_break(self, sample: Samples) -> np.ndarray | None:
        return None if self.is_robust else self.best_break(sample)

    @property
    def is_robust(self) -> bool:
        return self.covariance != "classical"

    @property
    def kind(self) -> str:
        return {"classical": "F", "restricted": "LM"}.get(str(self.covariance), "Wald")

    @property
    def title(self) -> str:
        return f"{self.functional}-{self.kind}"

    @property
    def cost(self) -> Cost:
        if isinstance(self.covariance, HAC):
            return "high"
        return "medium" if self.is_robust else "low"
