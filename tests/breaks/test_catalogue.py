import sys

import numpy as np
import pytest

import simlab.breaks.tests
from simlab.breaks.interface import Samples
from simlab.breaks.pvalues.bootstrap import run_test
from simlab.studies.analyses.parts.chosen_tests import BOOTSTRAPS, choose_test
from simlab.support import catalogue

NAMES = catalogue.names(simlab.breaks.tests)

ONE_FILE = """
from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov

from simlab.breaks.interface import Test


@dataclass(frozen=True)
class Bridge(Test):
    def statistic(self, sample):
        fit = sample.ols()
        return np.abs(fit.residuals.cumsum(axis=0)).max(axis=0) / np.sqrt(fit.rss)

    def pvalue(self, statistic, k):
        return kolmogorov(statistic)


TEST = Bridge
"""


def block(n):
    rng = np.random.default_rng(0)
    return rng.normal(size=(60, n)), rng.normal(size=(60, 1, n))


def test_the_view_of_whole_samples_equals_least_squares_and_forecasts_nothing():
    y, X = block(3)
    sample = Samples(y, X)

    def rss(rows):
        return np.linalg.lstsq(np.column_stack([np.ones(60), X[:, :, 2]])[rows], y[rows, 2])[1][0]

    np.testing.assert_array_equal(sample.y, y)
    np.testing.assert_array_equal(sample.X, X)
    assert sample.ols().rss[2] == pytest.approx(rss(slice(None)))
    for m in (3, 17, 60):
        assert sample.heads.rss[m, 2] == pytest.approx(rss(slice(m)))
        assert sample.windows.rss[m, 2] == pytest.approx(rss(slice(-m, None)))
    assert not hasattr(sample.ols(), "forecast") and not hasattr(sample.windows, "forecast")
    assert not sample.data.flags.writeable


@pytest.mark.quick_cases(13)
@pytest.mark.parametrize("resample", [None, *BOOTSTRAPS])
@pytest.mark.parametrize("name", NAMES)
def test_every_test_takes_every_pvalue_and_ignores_the_other_samples(name, resample):
    y, X = block(3)
    test = choose_test({"test": name}, {"trim": 0.2, "bootstrap_draws": 9}).test
    bootstrap = resample and BOOTSTRAPS[resample](9)
    whole = run_test(test, Samples(y, X), bootstrap)
    alone = run_test(test, Samples(y[:, 2:], X[:, :, 2:]), bootstrap)
    assert alone.only() == (whole.statistic[2], whole.pvalue[2])
    np.testing.assert_array_equal(whole.statistic, test.statistic(Samples(y, X)))
    assert ((whole.pvalue > 0) & (whole.pvalue <= 1)).all()


@pytest.fixture
def one_more_file(tmp_path, monkeypatch):
    (tmp_path / "bridge.py").write_text(ONE_FILE)
    monkeypatch.setattr(simlab.breaks.tests, "__path__", [*simlab.breaks.tests.__path__, str(tmp_path)])
    catalogue.names.cache_clear()
    yield
    catalogue.names.cache_clear()
    sys.modules.pop("simlab.breaks.tests.bridge", None)


def test_one_file_adds_a_test_to_a_study(one_more_file, tmp_path):
    overrides = ["replications=64", "tests=bridge", "executor.workers=1"]
    rates = simlab.run("break_verdict", *overrides, out=tmp_path / "out")["reject"].mean("replication")
    assert rates.sel(case="independent").item() < 0.15
    assert rates.sel(case="power").item() > 0.8
