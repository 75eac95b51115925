"""Forecasts that average over candidate regressions (Liu and Kuo 2014).

A model is the sorted tuple of its regressors; 0 is the intercept. The candidates are fitted in blocks, which
the averaging methods share.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb
from typing import ClassVar, Literal

import numpy as np

from simlab.forecasting.method import Forecast, Method, Problem, Runner
from simlab.kernels.compiler import Size
from simlab.kernels.lanes import WIDTH, LaneArray, empty, packed
from simlab.kernels.observations import Observations, score_covariances
from simlab.kernels.setup import Setup
from simlab.kernels.submodels import factor_full_model, project
from simlab.kernels.vectors import padded
from simlab.support.errors import require

Regressors = tuple[int, ...]
CandidateModels = Literal["subsets", "nested"] | tuple[Regressors, ...]
Intercept = Literal["always", "optional"]

MOST_MODELS = 2**15
# The numbers that a block holds: enough to hide Python, few enough to stay in cache.
_BLOCK = 2**20
DEGENERATE = (
    "the error variance is zero, because the model with every predictor fits an estimation window "
    "exactly. Check that y varies there, and that no predictor is y itself."
)


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The candidates, and the order in which `kernels.submodels` builds them."""

    models: tuple[Regressors, ...]
    steps: np.ndarray  # (N, 4)
    parents: np.ndarray  # (N,)

    @classmethod
    def of(cls, models: Iterable[Regressors]) -> "ModelSet":
        models = tuple(models)
        nodes = dict.fromkeys([*models, *(model[:i] for model in models for i in range(len(model)))])
        place = {node: i for i, node in enumerate(nodes)}
        parents = np.array([place[node[:-1]] if node else -1 for node in nodes], dtype=np.int64)
        steps = [
            (place[node], parents[place[node]], node[-1] if node else -1, len(node)) for node in sorted(nodes)
        ]
        return cls(models, np.array(steps, dtype=np.int64), parents)

    def __len__(self) -> int:
        return len(self.models)


def _require_few(count: int, what: str, advice: str) -> None:
    require(
        count <= MOST_MODELS, f"Too many candidate models: {what} {count:,}, over {MOST_MODELS:,}. {advice}"
    )


def _fixed_and_free(k: int, intercept: Intercept) -> tuple[Regressors, range]:
    return ((0,), range(1, k)) if intercept == "always" else ((), range(k))


def _listed(k: int, listed: tuple[Regressors, ...], fixed: Regressors) -> list[Regressors]:
    require(listed, "candidates is empty. Give subsets, nested or a list of models such as [[1], [1, 2]].")
    _require_few(len(listed), "the list has", "Shorten it.")
    valid = "0 is the intercept, and " + (f"1 to {k - 1} are the predictors" if k > 1 else "X has no columns")
    models: dict[Regressors, None] = {}
    for given in listed:
        require(all(0 <= j < k for j in given), f"Candidate {list(given)} has an unknown regressor: {valid}.")
        model = tuple(sorted({*fixed, *given}))
        require(model not in models, f"Candidate {list(given)} repeats an earlier one.")
        models[model] = None
    return list(models)


@lru_cache(maxsize=32)
def candidate_set(k: int, candidates: CandidateModels, intercept: Intercept, null_model: bool) -> ModelSet:
    """The models that these settings name, among k regressors."""
    fixed, free = _fixed_and_free(k, intercept)
    if isinstance(candidates, tuple):
        models = _listed(k, candidates, fixed)
    elif candidates == "nested":
        models = [(*fixed, *free[:size]) for size in range(len(free) + 1)]
    else:
        advice = "Use fewer predictors, or set candidates to nested or to a list."
        _require_few(2 ** len(free), f"the subsets of {len(free)} regressors number", advice)
        models = [(*fixed, *chosen) for size in range(len(free) + 1) for chosen in combinations(free, size)]
    return ModelSet.of([(), *models] if null_model and () not in models else models)


@lru_cache(maxsize=32)
def subsets_of_size(k: int, size: int, intercept: Intercept) -> ModelSet:
    """Every model with `size` of the regressors that may be dropped."""
    fixed, free = _fixed_and_free(k, intercept)
    require(0 <= size <= len(free), f"It cannot choose {size} of {len(free)} predictors.")
    what = f"the ways to choose {size} of {len(free)} predictors number"
    _require_few(comb(len(free), size), what, "Use fewer predictors or a smaller subset.")
    return ModelSet.of((*fixed, *chosen) for chosen in combinations(free, size))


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
        origin, column = np.divmod(np.minimum(np.arange(padded(self.cases)), self.cases - 1), count)
        groups, chosen = len(column) // WIDTH, origin * padded(count) + column

        frame, outcome = _zeros(k + 2, k, *lanes), empty(2, *lanes)
        factor_full_model(
            packed(self._data), self._rows, series.start // WIDTH, packed(frame), packed(outcome)
        )
        self._frames = frame.reshape(k + 2, k, -1)
        if count % WIDTH:
            self._frames = self._frames.take(chosen, axis=2)
        by_group = np.ascontiguousarray(packed(self._frames).transpose(2, 0, 1))
        self.directions, self.gaps = packed(empty(2, groups, nodes, k, WIDTH))[..., 0]
        summary = empty(3, nodes, len(column))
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


