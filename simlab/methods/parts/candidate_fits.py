"""Every candidate model fitted to a problem, in blocks that the averaging methods share."""

from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from simlab.forecasting.problem import Problem
from simlab.kernels.averaging_criteria import score_roots
from simlab.kernels.lanes import WIDTH, empty, packed
from simlab.kernels.submodels import factor_full_model, orthonormalise, project
from simlab.kernels.vectors import padded
from simlab.methods.parts.candidates import ModelSet

# In numbers held: a block, and all that one problem keeps for its next method (16 and 128 MB).
_BLOCK, _KEPT = 2**21, 2**24


def _zeros(*shape: int) -> np.ndarray:
    array = empty(*shape)
    array.fill(0.0)
    return array


class CandidateFits:
    """The n cases of some `origins` and `series`, with M candidates. See `kernels.submodels`."""

    def __init__(self, problem: Problem, models: ModelSet, origins: slice, series: slice) -> None:
        self.models, self.k, self.place = models, problem.setup.k, (origins, series)
        self._data, self._rows = problem.data, problem.setup.rows[origins]
        self._roots: dict[int | None, np.ndarray] = {}
        k, count = self.k, series.stop - series.start
        self.shape = (len(self._rows), count)
        cases, nodes, lanes = len(self._rows) * count, len(models.steps), (len(self._rows), padded(count))

        frame, outcome = _zeros(k + 2, k, *lanes), empty(2, *lanes)
        factor_full_model(
            packed(self._data), self._rows, series.start // WIDTH, packed(frame), packed(outcome)
        )
        self._frames = _zeros(cases, k + 2, padded(k))
        self._frames[:, :, :k] = frame[..., :count].reshape(k + 2, k, cases).transpose(2, 0, 1)
        self.directions, self.gaps = empty(2, cases, nodes, padded(k))
        summary = empty(3, cases, nodes)
        project(self._frames, models.steps, models.parents, self.directions, self.gaps, summary)

        # (n, 1), ready to broadcast over models.
        self.t = np.repeat(problem.setup.t[origins], count)[:, None]
        self.full_forecast, self.full_rss = outcome[..., :count].reshape(2, cases, 1)
        # (n, M): identified coefficients, and what a model adds to the full one's two results.
        self.sizes, self.extra_rss, self.extra_forecast = summary[:, :, : len(models)]

    @property
    def full_size(self) -> np.ndarray:
        """(n, 1): the number of coefficients that the full model identifies."""
        return np.count_nonzero(self._frames.diagonal(0, 1, 2)[:, : self.k], axis=1, keepdims=True)

    @cached_property
    def exact(self) -> np.ndarray:
        """(n,): whether the full model's residuals are nothing but rounding."""
        squares = self._frames[:, self.k] ** 2
        return self.full_rss[:, 0] <= 1e-24 * squares[:, 1:].sum(axis=1) + 1e-30 * squares[:, 0]

    @cached_property
    def bases(self) -> np.ndarray:
        """(n, k + 1, t): orthonormal regressors, then the full model's residuals."""
        bases = empty(len(self.t), self.k + 1, padded(self.t.max()))
        orthonormalise(self._data, self._rows, self.place[1].start, self._frames, bases)
        return bases

    def score_roots(self, lags: int | None) -> np.ndarray:
        """(n, k, k): S, where S′S is Newey and West's Var(Z′e); `None` takes ⌊4(t/100)^(2/9)⌋ lags."""
        if lags not in self._roots:
            t = self.t[:, 0]
            each = (4 * (t / 100) ** (2 / 9) + 1e-9 if lags is None else np.full(len(t), lags)).astype(
                np.int64
            )
            roots = _zeros(len(t), self.k, padded(self.k))
            score_roots(self.bases, each, empty(self.k, self.bases.shape[2] + padded(each.max())), roots)
            self._roots[lags] = roots
        return self._roots[lags]


_shared: WeakKeyDictionary[Problem, tuple[ModelSet, list[CandidateFits]]] = WeakKeyDictionary()


def candidate_fits(problem: Problem, models: ModelSet) -> Iterator[CandidateFits]:
    """Blocks that cover the problem. The next method with the same candidates gets the same ones."""
    setup = problem.setup
    per_case = len(models.steps) * (2 * padded(setup.k) + 3) + (setup.k + 2) * (setup.t.max() + 3 * setup.k)
    cases = int(_BLOCK // per_case)
    width = min(problem.series, max(WIDTH, cases - cases % WIDTH))
    height = max(1, cases // width)
    if problem not in _shared or _shared[problem][0] is not models:
        _shared[problem] = (models, [])
    kept = _shared[problem][1]
    corners = [(p, s) for s in range(0, problem.series, width) for p in range(0, setup.count, height)]
    for i, (p, s) in enumerate(corners):
        if i < len(kept):
            yield kept[i]
            continue
        fits = CandidateFits(problem, models, slice(p, p + height), slice(s, min(s + width, problem.series)))
        if (i + 1) * height * width * per_case <= _KEPT:
            kept.append(fits)
        yield fits
