"""Coefficients that switch between two states, by a Markov chain (Hamilton, 1989)."""

from dataclasses import dataclass, field

import numpy as np

from dgp_library.distributions import UnitInterval
from dgp_library.recursion import compiled
from dgp_library.sample import check
from dgp_library.timeline import SampleTimeline


@compiled
def _continue_chain(states: np.ndarray, uniform: np.ndarray, enter: float, stay: float) -> None:
    """Fill `states`, (rows, n), from its first row. The probabilities are those of the second state."""
    for t in range(1, len(states)):
        previous, current, drawn = states[t - 1], states[t], uniform[t]
        for r in range(len(current)):
            current[r] = drawn[r] < (stay if previous[r] else enter)


@dataclass(frozen=True)
class Switching:
    """`change` is added to the coefficients in the second state.

    `stay` holds the probabilities that the first state, and the second, lasts another period.
    """

    stay: tuple[float, ...] = ()
    change: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = list(self.stay)
        check(len(given) == 2, f"stay takes two probabilities, in brackets, such as [0.95,0.9], not {given}.")
        check(min(given) >= 0 and max(given) <= 1, f"stay's probabilities must be from 0 to 1, not {given}.")
        check(min(given) < 1, "With stay=[1,1] no state is ever left, so the chain has no law to start from.")
        check(self.change, "The second state needs a change, by term, such as change: {intercept: 1}.")

    @property
    def transition(self) -> np.ndarray:
        """(2, 2): the probability of going from the row's state to the column's."""
        first, second = self.stay
        return np.array([[first, 1 - first], [1 - second, second]])

    @property
    def shares(self) -> np.ndarray:
        """(2,): the stationary law."""
        entering = 1 - np.array(self.stay[::-1], float)
        return entering / entering.sum()

    def _chain(self, uniform: np.ndarray) -> np.ndarray:
        states = np.empty(uniform.shape, bool)
        states[0] = uniform[0] < self.shares[1]
        _continue_chain(states, np.ascontiguousarray(uniform), *self.transition[:, 1])
        return states

    def states(self, timeline: SampleTimeline) -> np.ndarray:
        """(rows, n): whether the chain is in its second state."""
        uniform = timeline.take("switching", UnitInterval())
        # A chain of two states is the same backwards, so a run-in can leave the later states alone.
        backwards = self._chain(uniform[timeline.run_in :: -1])
        return np.concatenate([backwards[:0:-1], self._chain(uniform[timeline.run_in :])])
