"""The page of `simlab forecast --report`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from simlab.results.page.model import Picture, Section
from simlab.results.page.pictures import brought_out, cumulative_gains
from simlab.results.page.series import dated_frame, decimals_for, plain_panel
from simlab.results.reports.formats import latex
from simlab.results.reports.model import Table

if TYPE_CHECKING:
    from simlab.commands.api.forecast_report import ForecastReport


def _table(reports: Sequence["ForecastReport"]) -> Table:
    panels = []
    for report in reports:
        stubs = report.stubs
        for number, columns in enumerate(report.table_columns()):
            texts = {heading: column[stubs.index].tolist() for heading, column in columns.items()}
            panels.append(plain_panel("" if number else report.heading, texts, stubs.tolist()))
    notes = dict.fromkeys(line for report in reports for line in report.legend())
    return Table("", ("method",), panels, list(notes))


def _fluctuations(reports: Sequence["ForecastReport"]) -> list[Picture]:
    frames = []
    for report in (report for report in reports if report.fluctuations):
        paths = pd.DataFrame({report.stubs[name]: test.path for name, test in report.fluctuations.items()})
        bound = next(iter(report.fluctuations.values())).critical_value
        frame = dated_frame(f"Horizon {report.horizon}" if len(reports) > 1 else "", paths)
        frames.append(replace(frame, value_label="Fluctuation test", references=[-bound, bound]))
    note = (
        f"Each statistic covers a window that ends at its date. Above the upper 5% bound the method beat "
        f"{reports[0].benchmark}, and below the lower it lost."
    )
    return [Picture("dates", frames, [], note, decimals=2)] if frames else []


def _pictures(reports: Sequence["ForecastReport"]) -> list[Picture]:
    first, levels, gains = reports[0], [], []
    for report in reports:
        caption = f"Horizon {report.horizon}" if len(reports) > 1 else ""
        forecasts = report.forecasts.rename(columns=report.stubs)
        levels.append(replace(dated_frame(caption, forecasts), value_label=report.target))
        squares = forecasts.iloc[:-1, 1:].sub(forecasts["actual"].iloc[:-1], axis=0) ** 2
        benchmark = report.stubs[report.benchmark]
        gains.append(
            dated_frame(caption, squares.drop(columns=benchmark).rsub(squares[benchmark], axis=0).cumsum())
        )
    feasible = first.scores["mse"].drop(list(first.infeasible), errors="ignore")
    note = "The outcomes, in black, and the forecasts. The last is of the period to come."
    decimals = decimals_for(first.forecasts["actual"])
    forecasts = Picture(
        "dates", levels, brought_out(feasible.to_dict()), note, decimals=decimals, data="actual"
    )
    if not gains[0].traces:
        return [forecasts]
    # With the same picks, a method has one colour in both pictures.
    gained = replace(cumulative_gains(gains, first.benchmark), decimals=decimals_for(squares[benchmark]))
    pictures = [forecasts, gained, *_fluctuations(reports)]
    return [replace(picture, picked=forecasts.picked) for picture in pictures]


def forecast_section(reports: Sequence["ForecastReport"], csv: str) -> Section:
    findings, warnings = [], []
    for report in reports:
        prefix = f"Horizon {report.horizon}. " if len(reports) > 1 else ""
        findings += [prefix + line for line in (report.verdict, *report.remarks)]
        warnings += [prefix + line for line in report.warnings]
    table, title = _table(reports), f"Forecasts of {reports[0].target}"
    return Section(
        title=title,
        about="What was computed",
        lead="Each method forecast the last periods out of sample, and then the period to come.",
        findings=findings,
        warnings=warnings,
        pictures=_pictures(reports),
        tables=[table],
        copies={"table.tex": latex.render(replace(table, title=title)), "forecasts.csv": csv},
    )
