"""Against R's strucchange 1.5-3: its figures on public data, and R itself where it is installed."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import simlab
from tests.series import broken_series

TESTS = (simlab.sup_f, simlab.ave_f, simlab.exp_f)

SCRIPT = """
if (!suppressMessages(require(strucchange))) quit(status = 77)
show <- function(...) cat(format(c(...), digits = 14), "\\n")
d <- read.csv(file("stdin"))
f <- Fstats(y ~ a + b, data = d, from = 0.2)
show(sapply(c("supF", "aveF", "expF"), function(type) sctest(f, type = type)$statistic))
for (type in c("HC0", "HC3"))
    show(Fstats(y ~ a + b, data = d, from = 0.2, vcov. = function(x, ...) vcovHC(x, type = type))$Fstats)
b <- breakpoints(y ~ a + b, data = d, h = 20)
show(summary(b)$RSS["BIC", ])
show(t(confint(b, level = 0.9)$confint))
show(t(coef(b)))
show(sapply(vcov(b), function(v) sqrt(diag(v))))
"""


def test_the_nile(public_data):
    flow = pd.read_csv(public_data / "Nile.csv", index_col="time")["value"]
    results = [test(flow) for test in TESTS]
    assert [r.statistic for r in results] == pytest.approx([75.929769, 21.214667, 33.758975], abs=1e-6)
    assert {(r.break_index, r.break_date) for r in results} == {(28, 1898)}


def test_productivity_in_durables(public_data):
    durab = pd.read_csv(public_data / "durab.dat", sep="\t")
    result = simlab.sup_f(durab["y"], durab["lag"])
    assert (result.statistic, result.break_index) == (pytest.approx(18.371294, abs=1e-6), 418)
    assert result.pvalue == pytest.approx(0.0025, abs=2e-4)


def test_the_real_interest_rate(public_data):
    result = simlab.breakpoints(np.loadtxt(public_data / "real.csv"), min_size=15)
    assert result.breaks == (47, 79)
    assert result.intervals == ((39, 49), (77, 81))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_itself(tmp_path):
    y, X = broken_series(7, 3, length=143, size=1)
    y[:40] = 1.5 * y[:40] + 2
    (tmp_path / "peer.R").write_text(SCRIPT)
    table = pd.DataFrame({"y": y, "a": X[:, 0], "b": X[:, 1]}).to_csv(index=False)
    run = subprocess.run(["Rscript", tmp_path / "peer.R"], input=table, capture_output=True, text=True)
    if run.returncode == 77:
        pytest.skip("R's strucchange is not installed")
    assert run.returncode == 0, run.stderr
    result = simlab.breakpoints(y, X, 20, level=0.9)
    assert len(result.breaks) == 2
    ours = [
        [test(y, X, 0.2).statistic for test in TESTS],
        *(simlab.sup_f(y, X, 0.2, covariance=covariance).path for covariance in ("HC0", "HC3")),
        result.bic,
        [(lower, date, upper) for date, (lower, upper) in zip(result.breaks, result.intervals, strict=True)],
        result.coefficients,
        # strucchange divides a regime's residual sum of squares by n, and simlab by n − k.
        result.standard_errors.mul(np.sqrt(1 - 3 / np.diff([0, *result.breaks, len(y)])), axis=0),
    ]
    for found, line in zip(ours, run.stdout.splitlines(), strict=True):
        np.testing.assert_allclose(np.ravel(found), np.array(line.split(), float), rtol=1e-8)
