"""What a method makes of a problem, and what scores and tests are given."""

from dataclasses import dataclass, field

import numpy as np

from simlab.forecasting.distributions import Place, Predictive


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
