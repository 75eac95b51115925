"""What `simlab breaks` concludes, and what it leaves out."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.breaks.interface import Samples
from simlab.breaks.tests.verdict import Verdict
from simlab.commands.cli import main
from simlab.data.series import checked
from simlab.support import waiting
from tests.running import command
from tests.series import autocorrelated_series

y, X = autocorrelated_series()
NOISE = np.random.default_rng(0).normal(size=200)


@pytest.fixture
def breaks(capsys, tmp_path):
    def run(values, *words):
        pd.DataFrame({"year": 1800 + np.arange(len(values)), "y": values}).to_csv(
            tmp_path / "y.csv", index=False
        )
        printed = command(capsys, "breaks", tmp_path / "y.csv", "--target", "y", *words)
        return json.loads(printed) if "--json" in words else " ".join(printed.split())

    return run


def test_the_verdict_is_the_sieve_bootstraps(breaks):
    found = breaks(y, "--json", "--seed", 4)
    assert found["robust_pvalue"] == simlab.sup_f(y, bootstrap=999, resample="sieve", seed=4).pvalue
    assert found["verdict_pvalue"] == Verdict(seed=4).run(Samples.of(checked(y, None))).only()[1]
    assert found["pvalue"] == pytest.approx(simlab.sup_f(y).pvalue)
    assert found["variance_break"]["pvalue"] == simlab.variance_break(y, seed=4).pvalue


def test_it_says_what_the_residuals_contradict(breaks):
    clean = breaks(NOISE + np.repeat([0, 2], 100))
    assert "Verdict: a break in the mean" in clean and "contradict" not in clean
    persistent = breaks(np.convolve(NOISE, 0.7 ** np.arange(20))[:200])
    assert "Verdict: no evidence" in persistent and "are autocorrelated" in persistent
    assert "use --covariance HAC" in persistent
    calming = breaks(NOISE * np.repeat([3, 1], 100))
    assert "Variance: a break" in calming and "are heteroskedastic" in calming
    assert "near a unit root" in breaks(np.cumsum(NOISE + 0.5))


def test_the_number_of_breaks_and_the_covariance_can_be_chosen(breaks):
    assert len(breaks(y, "--json", "--n-breaks", 3)["breaks"]) == 3
    found = breaks(y, "--json", "--select", "sequential", "--covariance", "HAC", "--bandwidth", 3.5)
    hac = simlab.HAC(bandwidth=3.5)
    expected = simlab.breakpoints(y, None, 0.15, select="sequential", covariance=hac)
    assert found["sequential_tests"]["UDmax"] == pytest.approx(expected.tests.loc["UDmax"].to_dict())
    assert found["tests"]["sup_wald_hac"]["statistic"] == pytest.approx(
        simlab.sup_f(y, covariance=hac).statistic
    )


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "length, left_out",
    [
        (19, {"robust", "variance", "residual_checks"}),
        (6, {"robust", "variance", "residual_checks", "tests"}),
        (3, {"robust", "variance", "residual_checks", "tests", "breakpoints"}),
    ],
)
def test_a_short_series_gets_the_rest(breaks, length, left_out, tmp_path):
    found = breaks(NOISE[:length], "--json")
    assert set(found["left_out"]) == left_out and found["robust_pvalue"] is found["verdict_pvalue"] is None
    printed = breaks(NOISE[:length], "--plot", tmp_path / "short.svg")
    assert "No verdict. The sieve bootstrap needs 20" in printed
    assert ("Coefficients" in printed) == ("breakpoints" not in left_out)


def test_the_verdict_sees_breaks_that_cancel(breaks):
    cancelling = NOISE + np.repeat([0, 3, 0], [66, 67, 67])
    found = breaks(cancelling, "--json", "--n-breaks", 1)
    assert found["verdict_pvalue"] < 0.05 < found["robust_pvalue"]
    assert "at least one break" in found["verdict"] and "BIC counts 2" in found["verdict"]
    printed = breaks(cancelling)
    assert printed.index("Verdict") < printed.index("Coefficients") < printed.index("sup-F")
    assert "does not confirm" not in printed and "does not confirm" in breaks(NOISE, "--n-breaks", 1)
    assert "fit exactly, with 2 breaks" in breaks(np.repeat([1.0, 2.0, 3.0], 40))


def test_undefined_sequential_tests_leave_the_dates():
    report = simlab.find_breaks(NOISE, np.arange(200) > 180, select="sequential", covariance="HAC")
    assert "No sequential tests" in repr(report) and "chosen by BIC" in repr(report)


def test_an_exact_fit_gives_the_reason(breaks):
    assert "No verdict. The predictors fit y exactly" in breaks(np.arange(50.0), "--lags", 1)


@pytest.mark.parametrize(
    "words", ["--trim 0.7", "--bandwidth 3", "--n-breaks 40", "--bootstrap -1", "--seed -1"]
)
def test_a_bad_setting_is_still_an_error(words, breaks, tmp_path, capsys):
    breaks(y)
    assert main(["breaks", str(tmp_path / "y.csv"), "--target", "y", *words.split()]) == 2
    assert words.split()[0][2:].replace("-", "_") in capsys.readouterr().err


def test_only_long_work_shows_progress(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "simlab")
    for seconds, shown in ((1e6, False), (0, True)):
        monkeypatch.setattr(waiting, "_SECONDS_OF_SILENCE", seconds)
        simlab.find_breaks(y, X)
        assert ("s so far" in caplog.text) == shown
