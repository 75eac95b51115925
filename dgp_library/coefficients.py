"""The coefficients in every row, to which breaks, drift and switching each add their moves."""

from collections.abc import Mapping, Sequence

import numpy as np

from dgp_library.distributions import Distribution
from dgp_library.timeline import SampleTimeline


def by_term(values: Mapping[str, float], terms: Sequence[str]) -> np.ndarray:
    """(terms,): the values in the order of `terms`, with 0 for those left out."""
    return np.array([values.get(term, 0.0) for term in terms], float)


class CoefficientPaths:
    """A path that all replications have in common, plus each one's own for the terms that need it."""

    def __init__(self, terms: Sequence[str], common: np.ndarray, replications: int) -> None:
        """`common` is (rows, terms)."""
        self.common = common
        self._terms = terms
        self._shape = (len(common), replications)
        self._own: dict[int, np.ndarray] = {}

    def add(self, change: Mapping[str, float], path: np.ndarray) -> None:
        """Add change·path, by term. `path` is (rows,) if common, and otherwise (rows, n)."""
        for term, size in change.items():
            position = self._terms.index(term)
            if path.ndim == 1:
                self.common[:, position] += size * path
            elif position in self._own:
                self._own[position] += size * path
            else:
                self._own[position] = size * path

    def own(self) -> tuple[np.ndarray, np.ndarray]:
        """Each term's place among the own paths, or −1 if it has none; and those paths, (m, rows, n)."""
        places = np.full(len(self._terms), -1)
        paths = np.empty((len(self._own), *self._shape))
        for place, (position, path) in enumerate(self._own.items()):
            places[position] = place
            paths[place] = path
        return places, paths


def random_walk(term: str, timeline: SampleTimeline) -> np.ndarray:
    """(rows, n): 0 before the sample, and then a standard normal step at each observation."""
    steps = timeline.draws.take(f"drift {term}", Distribution(), timeline.span.size)
    walk = np.zeros((timeline.rows, len(timeline.draws)))
    np.cumsum(steps, axis=0, out=walk[timeline.first :])
    return walk
