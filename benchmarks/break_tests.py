"""sup-F and Bai–Perron at n = 900, k = 2 against R's strucchange and tsecon (Rust), on the same series.

Only the calls are timed, without start-up or compilation. Both sides take R's default minimum segment,
15% of the sample, and choose the number of breaks by BIC among all that fit. tsecon chooses it by
sequential tests among up to five, and simlab does the same beside it.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import simlab
from benchmarks.measuring import Contender, best_of, contest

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


def against_strucchange(y: np.ndarray, x: np.ndarray) -> None:
    lines = strucchange(y, x) if shutil.which("Rscript") else None
    if lines is None:
        print("  strucchange skipped: this needs R and that package (Debian's r-cran-strucchange)")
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


def against_tsecon(y: np.ndarray, x: np.ndarray) -> None:
    try:
        import tsecon
    except ImportError:
        print("  tsecon skipped: it comes with the extra `bench`")
        return
    Z = np.column_stack([np.ones(ROWS), x])
    print(f"sup-F, n={ROWS}, k=2")
    calls = {"simlab": lambda: simlab.sup_f(y, x, TRIM), "tsecon": lambda: tsecon.sup_f_test(y, Z, TRIM)}
    ours, theirs = contest("call", {name: Contender(call, 1) for name, call in calls.items()}).values()
    np.testing.assert_allclose(ours.path, theirs["f_path"], rtol=1e-8)
    assert ours.break_index == theirs["break_date"] + 1  # tsecon counts from 0

    print(f"Bai–Perron with sequential tests, n={ROWS}, k=2")
    calls = {
        "simlab": lambda: simlab.breakpoints(y, x, TRIM, max_breaks=5, select="sequential"),
        "tsecon": lambda: tsecon.bai_perron(y, Z, max_breaks=5, trim=TRIM),
    }
    ours, theirs = contest("call", {name: Contender(call, 1) for name, call in calls.items()}).values()
    np.testing.assert_array_equal(ours.breaks, theirs["break_dates"] + 1)
    np.testing.assert_allclose(ours.rss, theirs["ssr_path"], rtol=1e-8)
    sequential = ours.tests["statistic"].drop("UDmax")
    np.testing.assert_allclose(sequential, theirs["sup_f_seq"][: len(sequential)], rtol=1e-8)


def main() -> None:
    y, x = two_breaks()
    against_strucchange(y, x)
    against_tsecon(y, x)


if __name__ == "__main__":
    main()
