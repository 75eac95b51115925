"""The kinds of study on real data. Each file exports `KIND`, a subclass of `DataExercise`.

An exercise is one cell of the study: its settings, and the one statistic that they make of the files.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import pandas as pd

from simlab.data.readers.sources import FileSample, PaperFiles, SampleFormulas
from simlab.forecasting.evaluation.criteria import AccuracyCriterion
from simlab.forecasting.forecasters.choosing import Choice
from simlab.forecasting.forecasters.forecaster import Forecaster
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Analysis, Measure
from simlab.studies.engine.plan import Paths
from simlab.support.errors import require
from simlab.support.settings import Settings

Date = str | int | None
PATHS = ("actual", "forecast", "benchmark")


def first_days(dates: pd.Index) -> list[int]:
    """Of each period, counted from 1970: the labels of the cube's dimension `date`."""
    return list(dates.asfreq("D", "start").asi8.tolist())


@dataclass(frozen=True)
class DataContext:
    """What the cells of a study share."""

    sources: PaperFiles
    reading: Settings  # its method parameters
    choices: Mapping[str, Choice]  # what the user gave as `methods`
    criteria: Sequence[AccuracyCriterion] = ()  # the study's scores and tests


@dataclass(frozen=True)
class DataMeasure(Measure):
    key: str  # of the cell's settings and data. Other fields follow from these, and have `compare=False`.


@dataclass(frozen=True, eq=False)
class OneStatistic(Analysis):
    """A cell that the data can fill. Its first sample is the one analysed; any other is a benchmark's."""

    measure: DataMeasure
    samples: tuple[FileSample, ...]
    dates: pd.Index  # over which the statistic is taken
    notes: Sequence[str] = ()
    has_paths: bool = False

    def measures(self) -> Sequence[Measure]:
        return [self.measure]

    def paths(self) -> Paths | None:
        return Paths("date", first_days(self.dates), list(PATHS)) if self.has_paths else None

    def facts(self) -> dict[str, Label]:
        sample = self.samples[0]
        notes = [f"T{note[1:]}." if note.startswith("trimmed") else f"{note}." for note in sample.notes]
        return {
            "nobs": len(self.dates),
            "first": str(self.dates[0]),
            "last": str(self.dates[-1]),
            "source": ", ".join(sample.sources),
            "sample_first": str(sample.y.index[0]),
            "sample_last": str(sample.y.index[-1]),
            "papers_data": all(one.is_papers for one in self.samples),
            "key": self.measure.key,
            "notes": "\n".join([*notes, *self.notes]),
        }


@dataclass(frozen=True)
class Unfilled(Analysis):
    """A cell that the data cannot fill."""

    reason: str

    def measures(self) -> Sequence[Measure]:
        return []

    def facts(self) -> dict[str, Label]:
        return {"notes": self.reason}


@dataclass(frozen=True)
class DataExercise:
    """A kind of study adds its own settings, and `analysis`.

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

    def sample(self, context: DataContext, *extra: str) -> FileSample:
        start, end = (None if date is None else str(date) for date in (self.start, self.end))
        formulas = self.frequency, self.sheet, tuple(self.series.items()), self.target, self.predictors
        return context.sources.sample(SampleFormulas(*formulas, self.lag, start, end, self.presample, extra))

    def forecasters(self, rival: Self, context: DataContext) -> list[Forecaster]:
        """The cell's own and its benchmark, if it has any."""
        return []

    def analysis(self, rival: Self, context: DataContext) -> OneStatistic:
        """Check the cell against the data, or raise `Unavailable`.

        `rival` is the same cell without the settings of its `forecaster` label.
        """
        raise NotImplementedError

    @classmethod
    def check_all(
        cls, cells: Sequence[Self], choices: Mapping[str, Choice], changed: Collection[str]
    ) -> None:
        """Refuse what is wrong with the cells, before any file is read. `changed` are the user's keys."""
