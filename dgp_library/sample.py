"""What a generator is asked for, and what it gives back."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from dgp_library.draws import Draws


def share_of(count: Any, fraction: float) -> Any:
    """⌊fraction·count⌋, proof against rounding: 0.57 of 100 is 57."""
    return np.floor(count * fraction + 1e-9).astype(np.int64)


def check(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


@dataclass(frozen=True)
class Span:
    size: int  # T
    estimation: int  # R, the observations before the first forecast; break fractions refer to it


@dataclass(frozen=True)
class KnownBreak:
    index: int  # the number of observations in the first regime
    size: float  # Δβ′MΔβ/σ², M being the regressors' second moments before the break
    columns: tuple[str, ...] = ()  # those that a model must have for `size` to be its break's


@dataclass(frozen=True)
class Outline:
    """What is known of a generator's samples before any is drawn."""

    predictors: int
    knows_moments: bool = False  # whether samples carry `mean` and `variance`
    known_break: KnownBreak | None = None
    names: tuple[str, ...] = ()  # of X's columns, if they have any. `arN` is y's own lag N.
    why_no_known_break: str = ""  # a clause about the design, such as "its coefficients drift"
    has_several_breaks: bool = False  # whether a sample is known to be able to report more than one
    own_lags: tuple[int, ...] = ()  # if the names cannot be trusted: which lag of y each column is, or 0

    @property
    def columns(self) -> tuple[str, ...]:
        return self.names or tuple(f"x{j + 1}" for j in range(self.predictors))


@dataclass(frozen=True)
class Sample:
    """n replications, which run along the last axis."""

    y: np.ndarray  # (T, n)
    X: np.ndarray  # (T, predictors, n): row t is known before y[t]
    mean: np.ndarray | None = None  # (T, n): of y[t], given the past, and row t's X and coefficients
    variance: np.ndarray | None = None  # (T, n), likewise
    breaks: tuple[int, ...] = ()  # coefficient breaks, as the number of observations before each
    variance_breaks: tuple[int, ...] = ()
    failures: dict[int, str] = field(default_factory=dict)  # why a replication is NaN, by its column
    # Where the dates differ by replication: each one's own, in place of `breaks`.
    own_breaks: list[tuple[int, ...]] | None = None
    # By term (`intercept`, or a column's name), each coefficient of y's equation that is constant
    # over the sample: one number, or (n,). A user's generator may give a vector: (length, n).
    truth: dict[str, np.ndarray | float] = field(default_factory=dict)

    def breaks_of(self, column: int) -> tuple[int, ...]:
        return self.breaks if self.own_breaks is None else self.own_breaks[column]


class Generator(Protocol):
    """A frozen dataclass whose fields are the `dgp.` keys. Bad settings raise ValueError.

    It may have `unused_settings`: the dotted keys that change none of its samples, each with the reason.
    """

    def outline(self, span: Span) -> Outline: ...

    def sample(self, span: Span, draws: Draws) -> Sample: ...
