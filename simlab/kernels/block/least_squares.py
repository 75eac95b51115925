"""`sample.ols` and `past.ols`: weighted least squares on a block of replications."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simlab.kernels.block.arrays import blank, sealed
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.block.weighted_kernels import WeightedRows, describe_rows, fit_weighted
from simlab.kernels.lanes import PACKED, WIDTH, LaneArray, packed
from simlab.support.errors import SimlabError


def _weights_in_lanes(weights: ArrayLike | None, t: int, block: Block) -> np.ndarray:
    """A copy as (t, L), or as one group of lanes if all replications share the weights."""
    given = np.ones(t) if weights is None else np.asarray(weights, dtype=float)
    if given.shape not in ((t,), (t, 1), (t, block.n)):
        raise SimlabError(
            f"weights must have the shape (t,) or (t, n), here ({t}, {block.n}), not {given.shape}."
        )
    if np.fmin.reduce(given, axis=None) < 0:
        raise SimlabError("weights must not be negative.")
    if given.size == t:
        return given.repeat(WIDTH).reshape(t, WIDTH)
    in_lanes = np.empty((t, block.lanes))
    in_lanes[:, : block.n] = given
    in_lanes[:, block.n :] = given[:, -1:]
    return in_lanes


def _columns_and_y(columns: Sequence[int] | None, predictors: int) -> np.ndarray:
    """Positions in the data, where y follows the predictors."""
    if columns is None:
        return np.arange(predictors + 1)
    given = np.atleast_1d(columns)
    chosen = given.tolist()
    whole_numbers = given.ndim == 1 and (given.dtype.kind in "iu" or not chosen)
    if not (whole_numbers and set(chosen) <= set(range(predictors)) and len(set(chosen)) == len(chosen)):
        valid = f"distinct whole numbers from 0 to {predictors - 1}" if predictors else "nothing: X has none"
        raise SimlabError(f"columns must list {valid}, not {chosen}.")
    return np.array([*chosen, predictors])


class WeightedFit:
    """The minimiser of Σ wᵢ(yᵢ − a − xᵢ′b)² + ridge·‖b‖², for each replication.

    A regressor that is constant or collinear in the rows with weight is left out, and has the
    coefficient 0. A replication with no weight at all, or with a NaN among its weights, gives NaN.
    """

    def __init__(
        self, block: Block, rows: Rows, weights: ArrayLike | None, columns: Sequence[int] | None, ridge: float
    ) -> None:
        if not (isinstance(ridge, float | int | np.floating | np.integer) and 0 <= ridge < math.inf):
            raise SimlabError(f"ridge must be one finite number from 0 up, not {ridge!r}.")
        self._block, self._rows = block, rows
        self._weights = _weights_in_lanes(weights, rows.t, block)
        self._model = WeightedRows(_columns_and_y(columns, block.k - 1), packed(self._weights), float(ridge))
        self._size = len(self._model.columns) + 1
        self._fits: LaneArray = None
        self._summary: np.ndarray | None = None
        self._by_row: np.ndarray | None = None

    def _solved(self) -> np.ndarray:
        """(k + 2, n): the coefficients, the forecast and the minimised criterion."""
        if self._summary is None:
            block, rows, size = self._block, self._rows, self._size
            self._fits = np.empty((block.lanes // WIDTH, size * (size + 1) // 2), PACKED)
            out = np.empty((size + 1, block.lanes))
            fit_weighted(size, block.by_group, rows.start, rows.target, self._model, self._fits, packed(out))
            self._summary = sealed(out, block.n)
        return self._summary

    def _described(self) -> np.ndarray:
        """(2, t, n): the residuals and the leverages."""
        if self._by_row is None:
            self._solved()
            block, out = self._block, blank(2, self._rows.t, self._block.lanes)
            describe_rows(self._size, block.by_group, self._rows.start, self._model, self._fits, packed(out))
            self._by_row = sealed(out, block.n)
        return self._by_row

    @property
    def coefficients(self) -> np.ndarray:
        """(k, n): the intercept, then the slopes in the order of `columns`."""
        return self._solved()[:-2]

    @property
    def rss(self) -> np.ndarray:
        """(n,): Σ wᵢeᵢ², without the ridge penalty."""
        if not self._model.ridge:
            return self._solved()[-1]
        weights = self._weights[:, : 1 if self._weights.shape[1] < self._block.n else self._block.n]
        return sealed((weights * self.residuals**2).sum(axis=0), self._block.n)

    @property
    def residuals(self) -> np.ndarray:
        """(t, n): y less its fitted value, unweighted, in rows with no weight too."""
        return self._described()[0]

    @property
    def leverage(self) -> np.ndarray:
        """(t, n): the hat matrix's diagonal, so that e/(1 − leverage) is the leave-one-out residual."""
        return self._described()[1]


class ForecastingFit(WeightedFit):
    """A fit to rows that have a target."""

    @property
    def forecast(self) -> np.ndarray:
        """(n,): the fitted value at `x_next`."""
        return self._solved()[-2]
