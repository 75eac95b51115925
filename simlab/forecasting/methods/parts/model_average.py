"""Forecasts that average over candidate regressions (Liu and Kuo 2014)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from simlab.forecasting.method import Forecast, Method, Problem, Runner
from simlab.forecasting.methods.parts.candidates import (
    CandidateFits,
    CandidateModels,
    Intercept,
    ModelSet,
    candidate_fits,
    candidate_set,
)
from simlab.kernels.lanes import LaneArray
from simlab.kernels.setup import Setup
from simlab.support.errors import require

DEGENERATE = (
    "the error variance is zero, because the model with every predictor fits an estimation window "
    "exactly. Check that y varies there, and that no predictor is y itself."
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
