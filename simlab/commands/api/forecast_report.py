"""What `simlab.compare_methods` returns, and how it prints."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.data.readers import format_period
from simlab.forecasting.evaluation.accuracy import FluctuationResult
from simlab.forecasting.evaluation.confidence_set import ConfidenceSet
from simlab.results.outputs import write_named
from simlab.results.reports.formats.delimited import as_csv
from simlab.support.notebook import Displayed, stacked, tabular
from simlab.support.terminal import prose_width, wrapped

_USUAL_SCORES = ("mse", "mse_ratio", "r2_os", "cw", "cw_pvalue", "dm", "dm_pvalue", "mcs_pvalue")


def _wrapped(lines: Iterable[str]) -> list[str]:
    return ["\n".join(wrapped(line)) for line in lines]


def _texts(values: pd.Series, form: str) -> pd.Series:
    return values.map(lambda value: "-" if pd.isna(value) else format(value, form))


def _table(columns: Mapping[str, pd.Series], stubs: pd.Series) -> str:
    """A row for each of the `stubs`. In print, columns that do not fit go below."""
    margin = stubs.str.len().max()
    start = [text.ljust(margin) for text in ("", *stubs)]
    done: list[str] = []
    lines = start
    for heading, texts in columns.items():
        cells = [heading, *texts[stubs.index]]
        width = max(6, *map(len, cells)) + 2
        if lines is not start and len(lines[0]) + width > prose_width():
            done, lines = [*done, *lines, ""], start
        lines = [line + cell.rjust(width) for line, cell in zip(lines, cells, strict=True)]
    whole = pd.DataFrame(columns).loc[stubs.index].set_axis(stubs)
    return tabular(whole, "\n".join([*done, *lines]))


@dataclass(frozen=True, eq=False, repr=False)
class ForecastReport(Displayed):
    """The comparison at one horizon. It prints as `simlab forecast` does.

    Attributes:
        forecasts: A row for each target date, with `actual` and a column for each method. The last row is
            the period to come.
        scores: As `simlab.evaluate` gives them, from the least MSE up, and with `mcs_pvalue`. Clark–West is
            NaN unless the benchmark is known to be nested in the method.
        confidence_set: Of the feasible methods. It is None if there is none, and `verdict` then says why.
        intervals: The rows of `forecasts`, with the columns ("lower", method) and ("upper", method).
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

    @property
    def stubs(self) -> pd.Series:
        """Each method's name as a table has it, from the least MSE up."""
        names = self.scores.index
        return pd.Series([name + "†" * (name in self.infeasible) for name in names], names)

    @property
    def heading(self) -> str:
        first, last = map(format_period, self.forecasts.index[[0, -2]])
        count, periods = len(self.forecasts) - 1, "period" if self.horizon == 1 else "periods"
        return f"{count} forecast{'s' * (count > 1)}, {first} to {last}, each {self.horizon} {periods} ahead"

    def table_columns(self) -> list[dict[str, pd.Series]]:
        """The texts of one table by heading, or of two if there are intervals."""
        outlook = {f"forecast for {format_period(self.forecasts.index[-1])}": _texts(self.outlook, ".6g")}
        if self.intervals is None or self.interval is None:
            return [self._score_columns() | outlook]
        for end in ("lower", "upper"):
            outlook[f"{end} {100 * self.interval:g}%"] = _texts(self.intervals[end].iloc[-1], ".6g")
        outlook["covered"] = _texts(self.coverage, ".0%")
        return [self._score_columns(), outlook]

    def findings(self) -> str:
        """The table, the verdict and the warnings."""
        lines = [self.heading]
        for columns in self.table_columns():
            lines += [_table(columns, self.stubs), ""]
        words = _wrapped([self.verdict, *self.warnings, *self.remarks])
        return stacked([*lines, *words])

    def legend(self) -> Iterator[str]:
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
            yield f"GR: Giacomini-Rossi fluctuation test, two-sided, against {benchmark}, in windows of 30%."
        if self.confidence_set:
            level = f"{100 * self.confidence_set.level:g}%"
            yield f"MCS: the model confidence set, which is to hold the best method {level} of the time."
        if self.intervals is not None:
            yield "lower, upper: from the method's past errors. covered: how often such intervals have held."
        if self.infeasible:
            yield "†: infeasible, so not in the set. It uses the value being forecast, or is marked so."
        yield self.settings

    def __repr__(self) -> str:
        return stacked([self.findings(), "", *_wrapped(self.legend())])

    def to_frame(self) -> pd.DataFrame:
        """The rows of `to_csv`: the date, the forecasts, and then any METHOD_lower and METHOD_upper."""
        parts = [self.forecasts]
        if self.intervals is not None:
            for name in self.forecasts.columns[1:]:
                parts += [self.intervals[end, name].rename(f"{name}_{end}") for end in ("lower", "upper")]
        frame = pd.concat(parts, axis=1).dropna(how="all")
        frame.insert(0, "date", list(map(format_period, frame.index)), allow_duplicates=True)
        return frame.reset_index(drop=True)

    def to_csv(self, out: str | Path) -> None:
        """Write the forecasts at full precision."""
        _write_csv(self.to_frame(), out)

    def plot(self, out: str | Path) -> None:
        """Draw the forecasts, and their gains over the benchmark, into a .png, .pdf or .svg file."""
        _write_picture([self], out)

    def to_html(self, out: str | Path, about: str = "", command: Sequence[str] = ()) -> None:
        """Write one self-contained page. `about` describes the data, and `command` would run it again."""
        _write_page([self], self.to_frame(), Path(out), about, command)


