"""What a method makes of a problem: a `Forecast`, and the distributions that its dicts describe.

A `Predictive` holds an array of predictive distributions, and is indexed like one. A user's score gets
one as `distribution`, with `mean`, `variance`, `quantile(p)`, `cdf(x)` and `logpdf(x)`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import EllipsisType
from typing import ClassVar, Self

import numpy as np
import scipy  # which loads `special` only when it is used: reading a result does without

from simlab.support import limits
from simlab.support.errors import SimlabError

Index = int | slice | np.ndarray | EllipsisType | None
Place = Index | tuple[Index, ...]

_FORMS = "mean and variance (and df); or draws (and mean); or mean and quantiles"


class NotInDistribution(SimlabError):
    """A forecast was asked for something that its distribution, if it has one, does not hold."""


class CannotHold(SimlabError):
    """A method's distributions do not fit in one array. No replication is to blame, so it stops a run."""


def check_size(count: int, shape: tuple[int, ...]) -> None:
    """Of `count` numbers for each of an array of forecasts, (P, replications)."""
    size, most = 8 * count * math.prod(shape), limits.DRAWS_BYTES
    if size > most:
        raise CannotHold(
            f"A method's draws would take {limits.readable_size(size)} for {math.prod(shape):,} forecasts at "
            f"once; the limit is {limits.readable_size(most)}. Return fewer draws, or make fewer forecasts."
        )


