"""Call a user's score or test on a block of replications, so that each gets what it would get alone."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simlab.forecasting.distributions import NotInDistribution, Predictive
from simlab.support.plugins import FAILURES, describe_failure

Failures = dict[int, str]  # why the user's function failed, by replication

_SMALLEST_BLOCK = 8  # Checking a smaller one takes as many calls as its replications do.


@dataclass(frozen=True)
class UserFunction:
    """It takes arrays (P,) and returns (`length`,), or takes blocks (P, n) and returns (`length`, n)."""

    function: Callable[..., object]
    arrays: Sequence[np.ndarray]  # its arguments, each (P, n)
    length: int
    requirement: str  # on its result, in words
    distribution: Predictive | None = None  # a further argument, (P, n), passed by that name

    def _call(self, columns: int | slice | np.ndarray) -> np.ndarray:
        # In Fortran's order a sum down a column rounds as it does for that column alone.
        arguments = [np.array(array[:, columns], order="F") for array in self.arrays]
        keywords = {}
        if self.distribution:
            parts = self.distribution[:, columns].parts.copy(order="F")
            keywords["distribution"] = replace(self.distribution, parts=parts)
        result = np.asarray(self.function(*arguments, **keywords), dtype=float)
        if result.shape != (self.length, *arguments[0].shape[1:]):
            raise ValueError(f"{self.requirement}, not an array of shape {result.shape}")
        return result

    def _alone(self, column: int) -> np.ndarray:
        try:
            return self._call(column)
        except FAILURES:
            with suppress(*FAILURES):  # It may be written for blocks only.
                return self._call(slice(column, column + 1))[:, 0]
            raise

    def _keeps_columns_apart(self, together: np.ndarray) -> bool:
        """Whether the block's result, `together`, stays the same to the bit among other neighbours.

        Two halves show a mean or a maximum over the block. The extreme columns, each alone, show a
        branch that one replication takes for all.
        """
        sizes = (np.nan_to_num(np.abs(array)).max(axis=0) for array in (self.arrays[-1], together))
        by_input, by_result = (size.argsort() for size in sizes)
        for half in (by_input[::2], by_input[1::2]):
            if not np.array_equal(self._call(half), together[:, half], equal_nan=True):
                return False
        for column in {by_input[0], by_input[-1], by_result[0], by_result[-1]}:
            if not np.array_equal(self._alone(column), together[:, column], equal_nan=True):
                return False
        return True

    def results(self, expected: np.ndarray | None = None) -> tuple[np.ndarray, Failures]:
        """(`length`, n), from one call if the block passes the check, and else from one for each column.

        A result equal to `expected`, which has passed already, is not checked again.
        """
        results, failures = np.full((self.length, self.arrays[0].shape[1]), np.nan), {}
        if results.shape[1] > _SMALLEST_BLOCK:
            with suppress(*FAILURES):
                together = self._call(slice(None))
                is_expected = expected is not None and np.array_equal(together, expected)
                if is_expected or self._keeps_columns_apart(together):
                    results[:] = together
        # A neighbour's NaN can spread alike in the block and in its halves, which the check cannot see.
        for column in np.flatnonzero(~np.isfinite(results).all(axis=0)).tolist():
            try:
                results[:, column] = self._alone(column)
            except NotInDistribution:  # no bad luck of this replication's
                raise
            except FAILURES as error:
                results[:, column], failures[column] = np.nan, describe_failure(error)
        return results, failures
