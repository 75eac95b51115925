"""Every candidate model fitted to a problem, in blocks that the averaging methods share."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.candidates import ModelSet
from simlab.kernels.compiler import Size
from simlab.kernels.lanes import WIDTH, LaneArray, empty, packed
from simlab.kernels.observations import Observations, score_covariances
from simlab.kernels.submodels import factor_full_model, project
from simlab.kernels.vectors import padded

# The numbers that a block holds: enough to hide Python, few enough to stay in cache.
_BLOCK = 2**20


def _zeros(*shape: int) -> np.ndarray:
    array = empty(*shape)
    array.fill(0.0)
    return array


class CandidateFits:
    """The cases of some `origins` and `series`, with M candidates. See `kernels.submodels`.

    Arrays have the n cases last, with n rounded up to the lane width. `by_origin` drops the spare ones.
    """

    def __init__(self, problem: Problem, models: ModelSet, origins: slice, series: slice) -> None:
        self.models, self.k, self.place = models, problem.setup.k, (origins, series)
        self._data, self._rows = problem.data, problem.setup.rows[origins]
        self._covariances: dict[int | None, LaneArray] = {}
        k, count, nodes = self.k, series.stop - series.start, len(models.steps)
        self.shape = (len(self._rows), count)
        self.cases, lanes = len(self._rows) * count, (len(self._rows), padded(count))
        origin, own = np.divmod(np.minimum(np.arange(padded(self.cases)), self.cases - 1), count)
        groups, chosen = len(own) // WIDTH, origin * padded(count) + own

        frame, outcome = _zeros(k + 2, k, *lanes), empty(2, *lanes)
        factor_full_model(
            packed(self._data), self._rows, series.start // WIDTH, packed(frame), packed(outcome)
        )
        self._frames = frame.reshape(k + 2, k, -1)
        if count % WIDTH:
            self._frames = self._frames.take(chosen, axis=2)
        by_group = np.ascontiguousarray(packed(self._frames).transpose(2, 0, 1))
        self.directions, self.gaps = packed(empty(2, groups, nodes, k, WIDTH))[..., 0]
        summary = empty(3, nodes, len(own))
        project(by_group, models.steps, models.parents, self.directions, self.gaps, packed(summary))

        # (n,)
        self.t = problem.setup.t[origins][origin]
        self.full_forecast, self.full_rss = outcome.reshape(2, -1).take(chosen, axis=1)
        # (M, n): identified coefficients, and what a model adds to the full one's two results.
        self.sizes, self.extra_rss, self.extra_forecast = summary[:, : len(models)]

    def by_origin(self, values: np.ndarray) -> np.ndarray:
        """(..., n) as (..., origins, series)."""
        return values[..., : self.cases].reshape(*values.shape[:-1], *self.shape)

    @property
    def full_size(self) -> np.ndarray:
        """(n,): the number of coefficients that the full model identifies."""
        return np.count_nonzero(self._frames[range(self.k), range(self.k)], axis=0)

    @cached_property
    def exact(self) -> np.ndarray:
        """(n,): whether the full model's residuals are nothing but rounding."""
        squares = self._frames[self.k] ** 2
        return self.full_rss <= 1e-24 * squares[1:].sum(axis=0) + 1e-30 * squares[0]

    @cached_property
    def observations(self) -> Observations:
        start, stop, longest = self._rows[0, 0], self._rows[-1, 1], padded(self.t.max())
        series = _zeros(self.shape[1], self.k, self._rows[-1, 0] - start + longest)
        series[:, :, : stop - start] = self._data[start:stop, :, self.place[1]].T
        return Observations(series, self._rows - start, self._frames, empty(self.k + 1, longest))

    def covariances(self, lags: int | None) -> LaneArray:
        """(groups, k, k): Newey and West's Var(Z′e); `None` takes ⌊4(t/100)^(2/9)⌋ lags."""
        if lags not in self._covariances:
            t = self.t[: self.cases]
            each = (4 * (t / 100) ** (2 / 9) + 1e-9 if lags is None else np.full(len(t), lags)).astype(
                np.int64
            )
            found = _zeros(len(self.gaps), self.k, self.k, WIDTH)
            scores = empty(self.k, padded(t.max()) + padded(each.max()))
            score_covariances(Size(self.k + 1), self.observations, each, scores, found)
            self._covariances[lags] = packed(found)[..., 0]
        return self._covariances[lags]


def candidate_fits(problem: Problem, models: ModelSet) -> Iterator[CandidateFits]:
    """Blocks that cover the problem. Each takes as many origins as it can, since they share a series' fit."""
    setup, k = problem.setup, problem.setup.k
    # The full model is fitted to whole vectors of series, however few there are.
    frames = k * (k + 2) * (3 + padded(problem.series) // problem.series)
    per_case = len(models.steps) * (2 * k + 5) + frames + k * len(problem.data) // setup.count
    cases = max(WIDTH, _BLOCK // per_case // WIDTH * WIDTH)
    width = min(problem.series, max(WIDTH, cases // setup.count // WIDTH * WIDTH))
    height = cases // width
    for s in range(0, problem.series, width):
        for p in range(0, setup.count, height):
            yield CandidateFits(
                problem, models, slice(p, p + height), slice(s, min(s + width, problem.series))
            )
