"""sup-F and Bai–Perron at n = 900, k = 2 against R's strucchange, on the same series.

Only the calls are timed, without start-up or compilation. Both sides take R's default minimum segment,
15% of the sample, and choose the number of breaks by BIC among all that fit.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import simlab
from benchmarks.measuring import best_of

ROWS, MIN_SIZE, TRIM = 900, 135, 0.15
_NO_PACKAGE = 77

# A line for each call: its seconds, then its answers.
SCRIPT = f"""
if (!suppressMessages(require(strucchange))) quit(status = {_NO_PACKAGE})
d <- read.csv(file("stdin"))
show <- function(...) cat(format(c(...), digits = 14), "\\n")
cpu <- function(work) sum(system.time(work)[1:2])
seconds <- Inf
for (i in 1:3) seconds <- min(seconds, cpu(test <- sctest(f <- Fstats(y ~ x, data = d, from = {TRIM}))))
show(seconds, test$statistic, f$breakpoint)
seconds <- cpu(b <- breakpoints(y ~ x, data = d, h = {MIN_SIZE}))
show(seconds, breakpoints(b)$RSS, b$breakpoints)
"""


def two_breaks() -> tuple[np.ndarray, np.ndarray]:
    x, errors = np.random.default_rng(0).normal(size=(2, ROWS))
    intercept, slope = np.repeat([[0, 0.6, 0.2], [1, 0.5, 1.2]], ROWS // 3, axis=1)
    return intercept + slope * x + errors, x


def strucchange(y: np.ndarray, x: np.ndarray) -> list[np.ndarray] | None:
    """The lines that `SCRIPT` prints, or None without the package."""
    table = pd.DataFrame({"y": y, "x": x}).to_csv(index=False)
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "peer.R")
        script.write_text(SCRIPT)
        run = subprocess.run(["Rscript", script], input=table, capture_output=True, text=True)
    if run.returncode == _NO_PACKAGE:
        return None
    assert run.returncode == 0, run.stderr
    return [np.array(line.split(), float) for line in run.stdout.splitlines()]


def main() -> None:
    y, x = two_breaks()
    lines = strucchange(y, x) if shutil.which("Rscript") else None
    if lines is None:
        print("  skipped: this needs R and its package strucchange (Debian's r-cran-strucchange)")
        return

    def sup_f() -> list[float]:
        result = simlab.sup_f(y, x, TRIM)
        return [result.statistic, result.break_index]

    def breakpoints() -> list[float]:
        result = simlab.breakpoints(y, x, MIN_SIZE)
        return [result.rss[len(result.breaks)], *result.breaks]

    for work, (theirs, *expected) in zip((sup_f, breakpoints), lines, strict=True):
        ours, found = best_of(20, work)
        np.testing.assert_allclose(found, expected, rtol=1e-9)
        times = f"simlab {1e3 * ours:,.2f} ms, strucchange {1e3 * theirs:,.0f} ms"
        print(f"  {work.__name__}, n={ROWS}, k=2: {times}, {theirs / ours:,.0f} times simlab")


if __name__ == "__main__":
    main()
