"""python -m benchmarks.interval_coverage FRED-MD.csv: how well each kind of 90% interval holds.

Each series takes the file's own transformation, two lags and the usual methods. Every interval uses only
what was known when its forecast was made. All kinds are judged on the dates at which `ranks`, the interval of
`--interval` alone, has enough errors. A series' interval score is divided by that of `ranks`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import simlab
from simlab.commands.api.forecast_report import ForecastReport
from simlab.data.readers.files import read_files
from simlab.data.readers.selection import Selection, Variable, select

KINDS = {"ranks": None, "residuals": "residuals", "errors": "errors", "ewma": "ewma"}
COVERAGE = 0.9


def judged(report: ForecastReport, dates: pd.Index) -> dict[str, float]:
    """Averages over the methods."""
    actual = report.forecasts.loc[dates, "actual"].to_numpy()[:, np.newaxis]
    lower, upper = (report.intervals[end].loc[dates].to_numpy() for end in ("lower", "upper"))
    outside = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    score = upper - lower + 2 / (1 - COVERAGE) * outside
    return {"covered": 100 * np.mean(outside <= 1e-12 * np.abs(actual).max()), "score": score.mean()}


def samples(path: Path, horizon: int, every: int = 1) -> Iterator[tuple[str, Selection]]:
    """The series that have no gap."""
    file = read_files([path])[0]
    for column in file.columns[::every]:
        variables = [Variable(column.name, "fred", lag) for lag in (0, horizon, horizon + 1)]
        try:
            yield column.name, select(file, variables, ahead=horizon)
        except simlab.SimlabError as error:
            print(f"Skipped {column.name}: {error}")


def coverages(path: Path, horizon: int, every: int = 1) -> pd.DataFrame:
    """Of `ranks`: a row for each series, and a column for each method."""
    chosen = samples(path, horizon, every)
    return pd.DataFrame(
        {name: simlab.compare_methods(data, interval=COVERAGE).coverage for name, data in chosen}
    ).T


def by_series(path: Path, horizon: int) -> pd.DataFrame:
    """A row for each series, and the columns (`covered` or `score`, kind)."""
    found = {}
    for name, data in samples(path, horizon):
        reports = {
            kind: simlab.compare_methods(data, interval=COVERAGE, density=density)
            for kind, density in KINDS.items()
        }
        dates = reports["ranks"].intervals.iloc[:-1].dropna().index
        found[name] = pd.DataFrame({kind: judged(one, dates) for kind, one in reports.items()}).stack()
    return pd.DataFrame(found).T


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for steps in (1, 4, 12):
        table = by_series(Path(sys.argv[1]), steps)
        covered, ratios = table["covered"], table["score"].div(table["score", "ranks"], axis=0)
        summary = {
            "covered (%)": covered.mean(),
            "least": covered.min(),
            "most": covered.max(),
            "median score": ratios.median(),
            "geometric mean": np.exp(np.log(ratios).mean()),
            "best in": ratios.idxmin(axis=1).value_counts(),
        }
        print(
            f"horizon {steps}, {len(table)} series\n{pd.DataFrame(summary).round(3).to_string()}", flush=True
        )
