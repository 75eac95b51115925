"""A dynamic regression, put together from parts: coefficient paths, regressors and errors.

It covers Yin's (2015) designs I–III and Clark and McCracken's (2004) six DGPs.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from dgp_library.breaks import FurtherBreak
from dgp_library.coefficients import CoefficientPaths, by_term, random_walk
from dgp_library.dates import BreakDates
from dgp_library.draws import Draws
from dgp_library.errors import Errors
from dgp_library.known_break import needed_terms, sized_break, why_size_is_unknown
from dgp_library.recursion import simulate
from dgp_library.regressors import Regressor, check_together, innovations, lag_matrix
from dgp_library.sample import KnownBreak, Outline, Sample, Span, check
from dgp_library.start import StationaryStart
from dgp_library.stationary import StateSpace
from dgp_library.switching import Switching
from dgp_library.timeline import SampleTimeline, break_date

_LAG = re.compile(r"ar([1-9]|1[0-9]|2[0-4])")


@dataclass(frozen=True)
class Regression:
    """y_t = intercept + ar1·y_{t−1} + ar2·y_{t−2} + ... + θ′x_t + e_t, with coefficients that may move.

    After observation ⌊break_fraction·R⌋ the coefficients are delta·(coefficients + change). Further
    `breaks`, the random walks of `drift` and the second state of `switching` are added to that.
    `break_size` multiplies every `change` and 1 − delta: 0 is no break, and 1 the breaks as written.
    `model` lists the terms that the forecaster sees, besides the intercept.

    A sample's moments are conditional on the past, and on row t's regressors, coefficients and volatility.
    That is more than a forecaster knows, so (mean − forecast)² + variance has the squared error's mean.
    """

    coefficients: dict[str, float] = field(default_factory=dict)
    regressors: dict[str, Regressor] = field(default_factory=dict)
    errors: Errors = field(default_factory=Errors)
    model: tuple[str, ...] = ()
    delta: float = 1.0
    change: dict[str, float] = field(default_factory=dict)
    break_size: float = 1.0
    break_fraction: float = 0.5
    # `stationary` is the law of the process before any break or drift.
    start: Literal["zero", "stationary"] = "zero"
    burn_in: int = 0
    breaks: dict[str, FurtherBreak] = field(default_factory=dict)
    drift: dict[str, float] = field(default_factory=dict)
    switching: Switching | None = None

    def __post_init__(self) -> None:
        # The order of a sum shows in its last bit, and the order in a YAML file should not.
        object.__setattr__(self, "regressors", dict(sorted(self.regressors.items())))
        object.__setattr__(self, "breaks", dict(sorted(self.breaks.items())))
        self._check_names()
        check_together(self.regressors)
        for term, step in self.drift.items():
            check(step >= 0, f"drift.{term} is a standard deviation, and cannot be negative, as {step} is.")
        check(0 <= self.burn_in <= 100_000, f"burn_in must be from 0 to 100,000, not {self.burn_in}.")
        check(self.start == "zero" or self._stationary_start, "start must be zero or stationary.")

    def _check_names(self) -> None:
        valid = ", ".join(["ar1..ar24", *self.regressors])
        for name in self.regressors:
            check(name != "intercept" and not _LAG.fullmatch(name), f"A regressor cannot be named '{name}'.")
        for key, values in self._settings_by_term.items():
            for name in values:
                check(
                    name in self._terms,
                    f"Unknown coefficient '{name}' in {key}. Valid choices: intercept, {valid}.",
                )
        for name in self.model:
            check(name in self._terms[1:], f"Unknown term '{name}' in model. Valid choices: {valid}.")
        check(len(set(self.model)) == len(self.model), "model names a term twice, so it is collinear.")

    @property
    def _settings_by_term(self) -> dict[str, dict[str, float]]:
        settings = {"coefficients": self.coefficients, "change": self.change, "drift": self.drift}
        for name, further in self.breaks.items():
            settings[f"breaks.{name}.change"] = further.change
        if self.switching:
            settings["switching.change"] = self.switching.change
        return settings

    @cached_property
    def _lags(self) -> int:
        names = set(self.model).union(*self._settings_by_term.values())
        return max((int(name.removeprefix("ar")) for name in names if _LAG.fullmatch(name)), default=1)

    @cached_property
    def _terms(self) -> list[str]:
        return ["intercept", *(f"ar{lag + 1}" for lag in range(self._lags)), *self.regressors]

    @cached_property
    def _regimes(self) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients before and after the first break."""
        before, change = by_term(self.coefficients, self._terms), by_term(self.change, self._terms)
        scale = self.delta + (1 - self.break_size) * (1 - self.delta) if self.break_size else 1.0
        return before, scale * (before + self.break_size * change)

    def _sized(self, change: Mapping[str, float]) -> dict[str, float]:
        """`change` times `break_size`, for the terms that it moves."""
        return {term: self.break_size * size for term, size in change.items() if self.break_size * size}

    @cached_property
    def _further_breaks(self) -> dict[str, FurtherBreak]:
        """Those that move a coefficient."""
        return {name: further for name, further in self.breaks.items() if self._sized(further.change)}

    @cached_property
    def _drift(self) -> dict[str, float]:
        return {term: step for term, step in self.drift.items() if step}

    @cached_property
    def _switch(self) -> dict[str, float]:
        """What the second state adds; empty if nothing switches."""
        return self._sized(self.switching.change) if self.switching else {}

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(self._regimes[0], self.regressors, self.errors)

    @cached_property
    def _stationary_start(self) -> StationaryStart | None:
        if self.start != "stationary":
            return None
        switching = self.switching if self._switch else None
        return StationaryStart.of(self._space, switching, by_term(self._switch, self._terms))

    @cached_property
    def _truth(self) -> dict[str, float]:
        moving = {*self._drift, *self._switch}
        for further in self._further_breaks.values():
            moving.update(self._sized(further.change))
        truth = {}
        for term, before, after in zip(self._terms, *self._regimes, strict=True):
            if before == after and term not in moving:
                truth[term] = float(before)
        return truth

    @cached_property
    def unused_settings(self) -> dict[str, str]:
        """Those that change no sample, each with the reason."""
        unused = {f"errors.{name}": why for name, why in self.errors.unused_settings.items()}
        named = set(self.model).union(*self._settings_by_term.values())
        named.update(*(regressor.lags for regressor in self.regressors.values()))
        for name, regressor in self.regressors.items():
            unused |= {f"regressors.{name}.{key}": why for key, why in regressor.unused_settings.items()}
            if name not in named and not regressor.correlation:
                unused[f"regressors.{name}"] = f"{name} is in neither dgp.coefficients nor dgp.model"
        before, after = self._regimes
        no_break = "The samples have no such break. Set dgp.change.TERM"
        if (before == after).all():
            unused["break_fraction"] = no_break
        changes = [self.change, *(part.change for part in (*self.breaks.values(), self.switching) if part)]
        if not any(any(change.values()) for change in changes) and (self.delta == 1 or not before.any()):
            unused["break_size"] = no_break
        if not self.break_size:
            parts = ("break_fraction", "delta", "change", "breaks", "switching")
            return unused | dict.fromkeys(parts, "dgp.break_size is 0, so nothing breaks")
        if not (before + self.break_size * by_term(self.change, self._terms)).any():
            unused["delta"] = "It multiplies the coefficients after the break, and they are all 0"
        return unused

    def _fixed_dates(self, span: Span) -> set[int]:
        """Of the breaks that move a coefficient, and are not at random dates."""
        before, after = self._regimes
        first = break_date(span, self.break_fraction, "break_fraction")
        dates = {first} if (before != after).any() else set()
        for name, further in self.breaks.items():
            date = further.earliest_date(name, span)
            if name in self._further_breaks and not further.is_random:
                dates.add(date)
        return dates

    def _why_not_one_break(self, dates: set[int]) -> str:
        if self._drift:
            return "its coefficients drift"
        if self._switch:
            return "its coefficients switch between two states"
        for name, further in self._further_breaks.items():
            if further.is_random:
                return f"the date of breaks.{name} is random"
            if further.duration:
                return f"breaks.{name} is gradual"
        return f"it has {len(dates)} breaks" if len(dates) > 1 else ""

    def _known_break(self, span: Span, dates: set[int]) -> tuple[KnownBreak | None, str]:
        """The one sudden break, or the reason why there is none to be known."""
        before, after = self._regimes
        for further in self._further_breaks.values():
            after = after + by_term(self._sized(further.change), self._terms)
        needed = needed_terms(self._terms, before, after)
        omitted = [term for term in needed if term not in self.model]
        reason = self._why_not_one_break(dates) or why_size_is_unknown(self._space, omitted)
        if reason:
            return None, reason
        date = min(dates, default=break_date(span, self.break_fraction, "break_fraction"))
        return sized_break(self._space, date, after, needed), ""

    def outline(self, span: Span) -> Outline:
        self.errors.breaks(span)
        dates = self._fixed_dates(span)
        known_break, reason = self._known_break(span, dates)
        at_random = sum(further.is_random for further in self._further_breaks.values())
        return Outline(
            len(self.model),
            knows_moments=True,
            known_break=known_break,
            names=self.model,
            why_no_known_break=reason,
            has_several_breaks=bool(self._switch) or len(dates) + at_random > 1,
        )

    def _paths(self, timeline: SampleTimeline) -> tuple[CoefficientPaths, BreakDates]:
        span, n = timeline.span, len(timeline.draws)
        before, after = self._regimes
        first = break_date(span, self.break_fraction, "break_fraction")
        is_before = np.arange(timeline.rows)[:, None] < timeline.first + first
        paths = CoefficientPaths(self._terms, np.where(is_before, before, after), n)
        dates = BreakDates(span.size, n)
        if (before != after).any():
            dates.add(first)
        for name, further in self._further_breaks.items():
            drawn = further.dates(name, timeline)
            paths.add(self._sized(further.change), further.path(drawn, timeline))
            dates.add(drawn)
        for term, step in self._drift.items():
            paths.add({term: step}, random_walk(term, timeline))
        if self.switching and self._switch:
            states = self.switching.states(timeline)
            paths.add(self._switch, states)
            dates.add_switches(states[timeline.first :])
        return paths, dates

    def _simulated(self, timeline: SampleTimeline, paths: CoefficientPaths) -> tuple[np.ndarray, np.ndarray]:
        """y and its conditional moments, (3, lags + rows, n), and the regressors, (q, rows, n)."""
        errors, n = self.errors, len(timeline.draws)
        out, memory = np.empty((3, self._lags + timeline.rows, n)), np.zeros((len(errors.arma), n))
        shocks = errors.shocks(timeline)
        x = innovations(self.regressors, shocks, timeline)
        out[0, : self._lags] = 0
        if self._stationary_start:
            self._stationary_start.fill(timeline.draws, out[0, : self._lags], x[:, 0], memory)
        simulate(
            (paths.common, *paths.own()),
            (x, lag_matrix(self.regressors)),
            (shocks, errors.scales(timeline), errors.variance_law),
            (errors.arma, memory),
            out,
        )
        return out, x

    def sample(self, span: Span, draws: Draws) -> Sample:
        run_in = self._stationary_start.run_in if self._stationary_start else 0
        timeline, lags = SampleTimeline(span, draws, self.burn_in, run_in), self._lags
        paths, dates = self._paths(timeline)
        out, x = self._simulated(timeline, paths)

        lagged = [out[0, lags - lag : -lag] for lag in range(1, lags + 1)]
        columns = dict(zip(self._terms[1:], [*lagged, *x], strict=True))
        X = np.empty((span.size, len(self.model), len(draws)))
        for j, term in enumerate(self.model):
            X[:, j] = columns[term][timeline.first :]
        y, mean, variance = out[:, lags + timeline.first :]
        return Sample(
            y,
            X,
            mean,
            variance,
            breaks=dates.common(),
            variance_breaks=self.errors.breaks(span),
            own_breaks=dates.own(),
            truth=dict(self._truth),
        )


GENERATOR = Regression