@dataclass(eq=False, repr=False)
class Predictive:
    parts: np.ndarray  # (K, *shape): the point forecast, and then what the form needs

    form: ClassVar[str]

    @property
    def mean(self) -> np.ndarray:
        return self.parts[0]

    @property
    def variance(self) -> np.ndarray:
        raise self._lacks("variance")

    def quantile(self, p: float) -> np.ndarray:
        raise NotImplementedError

    def cdf(self, x: np.ndarray) -> np.ndarray:
        raise self._lacks("distribution function")

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        raise self._lacks("density")

    def crps(self, x: np.ndarray) -> np.ndarray:
        """∫ (F(u) − [u ≥ x])² du."""
        raise self._lacks("distribution function")

    def normal_score(self, x: np.ndarray) -> np.ndarray:
        """Φ⁻¹(F(x)), finite however far out x lies."""
        raise self._lacks("distribution function")

    def interval(self, coverage: float) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the central interval."""
        return self.quantile((1 - coverage) / 2), self.quantile((1 + coverage) / 2)

    def faults(self) -> dict[str, np.ndarray]:
        """For each way of being no distribution, where that is so."""
        raise NotImplementedError

    def _lacks(self, what: str) -> NotInDistribution:
        return NotInDistribution(f"its distribution is given by {self.form}, and has no {what}")

    def __repr__(self) -> str:
        return f"<distribution by {self.form}>"

    def __getitem__(self, place: Place) -> Self:
        return replace(self, parts=self.parts[:, *_as_tuple(place)])

    def __setitem__(self, place: Place, other: "Predictive") -> None:
        if other.form != self.form:
            raise CannotHold(f"A method must keep to one form, not return {self.form}, then {other.form}.")
        if len(other.parts) > len(self.parts):  # Draws may grow in number, as residuals do.
            grown = _blank(len(other.parts) + len(self.parts) // 8, self.mean.shape)
            grown[: len(self.parts)] = self.parts
            self.parts = grown
        self.parts[: len(other.parts), *_as_tuple(place)] = other.parts

    def blank(self, shape: tuple[int, ...]) -> Self:
        """One of the same form, all NaN."""
        return replace(self, parts=_blank(len(self.parts), shape))


def joined(each: Sequence[Predictive | None]) -> Predictive:
    """(P,), from single ones. It is NaN where one after the first is None."""
    assert each[0] is not None
    together = each[0].blank((len(each),))
    for row, one in enumerate(each):
        if one:
            together[row] = one
    return together


def _as_tuple(place: Place) -> tuple[Index, ...]:
    return place if isinstance(place, tuple) else (place,)


def _blank(count: int, shape: tuple[int, ...]) -> np.ndarray:
    check_size(count, shape)
    return np.full((count, *shape), np.nan)


class Normal(Predictive):
    """Its parts are the mean and the standard deviation."""

    form = "mean and variance"

    @property
    def scale(self) -> np.ndarray:
        return self.parts[1]

    @property
    def variance(self) -> np.ndarray:
        return self.scale**2

    def _standardised(self, x: np.ndarray) -> np.ndarray:
        return (x - self.mean) / self.scale

    def quantile(self, p: float) -> np.ndarray:
        return self.mean + self.scale * scipy.special.ndtri(p)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return scipy.special.ndtr(self._standardised(x))

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return -0.5 * (self._standardised(x) ** 2 + np.log(2 * np.pi)) - np.log(self.scale)

    def _standard_crps(self, z: np.ndarray) -> np.ndarray:
        return z * (2 * scipy.special.ndtr(z) - 1) + (np.sqrt(2) * np.exp(-0.5 * z**2) - 1) / np.sqrt(np.pi)

    def crps(self, x: np.ndarray) -> np.ndarray:
        spread_out = self.scale * self._standard_crps(self._standardised(x))
        return np.where(self.scale == 0, np.abs(x - self.mean), spread_out)

    def normal_score(self, x: np.ndarray) -> np.ndarray:
        return self._standardised(x)

    def faults(self) -> dict[str, np.ndarray]:
        return {"its variance is negative, NaN or infinite": ~np.isfinite(self.scale)}


class Student(Normal):
    """Its parts are the mean, the scale and the degrees of freedom."""

    form = "mean, variance and df"

    @property
    def df(self) -> np.ndarray:
        """With one column if all share it, since the special functions of it are slow."""
        df = self.parts[2]
        return df[:, :1] if df.ndim == 2 and ((df == df[:, :1]) | np.isnan(df)).all() else df

    @property
    def variance(self) -> np.ndarray:
        return self.scale**2 * self.df / np.maximum(self.df - 2, 0)

    def quantile(self, p: float) -> np.ndarray:
        return self.mean + self.scale * scipy.special.stdtrit(self.df, p)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return scipy.special.stdtr(self.df, self._standardised(x))

    def _standard_logpdf(self, z: np.ndarray) -> np.ndarray:
        df = self.df
        return -(df + 1) / 2 * np.log1p(z**2 / df) - (scipy.special.betaln(0.5, df / 2) + np.log(df) / 2)

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return self._standard_logpdf(self._standardised(x)) - np.log(self.scale)

    def _standard_crps(self, z: np.ndarray) -> np.ndarray:
        """E|Z − z| − E|Z − Z′|/2, for independent Z and Z′."""
        df = self.df
        distance = z * (2 * scipy.special.stdtr(df, z) - 1) + 2 * np.exp(self._standard_logpdf(z)) * (
            df + z**2
        ) / (df - 1)
        return distance - 2 * np.sqrt(df) / (df - 1) * np.exp(
            scipy.special.betaln(0.5, df - 0.5) - 2 * scipy.special.betaln(0.5, df / 2)
        )

    def normal_score(self, x: np.ndarray) -> np.ndarray:
        z = self._standardised(x)
        tail = np.maximum(scipy.special.stdtr(self.df, -np.abs(z)), np.finfo(float).tiny)
        return -np.sign(z) * scipy.special.ndtri(tail)

    def faults(self) -> dict[str, np.ndarray]:
        df = self.parts[2]
        return {"its df is not a finite number above 2": ~(np.isfinite(df) & (df > 2))} | super().faults()


class EquallyLikely(Predictive):
    """Its parts are the point forecast, the number of draws, and the sorted draws, padded with NaN."""

    form = "draws"

    @property
    def count(self) -> np.ndarray:
        return self.parts[1]

    @property
    def draws(self) -> np.ndarray:
        return self.parts[2:]

    def _average(self, terms: np.ndarray) -> np.ndarray:
        return np.nansum(terms, axis=0) / self.count

    @property
    def variance(self) -> np.ndarray:
        return self._average((self.draws - self._average(self.draws)) ** 2)

    def quantile(self, p: float) -> np.ndarray:
        """The least draw at which the step function reaches p."""
        rank = np.fmax(np.ceil(p * self.count - 1e-9), 1).astype(int)
        return np.take_along_axis(self.draws, rank[np.newaxis] - 1, axis=0)[0]

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return (self.draws <= x).sum(axis=0) / self.count

    def crps(self, x: np.ndarray) -> np.ndarray:
        """Twice the mean pinball loss of the draws, the ith of m as the quantile (i − ½)/m."""
        total = np.zeros(self.mean.shape)
        for rank, draw in enumerate(self.draws, 1):
            total += np.where(rank > self.count, 0, (x - draw) * ((rank - 0.5) / self.count - (x < draw)))
        return 2 * total / self.count

    def normal_score(self, x: np.ndarray) -> np.ndarray:
        """From the middle of x's rank among m + 1 values, since F is 0 or 1 outside the draws."""
        below = ((self.draws < x).sum(axis=0) + (self.draws <= x).sum(axis=0)) / 2
        return scipy.special.ndtri((below + 0.5) / (self.count + 1))

    def faults(self) -> dict[str, np.ndarray]:
        return {"a draw is NaN or infinite": np.isfinite(self.draws).sum(axis=0) != self.count}


@dataclass(eq=False, repr=False)
class Quantiles(Predictive):
    """Its parts are the point forecast, and a quantile for each of the ascending `probabilities`."""

    probabilities: tuple[float, ...]

    @property
    def form(self) -> str:  # type: ignore[override]
        return f"the quantiles {', '.join(f'{p:.10g}' for p in self.probabilities)}"

    def quantile(self, p: float) -> np.ndarray:
        for probability, values in zip(self.probabilities, self.parts[1:], strict=True):
            if abs(probability - p) < 1e-9:
                return values
        raise self._lacks(f"quantile {p:.10g}")

    def faults(self) -> dict[str, np.ndarray]:
        return {
            "a quantile is NaN or infinite": ~np.isfinite(self.parts[1:]).all(axis=0),
            "its quantiles cross": (np.diff(self.parts[1:], axis=0) < 0).any(axis=0),
        }


