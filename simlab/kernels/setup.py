"""The shape of a forecasting exercise: all that a method may know before it sees data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dgp_library.sample import KnownBreak
from simlab.kernels.fit import MOST_REGRESSORS
from simlab.support.errors import require

Scheme = Literal["recursive", "rolling", "fixed"]


@dataclass(frozen=True)
class Setup:
    """Forecasts of the rows `first`, `first` + 1, ... (`count` of them), with k regressors.

    Row i is forecast from rows up to i − `horizon`. The `recursive` scheme uses them all, `rolling`
    as many as the first origin had, and `fixed` only those that the first origin had.
    """

    k: int
    first: int
    count: int
    scheme: Scheme = "recursive"
    horizon: int = 1
    known_break: KnownBreak | None = None
    why_no_known_break: str = ""  # the generator's reason, from its `Outline`
    # If the regressors to forecast from are not the sample's own: where they begin, a row for each origin.
    appended: int | None = None

    def __post_init__(self) -> None:
        require(self.k <= MOST_REGRESSORS, f"At most {MOST_REGRESSORS - 1} predictors, not {self.k - 1}.")
        require(self.horizon >= 1, f"horizon must be at least 1, not {self.horizon}.")
        require(
            self.shortest > self.k,
            f"The first forecast has {max(self.shortest, 0)} observations for {self.k} coefficients; "
            f"it needs at least {self.k + 1}. Use a longer sample or a shorter holdout.",
        )

    @property
    def shortest(self) -> int:
        """The number of observations at the first origin."""
        return self.first - self.horizon + 1

    @cached_property
    def rows(self) -> np.ndarray:
        """(P, 3): the first row known, one past the last, and the row to forecast."""
        step = np.arange(self.count, dtype=np.int64)
        start = step * (self.scheme == "rolling")
        stop = self.shortest + step * (self.scheme != "fixed")
        return np.column_stack([start, stop, (self.appended or self.first) + step])

    @cached_property
    def t(self) -> np.ndarray:
        """(P,): the number of observations at each origin."""
        return self.rows[:, 1] - self.rows[:, 0]

    def require_window(self, window: int, what: str) -> None:
        require(window >= self.k, f"{what} is {window}, shorter than the model's {self.k} coefficients.")
