"""`sample`: what a function sees of a block of replications. `past` adds what is to be forecast."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simlab.kernels.block.arrays import sealed_copy
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.block.least_squares import ForecastingFit, WeightedFit
from simlab.kernels.expanding import ols_paths


class Known:
    """What all views of these rows share. `origin` is their place in `block.origins`, if they have one."""

    def __init__(self, block: Block, rows: Rows, origin: int | None) -> None:
        self.block, self.rows, self.origin = block, rows, origin
        self._sweep: np.ndarray | None = None

    @cached_property
    def y(self) -> np.ndarray:
        return sealed_copy(self.block.data[self.rows.start : self.rows.stop, -1], self.block.n)

    @cached_property
    def X(self) -> np.ndarray:
        return sealed_copy(self.block.data[self.rows.start : self.rows.stop, :-1], self.block.n)

    @cached_property
    def x_next(self) -> np.ndarray:
        return sealed_copy(self.block.data[self.rows.target, :-1], self.block.n)

    @cached_property
    def head_rss(self) -> np.ndarray:
        return sealed_copy(self.block.heads(self.rows.start)[1, : self.rows.t + 1], self.block.n)

    @cached_property
    def recursive_residuals(self) -> np.ndarray:
        data = self.block.data[self.rows.start : self.rows.stop]
        _, pivots, forecasts, leverages = ols_paths(data)
        standardised = (data[:, -1] - forecasts) / np.sqrt(1 + leverages)
        ranks = (pivots[:, :-1] > 0).sum(axis=1)
        standardised[1:][ranks[1:] > ranks[:-1]] = 0.0
        return sealed_copy(standardised[self.block.k :], self.block.n)

    def windows(self, with_rss: bool) -> np.ndarray:
        """As `Block.sweep`."""
        block, sweeps = self.block, self.block.sweeps
        sweeps.needs_rss |= with_rss
        if self._sweep is None:
            self._sweep = sweeps.get(self.rows)
        if self._sweep is None or len(self._sweep) < 1 + with_rss:
            self._sweep = block.sweep(self.rows, self._whole_forecast(), sweeps.needs_rss)
            sweeps.put(self.rows, self._sweep, at_origin=self.origin is not None)
        return self._sweep

    def _whole_forecast(self) -> np.ndarray:
        """(L,)."""
        block, rows = self.block, self.rows
        if rows.target == rows.stop + block.horizon - 1:
            return block.heads(rows.start)[0, rows.t]
        return np.resize(ForecastingFit(block, rows, None, None, 0).forecast, block.lanes)


class Windows:
    """OLS on the last r observations, in row r of arrays (t + 1, n). Rows below k are NaN."""

    __slots__ = ("_known",)

    def __init__(self, known: Known) -> None:
        self._known = known

    @property
    def rss(self) -> np.ndarray:
        """Each window's residual sum of squares."""
        return self._known.windows(with_rss=True)[1]


class Heads:
    """OLS on the first m observations, in row m of an array (t + 1, n). Rows below k are NaN."""

    __slots__ = ("_known",)

    def __init__(self, known: Known) -> None:
        self._known = known

    @property
    def rss(self) -> np.ndarray:
        """Each sample's residual sum of squares."""
        return self._known.head_rss[:]


class SampleView:
    """n samples of t rows. Time runs down the first axis of each array, and samples along the last.

    Every array is read-only, and is computed when first asked for.
    """

    __slots__ = ("_known",)

    def __init__(self, known: Known) -> None:
        self._known = known

    def __repr__(self) -> str:
        block = self._known.block
        return f"<sample: t={self.t}, p={block.k - 1}, n={block.n}>"

    @property
    def t(self) -> int:
        """The number of regression rows known."""
        return self._known.rows.t

    @property
    def y(self) -> np.ndarray:
        """(t, n), oldest first."""
        return self._known.y[:]

    @property
    def X(self) -> np.ndarray:
        """(t, p, n): the predictors of each row of y, with no intercept."""
        return self._known.X[:]

    @property
    def windows(self) -> Windows:
        """`rss` of OLS on the last r rows, for every r."""
        return Windows(self._known)

    @property
    def heads(self) -> Heads:
        """`rss` of OLS on the first m rows, for every m."""
        return Heads(self._known)

    @property
    def recursive_residuals(self) -> np.ndarray:
        """(t − k, n): from row k on, the error of OLS on all earlier rows, over √(1 + z′(Z′Z)⁻¹z).

        A row that is the first to identify a coefficient, such as a dummy's, is fitted exactly and has 0.
        """
        return self._known.recursive_residuals[:]

    def ols(
        self, weights: ArrayLike | None = None, columns: Sequence[int] | None = None, ridge: float = 0
    ) -> WeightedFit:
        """Least squares with an intercept.

        Args:
            weights: (t,) or (t, n), and at least zero. By default they are equal.
            columns: Those of X to use, counted from 0. By default, all.
            ridge: The penalty on the squares of the unscaled slopes.

        Returns:
            A fit with `coefficients`, `rss`, `residuals` and `leverage`.
        """
        return WeightedFit(self._known.block, self._known.rows, weights, columns, ridge)
