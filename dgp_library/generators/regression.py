"""A dynamic regression with one break in its coefficients.

It covers Yin's (2015) designs I–III and Clark and McCracken's (2004) six DGPs.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from dgp_library.distributions import Distribution, Regressor
from dgp_library.draws import Draws
from dgp_library.errors import Errors, break_date
from dgp_library.recursion import autoregress, simulate
from dgp_library.sample import KnownBreak, Outline, Sample, Span, check
from dgp_library.stationary import state_moments

_LAG = re.compile(r"ar([1-9]|1[0-9]|2[0-4])")


@dataclass(frozen=True)
class Regression:
    """y_t = intercept + ar1·y_{t−1} + ar2·y_{t−2} + ... + θ′x_t + e_t, with one break.

    After observation ⌊break_fraction·R⌋ the coefficients are delta·(coefficients + change).
    `break_size` multiplies both `change` and 1 − delta: 0 is no break, and 1 the break as written.
    `model` lists the terms that the forecaster sees, besides the intercept.
    """

    coefficients: dict[str, float] = field(default_factory=dict)
    regressors: dict[str, Regressor] = field(default_factory=dict)
    errors: Errors = field(default_factory=Errors)
    model: tuple[str, ...] = ()
    delta: float = 1.0
    change: dict[str, float] = field(default_factory=dict)
    break_size: float = 1.0
    break_fraction: float = 0.5
    # `stationary` is a normal draw with the first regime's stationary mean and covariance.
    start: Literal["zero", "stationary"] = "zero"
    burn_in: int = 0

    def __post_init__(self) -> None:
        # The order of a sum shows in its last bit, and the order in a YAML file should not.
        object.__setattr__(self, "regressors", dict(sorted(self.regressors.items())))
        valid = ", ".join(["ar1..ar24", *self.regressors])
        for name in self.regressors:
            check(name != "intercept" and not _LAG.fullmatch(name), f"A regressor cannot be named '{name}'.")
        for name in (*self.coefficients, *self.change):
            check(name in self._terms, f"Unknown coefficient '{name}'. Valid choices: intercept, {valid}.")
        for name in self.model:
            check(name in self._terms[1:], f"Unknown term '{name}' in model. Valid choices: {valid}.")
        check(len(set(self.model)) == len(self.model), "model names a term twice, so it is collinear.")
        check(0 <= self.burn_in <= 100_000, f"burn_in must be from 0 to 100,000, not {self.burn_in}.")
        check(
            self.start == "zero" or self._moments is not None,
            "start=stationary needs a stationary first regime with no level effect. Use start=zero.",
        )

    @cached_property
    def _lags(self) -> int:
        names = (*self.coefficients, *self.change, *self.model)
        return max([1, *(int(match[1]) for name in names if (match := _LAG.fullmatch(name)))])

    @cached_property
    def _terms(self) -> list[str]:
        return ["intercept", *(f"ar{lag + 1}" for lag in range(self._lags)), *self.regressors]

    @cached_property
    def _regimes(self) -> tuple[np.ndarray, np.ndarray]:
        before, change = (
            np.array([values.get(term, 0.0) for term in self._terms])
            for values in (self.coefficients, self.change)
        )
        scale = self.delta + (1 - self.break_size) * (1 - self.delta) if self.break_size else 1.0
        return before, scale * (before + self.break_size * change)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray] | None:
        if self.errors.level:
            return None
        return state_moments(self._regimes[0], list(self.regressors.values()), self.errors.variance)

    def _known_break(self, date: int) -> KnownBreak | None:
        before, after = self._regimes
        omitted = [i for i, term in enumerate(self._terms) if i and term not in self.model]
        if self._moments is None or before[omitted].any() or after[omitted].any():
            return None
        (mean, covariance), change = self._moments, after - before
        size = (change[0] + change[1:] @ mean) ** 2 + change[1:] @ covariance @ change[1:]
        needed = tuple(term for i, term in enumerate(self._terms) if i and (before[i] or after[i]))
        return KnownBreak(date, float(size / self.errors.variance), needed)

    def outline(self, span: Span) -> Outline:
        self.errors.breaks(span)
        date = break_date(span, self.break_fraction, "break_fraction")
        return Outline(
            len(self.model), knows_moments=True, known_break=self._known_break(date), names=self.model
        )

    def _start(self, draws: Draws, y: np.ndarray, x: np.ndarray) -> None:
        """Set y's values before the sample, and the first row of x."""
        y[: self._lags] = 0
        if self.start == "stationary" and self._moments is not None:
            mean, covariance = self._moments
            normal = draws.take("start", Distribution(), len(mean))
            # Term by term, not by BLAS, whose rounding depends on the number of replications.
            state = mean[:, None] + sum(map(np.outer, np.linalg.cholesky(covariance).T, normal))
            y[: self._lags] = state[: self._lags][::-1]
            for i, regressor in enumerate(self.regressors.values()):
                if regressor.ar:
                    x[i, 0] = state[self._lags + i]

    def sample(self, span: Span, draws: Draws) -> Sample:
        rows, lags, errors = self.burn_in + span.size, self._lags, self.errors
        date = break_date(span, self.break_fraction, "break_fraction")
        x, out = np.empty((len(self.regressors), rows, len(draws))), np.empty((3, lags + rows, len(draws)))
        for i, (name, regressor) in enumerate(self.regressors.items()):
            x[i] = draws.take(f"regressor {name}", regressor, rows)
        self._start(draws, out[0], x)
        for i, regressor in enumerate(self.regressors.values()):
            if regressor.ar:
                autoregress(x[i], regressor.ar)
        before, after = self._regimes
        path = np.where(np.arange(rows)[:, None] < self.burn_in + date, before, after)
        law = np.array([errors.sigma**2, errors.arch, errors.level])
        simulate(path, x, errors.shocks(draws, rows), errors.scales(span, self.burn_in), law, out)

        lagged = [out[0, lags - lag : -lag] for lag in range(1, lags + 1)]
        columns = dict(zip(self._terms[1:], [*lagged, *x], strict=True))
        X = np.empty((span.size, len(self.model), len(draws)))
        for j, term in enumerate(self.model):
            X[:, j] = columns[term][self.burn_in :]
        y, mean, variance = out[:, lags + self.burn_in :]
        breaks = (date,) if (before != after).any() else ()
        return Sample(y, X, mean, variance, breaks, errors.breaks(span))


GENERATOR = Regression
