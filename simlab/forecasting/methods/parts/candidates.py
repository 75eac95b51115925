"""Sets of candidate models. A model is the sorted tuple of its regressors; 0 is the intercept."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Literal

import numpy as np

from simlab.support.errors import require

Regressors = tuple[int, ...]
CandidateModels = Literal["subsets", "nested"] | tuple[Regressors, ...]
Intercept = Literal["always", "optional"]

MOST_MODELS = 2**15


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
