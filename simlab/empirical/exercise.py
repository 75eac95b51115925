"""One cell of an empirical study: its settings, and what it yields."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from simlab.empirical.sources import Dataset, Design, Sources
from simlab.errors import require
from simlab.plugins import Plugin

Date = str | int | None


@dataclass(frozen=True)
class Result:
    value: float
    dates: pd.Index  # over which the statistic was taken
    paths: pd.DataFrame | None = None  # by date: actual, forecast and benchmark
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Context:
    """What the cells of a study share."""

    sources: Sources
    reading: Mapping[str, Any]  # its method parameters
    plugins: Mapping[str, Plugin]


@dataclass(frozen=True, eq=False)
class Task:
    """A checked cell. `identity` is all but the data that its result depends on."""

    exercise: Any
    datasets: tuple[Dataset, ...]
    identity: Any


@dataclass(frozen=True)
class Exercise:
    """A kind of study adds its own settings, `prepare` and `compute`.

    `target` and `predictors` are formulas of columns and of `series`. Every predictor is taken `lag`
    periods before the target. Lags reach back before `start` only with `presample`.
    """

    frequency: Literal["annual", "quarterly", "monthly"]
    target: str
    predictors: tuple[str, ...] = ()
    series: dict[str, tuple[str, ...]] = field(default_factory=dict)
    lag: int = 1
    sheet: str | None = None
    start: Date = None
    end: Date = None
    presample: bool = True

    def __post_init__(self) -> None:
        require(self.lag >= 0, f"lag cannot be negative, as {self.lag} is.")

    def design(self, *extra: str) -> Design:
        start, end = (None if date is None else str(date) for date in (self.start, self.end))
        series = tuple(self.series.items())
        formulas = series, self.target, self.predictors
        return Design(self.frequency, self.sheet, *formulas, self.lag, start, end, self.presample, extra)

    def prepare(self, rival: Any, context: Context) -> Task:
        """Check the cell against the data, or raise `Unavailable`.

        `rival` is the same cell without the settings of its `forecaster` label.
        """
        raise NotImplementedError

    @staticmethod
    def compute(tasks: Sequence[Any]) -> list[Result]:
        """The results of all prepared cells at once, so that they can share work."""
        raise NotImplementedError

    @staticmethod
    def check_all(exercises: Sequence[Any], plugins: Mapping[str, Plugin], changed: Collection[str]) -> None:
        """Refuse what is wrong with the cells, before any file is read. `changed` are the user's keys."""
