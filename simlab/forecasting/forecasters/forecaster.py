"""A forecaster: a method, with the model and the scheme that it is given."""

from dataclasses import dataclass, field
from typing import Literal

from dgp_library.sample import KnownBreak
from simlab.forecasting.method import Method
from simlab.kernels.setup import Scheme
from simlab.support.errors import require

Criterion = Literal["aic", "bic"]
Multistep = Literal["direct", "iterated"]
_MOST_LAGS = 100


@dataclass(frozen=True)
class Model:
    """The regressors besides the intercept: some of X's columns, and y's own lags."""

    columns: tuple[str | int, ...] | None = None  # by name, or by position from 0. None is all.
    lags: int | Criterion = 0
    max_lags: int | None = None  # for a criterion
    multistep: Multistep = "direct"

    def __post_init__(self) -> None:
        if not isinstance(self.lags, str):
            # So that lags can be swept over numbers and criteria alike.
            object.__setattr__(self, "max_lags", None)
        elif self.max_lags is None:
            raise ValueError(f"lags={self.lags} needs max_lags, the most lags to choose among.")
        name = "max_lags" if isinstance(self.lags, str) else "lags"
        require(
            0 <= self.most_lags <= _MOST_LAGS, f"{name} must be from 0 to {_MOST_LAGS}, not {self.most_lags}."
        )

    @property
    def most_lags(self) -> int:
        return (self.max_lags or 0) if isinstance(self.lags, str) else self.lags


@dataclass(frozen=True)
class Forecaster:
    method: Method
    model: Model = field(default_factory=Model)
    scheme: Scheme = "recursive"
    marked_infeasible: bool = field(default=False, compare=False)

    @property
    def infeasible(self) -> bool:
        return self.marked_infeasible or self.method.infeasible


@dataclass(frozen=True)
class Targets:
    """What is forecast: the rows `first`, `first` + 1, ... of y, each from y up to `horizon` rows earlier.

    In a simulated sample, row t of X is known one period before y[t], so at horizon h the target i is
    forecast from X up to row i − h + 1. If X `is_aligned`, its row t is known h periods before y[t].
    """

    first: int
    count: int
    horizon: int = 1
    columns: tuple[str, ...] = ()  # the names of X's
    own_lags: tuple[int, ...] = ()  # for each column, which of y's own lags it is, or 0. Empty if none is.
    is_aligned: bool = False
    known_break: KnownBreak | None = None
    why_no_known_break: str = ""

    def __post_init__(self) -> None:
        require(self.horizon >= 1, f"horizon must be at least 1, not {self.horizon}.")

    def lag_of(self, column: int) -> int:
        return self.own_lags[column] if self.own_lags else 0
