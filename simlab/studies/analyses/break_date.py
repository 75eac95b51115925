"""How closely least squares dates a break, and how often the confidence set holds the date."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from dgp_library.sample import Outline, Sample, Span
from simlab.breaks.dates.bai_perron import date_interval
from simlab.breaks.dates.likelihood_ratio import Profile, candidates, check_coverage, profiles
from simlab.breaks.hac import HAC
from simlab.breaks.regimes import fit_regimes
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require
from simlab.support.settings import Settings

DateSetKind = Literal["koo_seo", "bai", "bai_hac"]

_VARIABLES = ("error", "cube_root_scaled", "observations_off", "covered", "set_share")


@dataclass(frozen=True)
class DateAccuracy(Measure):
    trim: float
    level: float
    interval: DateSetKind = "koo_seo"

    def _dates(self, profile: Profile, y: np.ndarray, X: np.ndarray) -> np.ndarray:
        if self.interval == "koo_seo":
            return profile.within(profile.critical_value(self.level))
        before, after = fit_regimes(y, X, [profile.best])
        hac = HAC() if self.interval == "bai_hac" else None
        lower, upper = date_interval(profile.best, before, after, self.level, len(y), hac)
        return np.arange(lower, upper + 1)

    def _values(self, profile: Profile, date: int, y: np.ndarray, X: np.ndarray) -> list[float]:
        if not (np.isfinite(profile.rss).all() and profile.rss.min() > 0):
            return [np.nan] * len(_VARIABLES)
        t, off = self.span.size, abs(profile.best - date)
        dates = self._dates(profile, y, X)
        return [off / t, off / t ** (2 / 3), off, date in dates, len(dates) / t]

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        values = np.full((len(_VARIABLES), sample.y.shape[1], len(measures)), np.nan)
        failures = {}
        for column, measure in enumerate(measures):
            for r, profile in enumerate(profiles(sample.y, sample.X, measure.trim)):
                dates = sample.breaks_of(r)
                if len(dates) != 1:
                    failures[r, column] = f"the generator must report one break date, not {len(dates)}"
                elif not 0 < dates[0] < len(sample.y):
                    failures[r, column] = "a break's date counts the observations before it, from 1 to n - 1"
                else:
                    y, X = sample.y[:, r].copy(), sample.X[:, :, r].copy()
                    values[:, r, column] = measure._values(profile, dates[0], y, X)
        return Outcome(dict(zip(_VARIABLES, values, strict=True)), failures)


@dataclass(frozen=True)
class BreakDate(Analysis):
    """The error of the estimated break date, and the coverage of its confidence set.

    With m₀ the generator's break and T the sample size: `error` is |m̂ − m₀|/T, `cube_root_scaled` is
    T^(1/3) times that, and `observations_off` T times that. `covered` is 1 if the set of
    `simlab.break_date_set` at `level` holds m₀, and `set_share` is its number of dates over T.
    With `interval` bai or bai_hac, the set is the interval of `simlab.breakpoints` for one break.
    """

    sample_size: int = 200
    trim: float = 0.05
    level: float = 0.95
    interval: DateSetKind = "koo_seo"

    def __post_init__(self) -> None:
        require(self.sample_size >= 3, f"sample_size must be at least 3, not {self.sample_size}.")
        check_coverage(self.level)

    def measures(self) -> Sequence[Measure]:
        return [DateAccuracy(Span(self.sample_size, self.sample_size), self.trim, self.level, self.interval)]

    def check(self, span: Span, outline: Outline) -> None:
        require(
            not outline.has_several_breaks,
            "analysis=break_date dates a single break, and this design has several, or switches. "
            "Keep one break, at a fixed or a random date.",
        )
        candidates(span.size, outline.predictors + 1, self.trim)

    def table(self) -> Settings:
        return {"variable": list(_VARIABLES), "columns": ["variable"]}


ANALYSIS = BreakDate