class HorizonReports(Displayed, dict[int, ForecastReport]):
    """A report for each horizon. It prints as `simlab forecast` does."""

    def __repr__(self) -> str:
        legend = dict.fromkeys(line for report in self.values() for line in report.legend())
        parts = []
        for report in self.values():
            parts += [report.findings(), ""]
        return stacked([*parts, *_wrapped(legend)])

    def to_frame(self) -> pd.DataFrame:
        """The horizons' rows one below another, with the column `horizon` after the date."""
        frames = [report.to_frame() for report in self.values()]
        for horizon, frame in zip(self, frames, strict=True):
            frame.insert(1, "horizon", horizon)
        return pd.concat(frames, ignore_index=True)

    def to_csv(self, out: str | Path) -> None:
        """Write the forecasts at full precision."""
        _write_csv(self.to_frame(), out)

    def plot(self, out: str | Path) -> None:
        """Draw a row of panels for each horizon, into a .png, .pdf or .svg file."""
        _write_picture(list(self.values()), out)

    def to_html(self, out: str | Path, about: str = "", command: Sequence[str] = ()) -> None:
        """Write one self-contained page. `about` describes the data, and `command` would run it again."""
        _write_page(list(self.values()), self.to_frame(), Path(out), about, command)


def _csv(frame: pd.DataFrame) -> str:
    return as_csv(list(frame.columns), frame.itertuples(index=False, name=None))


def _write_csv(frame: pd.DataFrame, out: str | Path) -> None:
    write_named(Path(out), _csv(frame))


def _write_page(
    reports: Sequence[ForecastReport], frame: pd.DataFrame, out: Path, about: str, command: Sequence[str]
) -> None:
    from simlab.commands.api.forecast_page import forecast_section
    from simlab.results.page.series import write_series_page

    write_series_page(forecast_section(reports, _csv(frame)), out, about, command)


def _write_picture(reports: Sequence[ForecastReport], out: str | Path) -> None:
    from simlab.results.plots.api import rendered
    from simlab.results.plots.forecasts import Drawn, forecast_sheet

    drawn = [
        Drawn(one.forecasts, one.horizon, one.infeasible, one.intervals, one.fluctuations) for one in reports
    ]
    first = reports[0]
    write_named(Path(out), rendered(forecast_sheet(drawn, first.benchmark, first.target), Path(out)))
