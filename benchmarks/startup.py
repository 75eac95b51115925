"""What a user waits for: whole commands, each in a new process, on every core."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import command_cost
from tests.series import broken_series


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for rows in (1000, 10_000):
            y, X = broken_series(0, 3, rows)
            pd.DataFrame({"y": y, "a": X[:, 0], "b": X[:, 1]}).to_csv(folder / f"{rows}.csv", index=False)

        def forecast(rows):
            return [
                "forecast",
                folder / f"{rows}.csv",
                "--target",
                "y",
                "--predictors",
                "a,b",
                "--holdout",
                rows // 2,
            ]

        commands = {
            "one table, nothing compiled": ["reproduce", "cm_table2", "--out", folder / "first"],
            "simlab --help": ["--help"],
            "forecast, 1,000 rows, compiling the rest": forecast(1000),
            "forecast, 1,000 rows": forecast(1000),
            "forecast, 10,000 rows": forecast(10_000),
        }
        caches = {"SIMLAB_CACHE": str(folder / "kernels"), "NUMBA_CACHE_DIR": str(folder / "numba")}
        for name, words in commands.items():
            seconds, megabytes = command_cost(words, **caches)
            print(f"  {name:<42}{seconds:6.1f} s{megabytes:6.0f} MB")


if __name__ == "__main__":
    main()
