"""python -m benchmarks.interval_coverage FRED-MD.csv: how often 90% intervals hold later outcomes.

Each series takes the file's own transformation, two lags and the usual methods. Every interval uses only
the errors known when its forecast was made.
"""

import sys
from pathlib import Path

import pandas as pd

import simlab
from simlab.data.readers import Variable, read_files, select


def coverages(path: Path, horizon: int, every: int = 1) -> pd.DataFrame:
    """A row for each series that has no gap, and a column for each method."""
    file, found = read_files([path])[0], {}
    for column in file.columns[::every]:
        variables = [Variable(column.name, "fred", lag) for lag in (0, horizon, horizon + 1)]
        try:
            data = select(file, variables, ahead=horizon)
        except simlab.SimlabError as error:
            print(f"Skipped {column.name}: {error}")
            continue
        found[column.name] = simlab.compare_methods(data, interval=0.9).coverage
    return pd.DataFrame(found).T


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for steps in (1, 4, 12):
        table = 100 * coverages(Path(sys.argv[1]), steps)
        by_method, by_series = table.mean(), table.mean(axis=1)
        print(
            f"horizon {steps}, {len(table)} series: {by_method.mean():.1f}% on average; by method "
            f"{by_method.min():.1f} to {by_method.max():.1f}; by series {by_series.min():.0f} to "
            f"{by_series.max():.0f}"
        )
