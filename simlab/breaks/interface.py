"""What a break test is: a statistic for each of a block of samples, and its own p-value if it has one."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.draws import Draws
from simlab.data.series import Series
from simlab.kernels.block.block import Block, Rows
from simlab.kernels.block.least_squares import WeightedFit
from simlab.kernels.block.view import Known, SampleView
from simlab.kernels.lanes import stack
from simlab.support.errors import SimlabError

T = TypeVar("T")
# Of one sample's statistic: a pass over the rows, a pass for each date, or a loop in Python.
Cost = Literal["low", "medium", "high"]


class Samples(SampleView):
    """The `sample` that a test gets, from y, (t, n), and X, (t, k − 1, n or 1).

    Besides the view's arrays and fits it has `n`, `k`, and `data`, (t, k, L), as kernels take it.
    In a study, `replications` numbers its samples.
    """

    def __init__(
        self, y: np.ndarray, X: np.ndarray, series: Series | None = None, replications: Draws | None = None
    ) -> None:
        self.data, self.n, self.k = stack(y, X), y.shape[1], X.shape[1] + 1
        self.data.setflags(write=False)
        rows = Rows(0, len(y), target=len(y) - 1)  # The fits need a target, whose forecast is never shown.
        super().__init__(Known(Block(self.data, self.n, [rows], horizon=0), rows, origin=0))
        self._series, self.replications = series, replications
        self._shared: dict[Hashable, object] = {}

    @classmethod
    def of(cls, series: Series) -> Self:
        """A block of one."""
        return cls(*series.as_batch(), series)

    def ols(
        self, weights: ArrayLike | None = None, columns: Sequence[int] | None = None, ridge: float = 0
    ) -> WeightedFit:
        if weights is None and columns is None and isinstance(ridge, int) and ridge == 0:
            return self.shared(SampleView.ols)
        return super().ols(weights, columns, ridge)

    def series(self, r: int) -> Series:
        """Sample number r alone. A user's series keeps its names and dates."""
        return self._series or Series(self.data[:, -1, r].copy(), self.data[:, :-1, r].copy(), (), None)

    def shared(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(self, *arguments)`, computed once for all the tests that ask. Do not write to it."""
        key = function, arguments
        if key not in self._shared:
            self._shared[key] = function(self, *arguments)
        return cast(T, self._shared[key])


@dataclass(frozen=True)
class Result:
    statistic: np.ndarray  # (n,)
    pvalue: np.ndarray  # (n,)
    failures: dict[int, SimlabError] = field(default_factory=dict)  # why a sample has NaN, if that is known
    drawn: np.ndarray | None = None  # the bootstrap's statistics, for a block of one

    def only(self) -> tuple[float, float]:
        """The statistic and the p-value of a block of one. Its failure is raised."""
        if self.failures:
            raise self.failures[0]
        return float(self.statistic[0]), float(self.pvalue[0])


@dataclass(frozen=True)
class Test:
    """A frozen dataclass whose fields are its parameters. It needs `statistic` and `pvalue`."""

    is_users: ClassVar[bool] = False

    def statistic(self, sample: Samples) -> np.ndarray:
        """(n,): large values reject, and NaN is undefined. No sample's may depend on the others."""
        raise NotImplementedError

    def pvalue(self, statistic: np.ndarray, k: int) -> np.ndarray:
        """(n,): by the limit law with no break in k coefficients."""
        raise NotImplementedError

    def run(self, sample: Samples) -> Result:
        """With the test's own p-value. `pvalues.bootstrap.run_test` offers the others."""
        statistic = self.statistic(sample)
        return Result(statistic, self.pvalue(statistic, sample.k))

    def without_pvalue(self, sample: Samples) -> Result:
        """The statistic alone, with the causes of its failures if the test knows them."""
        return Result(self.statistic(sample), np.full(sample.n, np.nan))

    def for_columns(self, names: Sequence[str]) -> Self:
        """The test to run where X's columns have these names. Raises `SimlabError` if it names another."""
        return self

    def check(self, t: int, k: int) -> None:
        """Raise `SimlabError` if it cannot run on t observations with k coefficients."""

    def bootstrap_break(self, sample: Samples) -> np.ndarray | None:
        """(n,): if the fixed-regressor bootstrap is to take the residuals about a break, its date."""
        return None

    @property
    def title(self) -> str:
        return type(self).__name__

    @property
    def cost(self) -> Cost:
        """It sets the sizes of chunks and batches, and changes no result."""
        return "low"


@dataclass(frozen=True)
class SeriesTest(Test):
    """A test that takes one sample at a time. It needs only `of_one`."""

    def of_one(self, sample: Samples, r: int) -> tuple[float, float]:
        """The statistic and the p-value of sample number r. Raises `SimlabError` if it has none."""
        raise NotImplementedError

    def run(self, sample: Samples) -> Result:
        result = Result(np.full(sample.n, np.nan), np.full(sample.n, np.nan))
        for r in range(sample.n):
            try:
                result.statistic[r], result.pvalue[r] = self.of_one(sample, r)
            except SimlabError as error:
                result.failures[r] = error.with_traceback(None)  # which would keep the block alive
        return result

    def statistic(self, sample: Samples) -> np.ndarray:
        return self.run(sample).statistic

    @property
    def cost(self) -> Cost:
        return "high"