@dataclass
class Forecast:
    values: np.ndarray  # (P, L)
    # What was chosen at each origin, (P, L): `weight`, `window`, `break_index`, ...
    # A break index counts from the origin's first observation.
    details: dict[str, np.ndarray] = field(default_factory=dict)
    # Why a series has NaN forecasts, by its column.
    failures: dict[int, str] = field(default_factory=dict)
    distribution: Predictive | None = None  # (P, L), with `values` as its mean

    def first(self, count: int) -> "Forecast":
        return Forecast(self.values[:count], distribution=self.distribution and self.distribution[:count])

    def at(self, place: Place) -> np.ndarray | Predictive:
        return self.values[place] if self.distribution is None else self.distribution[place]

    def put(self, place: Place, made: float | np.ndarray | Predictive) -> None:
        if isinstance(made, Predictive):
            self.distribution = self.distribution or made.blank(self.values.shape)
            self.distribution[place] = made
        self.values[place] = made.mean if isinstance(made, Predictive) else made

    def fail_where_improper(self) -> None:
        """A forecast whose distribution is none, as with a negative variance, is lost as a point too."""
        if self.distribution is None:
            return
        for cause, is_faulty in self.distribution.faults().items():
            is_lost = is_faulty & np.isfinite(self.values)
            self.values[is_lost] = self.distribution.parts[:, is_lost] = np.nan
            self.failures = dict.fromkeys(np.flatnonzero(is_lost.any(axis=0)).tolist(), cause) | self.failures


def _numbers(given: object, name: str) -> np.ndarray:
    if np.asarray(given).dtype.kind not in "fiub":
        raise ValueError(f"its {name} must be numbers, not {type(given).__name__}")
    return given.astype(float).filled(np.nan) if np.ma.isMA(given) else np.asarray(given, float)  # type: ignore[attr-defined]


def _stacked(named: Mapping[str, object], shape: tuple[int, ...]) -> np.ndarray:
    parts = np.empty((len(named), *shape))
    for row, (name, given) in enumerate(named.items()):
        values = _numbers(given, name)
        if values.shape not in (shape, (), shape or (1,)):
            wanted = f"a number, or have the shape (n,), here {shape}" if shape else "one number"
            raise ValueError(f"its {name} must be {wanted}, not of the shape {values.shape}")
        parts[row] = values if shape else values.item()
    return parts


def _from_draws(result: Mapping[str, object], shape: tuple[int, ...]) -> EquallyLikely:
    draws = _numbers(result["draws"], "draws")
    if draws.shape[1:] != shape or not draws.ndim or not len(draws):
        wanted = f"(m, n), here (m, {shape[0]})" if shape else "(m,)"
        raise ValueError(f"its draws must have the shape {wanted}, not {draws.shape}")
    first = _stacked({"mean": result.get("mean", draws.mean(axis=0)), "count": len(draws)}, shape)
    return EquallyLikely(np.concatenate([first, np.sort(draws, axis=0)]))


def _from_quantiles(mean: object, quantiles: object, shape: tuple[int, ...]) -> Quantiles:
    is_by_probability = isinstance(quantiles, Mapping) and all(
        isinstance(p, float | np.floating) and 0 < p < 1 for p in quantiles
    )
    if not (isinstance(quantiles, Mapping) and quantiles and is_by_probability):
        raise ValueError("its quantiles must be a dict by probability, as in {0.05: low, 0.95: high}")
    ascending = sorted(quantiles)
    parts = _stacked({"mean": mean} | {f"quantile {p}": quantiles[p] for p in ascending}, shape)
    return Quantiles(parts, tuple(map(float, ascending)))


def as_distribution(result: Mapping[str, object], shape: tuple[int, ...]) -> Predictive:
    """From a method's dict for one origin, whose values have the `shape` (n,), or () in the plain form.

    A wrong key or shape raises `ValueError`. Wrong values are left to `faults`.
    """
    keys = set(result)
    if keys - {"mean"} == {"draws"}:
        return _from_draws(result, shape)
    if keys == {"mean", "quantiles"}:
        return _from_quantiles(result["mean"], result["quantiles"], shape)
    if keys - {"df"} != {"mean", "variance"}:
        raise ValueError(f"a distribution has the keys {_FORMS}; not {', '.join(map(str, result)) or 'none'}")
    parts = _stacked({name: result[name] for name in ("mean", "variance", "df") if name in keys}, shape)
    if "df" in keys:
        parts[1] *= (parts[2] - 2) / parts[2]
    parts[1] = np.sqrt(parts[1])
    return Student(parts) if "df" in keys else Normal(parts)
