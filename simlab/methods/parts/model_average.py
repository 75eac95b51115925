"""Forecasts that average over candidate regressions (Liu and Kuo 2014)."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from simlab.errors import require
from simlab.forecasting.method import Forecast, Method
from simlab.forecasting.problem import Problem
from simlab.forecasting.setup import Setup
from simlab.methods.parts.candidate_fits import CandidateFits, candidate_fits
from simlab.methods.parts.candidates import CandidateModels, Intercept, ModelSet, candidate_set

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
        """(n, M), each row summing to one."""
        raise NotImplementedError

    def check(self, setup: Setup) -> None:
        self.models(setup.k)

    def forecast(self, problem: Problem) -> Forecast:
        values, sizes = np.full((2, *problem.actual.shape), np.nan)
        failures = {}
        for fits in candidate_fits(problem, self.models(problem.setup.k)):
            weights = self.weights(fits)
            if self.needs_variance and fits.exact.any():
                weights[fits.exact] = np.nan
                columns = fits.place[1].start + np.flatnonzero(fits.exact) % fits.shape[1]
                failures.update(dict.fromkeys(columns.tolist(), DEGENERATE))
            average = fits.full_forecast[:, 0] + (weights * fits.extra_forecast).sum(axis=1)
            values[fits.place] = average.reshape(fits.shape)
            sizes[fits.place] = (weights * fits.sizes).sum(axis=1).reshape(fits.shape)
        return Forecast(values, {"model_size": sizes}, failures)


@dataclass(frozen=True)
class CriterionAverage(ModelAverage):
    """An average whose weights a criterion picks, over any set of candidates.

    `candidates` is `subsets`, `nested` (in the order of X's columns) or a list of models, each a list
    of column numbers from 1. With `intercept` optional it is regressor 0, and may drop like any other.
    `null_model` adds the model with no regressor at all, which forecasts zero.
    """

    candidates: CandidateModels = "subsets"
    null_model: bool = False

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

    def score_roots(self, fits: CandidateFits) -> np.ndarray:
        return fits.score_roots(0 if self.covariance == "white" else self.hac_lags)


def smoothed_weights(fits: CandidateFits, penalty: np.ndarray | float) -> np.ndarray:
    """Weights in proportion to exp(−½[t·ln(RSS_m) + penalty·k_m])."""
    criterion = fits.t * np.log1p(fits.extra_rss / fits.full_rss) + penalty * fits.sizes
    weights = np.exp(0.5 * (criterion.min(axis=1, keepdims=True) - criterion))
    return weights / weights.sum(axis=1, keepdims=True)