@dataclass(frozen=True)
class ModelAverage(Method):
    """Σ w_m·(model m's forecast). Its detail `model_size` is Σ w_m·k_m, the intercept included."""

    intercept: Intercept = "always"

    # Whether the weights rest on an estimate of the errors' variance.
    needs_variance: ClassVar[bool] = True

    def models(self, k: int) -> ModelSet:
        raise NotImplementedError

    def weights(self, fits: CandidateFits) -> np.ndarray:
        """(M, n), each column summing to one."""
        raise NotImplementedError

    def check(self, setup: Setup) -> None:
        self.models(setup.k)

    @property
    def runner(self) -> Runner:
        return _averages

    def fill(self, fits: CandidateFits, result: Forecast) -> None:
        """Write one block's part of `result`."""
        weights = self.weights(fits)
        if self.needs_variance and fits.exact.any():
            weights[:, fits.exact] = np.nan
            columns = fits.place[1].start + np.flatnonzero(fits.by_origin(fits.exact).any(axis=0))
            result.failures.update(dict.fromkeys(columns.tolist(), DEGENERATE))
        average = fits.full_forecast + (weights * fits.extra_forecast).sum(axis=0)
        result.values[fits.place] = fits.by_origin(average)
        result.details["model_size"][fits.place] = fits.by_origin((weights * fits.sizes).sum(axis=0))


def _averages(methods: Sequence[ModelAverage], problem: Problem) -> list[Forecast]:
    """Methods with the same candidates pass through each block of fits while it is in cache."""
    blank = np.full((len(methods), 2, *problem.actual.shape), np.nan)
    results = [Forecast(values, {"model_size": sizes}) for values, sizes in blank]
    users: dict[ModelSet, list[int]] = {}
    for i, method in enumerate(methods):
        users.setdefault(method.models(problem.setup.k), []).append(i)
    for models, places in users.items():
        for fits in candidate_fits(problem, models):
            for i in places:
                methods[i].fill(fits, results[i])
    return results


@dataclass(frozen=True)
class CriterionAverage(ModelAverage):
    """An average whose weights a criterion picks, over any set of candidates.

    `candidates` is `subsets`, `nested` (in the order of X's columns) or a list of models, each a list
    of column numbers from 1. With `intercept` optional it is regressor 0, and may drop like any other.
    `null_model` adds the model with no regressor at all, which forecasts zero.
    """

    candidates: CandidateModels = "subsets"
    null_model: bool = False

    @property
    def unused_settings(self) -> dict[str, str]:
        unused = {}
        if self.intercept == "optional" and isinstance(self.candidates, str):
            unused["null_model"] = "With intercept=optional it is a candidate already"
        if self.null_model and self.candidates == "nested":
            unused["intercept"] = "Among nested models it adds only the null model, as null_model=true does"
        return unused

    def models(self, k: int) -> ModelSet:
        return candidate_set(k, self.candidates, self.intercept, self.null_model)


@dataclass(frozen=True)
class PlugInAverage(CriterionAverage):
    """An average that needs Ω̂, the covariance of x·e. `hac_lags` are Newey and West's."""

    covariance: Literal["white", "newey_west"] = "white"
    hac_lags: int | None = None

    def check(self, setup: Setup) -> None:
        super().check(setup)
        if self.hac_lags is not None:
            require(self.covariance == "newey_west", "hac_lags needs covariance=newey_west.")
            most = setup.shortest - 1
            require(0 <= self.hac_lags <= most, f"hac_lags must be from 0 to {most}, not {self.hac_lags}.")

    def covariances(self, fits: CandidateFits) -> LaneArray:
        return fits.covariances(0 if self.covariance == "white" else self.hac_lags)


def smoothed_weights(fits: CandidateFits, penalty: np.ndarray | float) -> np.ndarray:
    """Weights in proportion to exp(−½[t·ln(RSS_m) + penalty·k_m])."""
    criterion = fits.t * np.log1p(fits.extra_rss / fits.full_rss) + penalty * fits.sizes
    weights = np.exp(0.5 * (criterion.min(axis=0) - criterion))
    return weights / weights.sum(axis=0)
