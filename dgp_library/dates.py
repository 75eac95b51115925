"""The dates at which coefficients break, gathered from the parts that move them."""

import numpy as np


class BreakDates:
    """A date is the number of observations before a break. Breaks that coincide count once."""

    def __init__(self, size: int, replications: int) -> None:
        self._shape = (replications, size)
        self._common: set[int] = set()
        self._is_own: np.ndarray | None = None

    def _marks(self) -> np.ndarray:
        if self._is_own is None:
            self._is_own = np.zeros(self._shape, bool)
        return self._is_own

    def add(self, dates: int | np.ndarray) -> None:
        """One date for all replications, or one for each."""
        if np.ndim(dates):
            self._marks()[np.arange(self._shape[0]), dates] = True
        else:
            self._common.add(int(dates))

    def add_switches(self, states: np.ndarray) -> None:
        """Wherever `states`, (T, n), changes."""
        self._marks()[:, 1:] |= (states[1:] != states[:-1]).T

    def common(self) -> tuple[int, ...]:
        return tuple(sorted(self._common))

    def own(self) -> list[tuple[int, ...]] | None:
        """Each replication's dates, the common ones among them; None if all dates are common."""
        if self._is_own is None:
            return None
        self._is_own[:, list(self._common)] = True
        replications, size = self._shape
        places = np.flatnonzero(self._is_own)
        edges = places.searchsorted(size * np.arange(replications + 1)).tolist()
        dates = (places % size).tolist()
        return [tuple(dates[edges[r] : edges[r + 1]]) for r in range(replications)]
