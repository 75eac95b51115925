"""The page of `simlab breaks --report`."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from simlab.breaks.dates.bai_perron import Breakpoints
from simlab.breaks.labels import shown_pvalue
from simlab.results.page.model import Picture, Section
from simlab.results.page.series import dated_frame, decimals_for, plain_panel
from simlab.results.reports.formats import latex
from simlab.results.reports.formats.delimited import as_csv
from simlab.results.reports.model import Entry, Panel, Table

if TYPE_CHECKING:
    from simlab.commands.api.break_report import BreakReport


def _tests_table(report: "BreakReport") -> Table:
    tests = list(report.tests.values())
    columns = {
        "statistic": [f"{test.statistic:.4f}" for test in tests],
        "p": [f"{test.pvalue:.3g}" for test in tests],
        "assumes": [report.assumptions(test) for test in tests],
    }
    panel = plain_panel("", columns, [test.name for test in tests])
    return Table(report.tests_heading, ("test",), [panel], report.on_tests())


def _sequential_table(tests: pd.DataFrame) -> Table:
    columns = {
        "statistic": [f"{statistic:.4f}" for statistic in tests["statistic"]],
        "p": [shown_pvalue(pvalue) for pvalue in tests["pvalue"]],
    }
    return Table(
        "Tests of the number of breaks", ("test",), [plain_panel("", columns, list(tests.index))], []
    )


def _regimes_table(report: "BreakReport", found: Breakpoints) -> Table:
    entries = []
    for values, errors in zip(found.coefficients.to_numpy(), found.standard_errors.to_numpy(), strict=True):
        row = [Entry(f"{value:.4g}", f"{error:.3g}") for value, error in zip(values, errors, strict=True)]
        entries.append([Entry("not identified") if entry.value == "nan" else entry for entry in row])
    columns: list[tuple[str, ...]] = [(str(name),) for name in found.coefficients.columns]
    panel = Panel("", columns, [(str(regime),) for regime in found.coefficients.index], entries)
    heading, *lines = found.dating_lines()
    dates = lines if found.tests is None else lines[1:]
    errors = "Standard errors" if found.covariance == "classical" else f"{found.covariance} standard errors"
    notes = [
        f"{errors} in parentheses.",
        *(" ".join(line.split()).replace("after", "A break after") + "." for line in dates),
    ]
    return Table(heading, ("regime",), [panel], notes + report.on_regimes())


def _regimes_csv(found: Breakpoints) -> str:
    frame = found.coefficients.join(found.standard_errors.add_suffix("_se"))
    return as_csv(["regime", *frame.columns], frame.itertuples(name=None))


def _pictures(report: "BreakReport") -> list[Picture]:
    y, found = report.frame.iloc[:, 0], report.breakpoints
    columns, note = y.to_frame("data"), "The series."
    if found:
        columns["fitted"] = found.fitted(report.frame.to_numpy()[:, 1:])
        note = "The series, in black, and each regime's fit. A dotted line marks the end of a regime."
    frame = replace(dated_frame("", columns), value_label=str(y.name))
    frame = replace(frame, marks=[frame.places[end - 1] for end in found.breaks] if found else [])
    pictures = [Picture("dates", [frame], ["fitted"], note, decimals=decimals_for(y), data="data")]
    if "sup_f" in report.tests:
        critical = report.critical_values()
        path = dated_frame("", report.tests["sup_f"].path.to_frame("F"))
        first = (len(y) - len(path.places)) // 2  # the candidates are trimmed alike at both ends
        path = replace(path, places=frame.places[first : first + len(path.places)])
        path = replace(
            path, value_label="F for one break after each date", references=list(critical.values())
        )
        lines = "; ".join(f"{name}, {value:.2f}" for name, value in critical.items())
        pictures.append(Picture("dates", [path], ["F"], f"Dotted lines: {lines}.", decimals=2))
    return pictures


def breaks_section(report: "BreakReport") -> Section:
    found, tables, copies = report.breakpoints, [], {}
    if report.tests:
        tables.append(_tests_table(report))
    if found and found.tests is not None:
        tables.append(_sequential_table(found.tests))
    if found:
        tables.append(_regimes_table(report, found))
        copies["regimes.csv"] = _regimes_csv(found)
    if tables:
        copies = {"tables.tex": "\n".join(map(latex.render, tables))} | copies
    caveat = report.tests["sup_f"].caveat if "sup_f" in report.tests else ""
    predictors = ", ".join(map(str, report.frame.columns[1:]))
    return Section(
        title=f"Breaks in {report.frame.columns[0]}",
        about="What was computed",
        lead=f"The series was regressed on an intercept{predictors and ' and ' + predictors}, tested for a "
        "break, and divided into regimes.",
        findings=report.findings(),
        warnings=[f"Warning: {caveat}"] if caveat else [],
        pictures=_pictures(report),
        tables=tables,
        copies=copies | {"results.json": json.dumps(report.to_dict(), indent=2, default=int)},
    )
