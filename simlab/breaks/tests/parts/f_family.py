"""Tests for one break at an unknown date, from F(m) or the Wald statistic W(m) at each candidate m."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self, get_args

import numpy as np

from simlab.breaks.hac import HAC, hac_wald_statistics
from simlab.breaks.interface import Cost, Samples
from simlab.breaks.regimes import head_rss, rounding_rss, tail_rss
from simlab.breaks.tests.parts.partial import partial_rss, partial_walds
from simlab.breaks.tests.parts.trimmed import Trimmed
from simlab.breaks.tests.parts.wald import Robust, wald_statistics
from simlab.breaks.undefined import require_defined
from simlab.kernels.fit import MOST_REGRESSORS
from simlab.support.errors import require, require_among

CovarianceName = Literal["classical", Robust, "HAC"]


def _sums_of_squares(
    sample: Samples, shortest: int, breaking: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """S₀, (n,), and S₁(m), (dates, n)."""
    heads = head_rss(sample.data)[:, : sample.n]
    if breaking:
        return heads[-1].copy(), partial_rss(sample.data, shortest, breaking)[:, : sample.n]
    tails, dates = tail_rss(sample.data)[:, : sample.n], slice(shortest, sample.t - shortest + 1)
    return heads[-1].copy(), heads[dates] + tails[dates]


def _path(
    sample: Samples, shortest: int, covariance: Literal["classical", Robust] | HAC, breaking: tuple[int, ...]
) -> np.ndarray:
    stable, split = sample.shared(_sums_of_squares, shortest, breaking)
    left = np.where(split > rounding_rss(sample.data[:, -1, : sample.n]), split, np.nan)
    if covariance == "classical":
        degrees = sample.t - sample.k - (len(breaking) or sample.k)
        return np.maximum(degrees * (stable - left) / left, 0)
    if breaking:
        wald = partial_walds(sample.data, shortest, covariance, breaking)
    elif isinstance(covariance, HAC):
        wald = hac_wald_statistics(sample.data, shortest, covariance)
    else:
        wald = wald_statistics(sample.data, shortest, covariance)
    return np.where(np.isnan(left), np.nan, wald[:, : sample.n])


@dataclass(frozen=True)
class FTest(Trimmed):
    """Its statistic is a functional of `path`. "HAC" stands for that covariance's default settings."""

    covariance: CovarianceName | HAC = "classical"
    # The coefficients that may break, by default all. `for_columns` turns their names into positions.
    breaking: tuple[str | int, ...] | None = None

    functional: ClassVar[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.covariance, HAC):
            require_among("covariance", self.covariance, get_args(CovarianceName))
        if self.covariance == "HAC":
            object.__setattr__(self, "covariance", HAC())
        require(self.breaking != (), "breaking is empty. Name a coefficient, or leave it out to test all.")

    def for_columns(self, names: Sequence[str]) -> Self:
        terms, chosen = ("intercept", *names), self.breaking or ()
        for name in chosen:
            require_among("coefficient under breaking", name, terms)
        require(len(set(chosen)) == len(chosen), f"breaking repeats a name: {', '.join(map(str, chosen))}.")
        positions = tuple(sorted(map(terms.index, chosen)))
        return replace(self, breaking=positions if 0 < len(positions) < len(terms) else None)

    @property
    def positions(self) -> tuple[int, ...]:
        """Of the coefficients in a partial break, with 0 for the intercept. Empty if all may break."""
        return tuple(map(int, self.breaking or ()))

    def restrictions(self, k: int) -> int:
        """q, the number of coefficients that may break."""
        return len(self.positions) or k

    def check(self, t: int, k: int) -> None:
        q = self.restrictions(k)
        super().check(t, q)
        require(k <= MOST_REGRESSORS, f"At most {MOST_REGRESSORS - 1} predictors, not {k - 1}.")
        require_defined(t > k + q, f"{t} observations are too few for {k + q} coefficients.")

    def path(self, sample: Samples) -> np.ndarray:
        """(dates, n): F(m) or W(m) for m = ⌊trim·t⌋..t − ⌊trim·t⌋. NaN where no variance is left."""
        return sample.shared(_path, self.shortest(sample.t), self.covariance, self.positions)

    def best_break(self, sample: Samples) -> np.ndarray:
        """(n,): the least-squares date."""
        shortest = self.shortest(sample.t)
        _, split = sample.shared(_sums_of_squares, shortest, self.positions)
        return shortest + split.argmin(axis=0)

    def bootstrap_break(self, sample: Samples) -> np.ndarray | None:
        return None if self.is_robust or self.breaking else self.best_break(sample)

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
        if isinstance(self.covariance, HAC) or (self.is_robust and self.breaking):
            return "high"
        return "medium" if self.is_robust else "low"
