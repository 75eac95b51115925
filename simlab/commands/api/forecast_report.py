"""What `simlab.compare_methods` returns, and how it prints."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.data.readers.periods import format_period
from simlab.forecasting.distributions import Predictive
from simlab.forecasting.evaluation.accuracy import ConfidenceSet, FluctuationResult
from simlab.results.outputs import write_named
from simlab.results.page.model import Section
from simlab.results.plots.figure import Figure
from simlab.results.plots.series import Horizon, forecasts_figure
from simlab.results.reports.formats.delimited import as_csv
from simlab.results.reports.model import Table
from simlab.results.series_report import Part, SeriesReport, latex_of, panel_of

_USUAL_SCORES = ("mse", "mse_ratio", "r2_os", "cw", "cw_pvalue", "dm", "dm_pvalue", "mcs_pvalue")


def _texts(values: pd.Series, form: str) -> pd.Series:
    return values.map(lambda value: "-" if pd.isna(value) else format(value, form))


class _Horizons(SeriesReport):
    """What the reports of one horizon and of several share."""

    @abstractmethod
    def _reports(self) -> list["ForecastReport"]: ...

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def _csv(self) -> str:
        frame = self.to_frame()
        return as_csv(list(frame.columns), frame.itertuples(index=False, name=None))

    def to_csv(self, out: str | Path) -> None:
        """Write the forecasts at full precision."""
        write_named(Path(out), self._csv())

    def _parts(self) -> list[Part]:
        reports = self._reports()
        return [one._part(f"Horizon {one.horizon}" if len(reports) > 1 else "") for one in reports]

    def _figure(self) -> Figure:
        """The forecasts, and their gains over the benchmark."""
        reports = self._reports()
        horizons = [
            Horizon(
                one.forecasts, one.horizon, one.infeasible, one.intervals, one.fluctuations, one.distributions
            )
            for one in reports
        ]
        return forecasts_figure(horizons, reports[0].benchmark, reports[0].target)

    def _cover(self) -> Section:
        title = f"Forecasts of {self._reports()[0].target}"
        return Section(
            title,
            lead="Each method forecast the last periods out of sample, and then the period to come.",
            copies={"table.tex": latex_of(self._parts(), f"{title}: "), "forecasts.csv": self._csv()},
        )


@dataclass(frozen=True, eq=False, repr=False)
class ForecastReport(_Horizons):
    """The comparison at one horizon. It prints as `simlab forecast` does.

    Attributes:
        forecasts: A row for each target date, with `actual` and a column for each method. The last row is
            the period to come.
        scores: As `simlab.evaluate` gives them, from the least MSE up, and with `mcs_pvalue`. Clark–West is
            NaN unless the benchmark is known to be nested in the method.
        confidence_set: Of the feasible methods. It is None if there is none, and `verdict` then says why.
        intervals: The rows of `forecasts`, with the columns ("lower", method) and ("upper", method).
        distributions: Each method's, for the rows of `forecasts`, if a density or a score asked for them.
        fluctuations: Each method's fluctuation test, if that was asked for.
        remarks: What was left out, and why.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    confidence_set: ConfidenceSet | None
    verdict: str
    warnings: Sequence[str]
    remarks: Sequence[str]
    interval: float | None
    intervals: pd.DataFrame | None
    fluctuations: Mapping[str, FluctuationResult]
    target: str
    benchmark: str
    horizon: int
    infeasible: Sequence[str]
    settings: str
    distributions: Mapping[str, Predictive] = field(default_factory=dict)
    window: float = 0.3  # of the fluctuation tests
    has_density: bool = False  # whether the intervals come from the distributions
    meanings: Sequence[str] = ()  # further lines of the legend

    @property
    def outlook(self) -> pd.Series:
        """Each method's forecast of the period to come."""
        return self.forecasts.iloc[-1, 1:]

    @property
    def coverage(self) -> pd.Series | None:
        """For each method, the share of past outcomes inside the interval that earlier errors gave."""
        if self.intervals is None:
            return None
        actual, past = self.forecasts["actual"].iloc[:-1], self.intervals.iloc[:-1]
        rounding = 1e-12 * actual.abs().max()
        is_inside = past["lower"].le(actual + rounding, axis=0) & past["upper"].ge(actual - rounding, axis=0)
        return is_inside.where(past["lower"].notna()).astype(float).mean()

    def _score_columns(self) -> dict[str, pd.Series]:
        scores = self.scores
        numbers = {
            "RMSFE": (scores["mse"] ** 0.5, ".6g"),
            "ratio": (scores["mse_ratio"] ** 0.5, ".4f"),
            "R² (%)": (100 * scores["r2_os"], "z.2f"),
            "CW p": (scores["cw_pvalue"], ".3f"),
            "DM p": (scores["dm_pvalue"], ".3f"),
            "MCS p": (scores["mcs_pvalue"], ".3f"),
        }
        columns = {
            name: _texts(values, form) for name, (values, form) in numbers.items() if values.notna().any()
        }
        if self.confidence_set:
            marks = np.where(scores.index.isin(self.confidence_set.included), "yes", "no")
            columns["in set"] = pd.Series(marks, scores.index).where(scores["mcs_pvalue"].notna(), "-")
        if self.fluctuations:
            columns["GR p"] = _texts(scores["fluctuation_pvalue"], ".3f")
        for name in scores.columns.difference(
            [*_USUAL_SCORES, "fluctuation", "fluctuation_pvalue"], sort=False
        ):
            columns[name] = _texts(scores[name], ".3f" if name.endswith("_pvalue") else ".6g")
        return columns

    def _table_columns(self) -> list[dict[str, pd.Series]]:
        """The texts of one table by heading, or of two if there are intervals."""
        outlook = {f"forecast for {format_period(self.forecasts.index[-1])}": _texts(self.outlook, ".6g")}
        if self.intervals is None or self.interval is None:
            return [self._score_columns() | outlook]
        for end in ("lower", "upper"):
            outlook[f"{end} {100 * self.interval:g}%"] = _texts(self.intervals[end].iloc[-1], ".6g")
        outlook["covered"] = _texts(self.coverage, ".0%")
        return [self._score_columns(), outlook]

    def _part(self, name: str) -> Part:
        first, last = map(format_period, self.forecasts.index[[0, -2]])
        count, periods = len(self.forecasts) - 1, "period" if self.horizon == 1 else "periods"
        title = f"{count} forecast{'s' * (count > 1)}, {first} to {last}, each {self.horizon} {periods} ahead"
        methods = self.scores.index
        rows = [method + "†" * (method in self.infeasible) for method in methods]
        panels = [
            panel_of({heading: texts[methods].tolist() for heading, texts in columns.items()}, rows)
            for columns in self._table_columns()
        ]
        return Part(
            tables=[Table(title, ("method",), panels)],
            conclusions=[self.verdict, *self.warnings, *self.remarks],
            legend=list(self._legend()),
            warnings=self.warnings,
            name=name,
        )

    def _legend(self) -> Iterator[str]:
        """What the table's headings mean."""
        shown, benchmark = self._score_columns(), self.benchmark
        if "ratio" in shown:
            yield f"ratio: RMSFE over that of {benchmark}. R²: out of sample, against {benchmark}."
        if "CW p" in shown:
            yield f"CW: Clark-West, one-sided, only for a method known to nest {benchmark}."
        elif "DM p" in shown:
            yield f"No Clark-West test: no method is known to nest {benchmark}."
        if "DM p" in shown:
            yield f"DM: Diebold-Mariano, two-sided, against {benchmark}."
        if self.fluctuations:
            windows = f"in windows of {self.window:.0%}"
            yield f"GR: Giacomini-Rossi fluctuation test, two-sided, against {benchmark}, {windows}."
        if self.confidence_set:
            level = f"{100 * self.confidence_set.level:g}%"
            yield f"MCS: the model confidence set, which is to hold the best method {level} of the time."
        yield from self.meanings
        if self.intervals is not None:
            source = "distribution" if self.has_density else "past errors"
            yield f"lower, upper: from the method's {source}. covered: how often such intervals have held."
        if self.infeasible:
            yield "†: infeasible, so not in the set. It uses the value being forecast, or is marked so."
        yield self.settings

    def _reports(self) -> list["ForecastReport"]:
        return [self]

    def to_frame(self) -> pd.DataFrame:
        """The rows of `to_csv`: the date, the forecasts, and then any METHOD_lower and METHOD_upper."""
        parts = [self.forecasts]
        if self.intervals is not None:
            for name in self.forecasts.columns[1:]:
                parts += [self.intervals[end, name].rename(f"{name}_{end}") for end in ("lower", "upper")]
        frame = pd.concat(parts, axis=1).dropna(how="all")
        frame.insert(0, "date", list(map(format_period, frame.index)), allow_duplicates=True)
        return frame.reset_index(drop=True)


class HorizonReports(_Horizons, dict[int, ForecastReport]):
    """A report for each horizon. It prints as `simlab forecast` does."""

    def _reports(self) -> list[ForecastReport]:
        return list(self.values())

    def to_frame(self) -> pd.DataFrame:
        """The horizons' rows one below another, with the column `horizon` after the date."""
        frames = [report.to_frame() for report in self.values()]
        for horizon, frame in zip(self, frames, strict=True):
            frame.insert(1, "horizon", horizon)
        return pd.concat(frames, ignore_index=True)
