"""The CUSUM family, Nyblom's test, qLL, and the verdict's statistic."""

import inspect
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab.breaks.interface import Samples
from simlab.breaks.tests.backward_cusum import BackwardCusum
from simlab.breaks.tests.cusum import Cusum
from simlab.breaks.tests.cusum_squares import CusumSquares
from simlab.breaks.tests.mosum import Mosum
from simlab.breaks.tests.nyblom import Nyblom
from simlab.breaks.tests.ols_cusum import OlsCusum
from simlab.breaks.tests.qll import Qll
from simlab.breaks.tests.verdict import Verdict
from simlab.results.reports.comparison import compare
from simlab.support.errors import SimlabError
from tests.reference import breaks as reference
from tests.reference.least_squares import with_intercept
from tests.series import broken_series

RIVALS = {
    "cusum": Cusum(),
    "backward_cusum": BackwardCusum(),
    "ols_cusum": OlsCusum(),
    "mosum": Mosum(),
    "cusum_squares": CusumSquares(),
    "nyblom": Nyblom(),
    "qll": Qll(),
}


def one(y, X=None):
    return Samples(y[:, None], np.empty((len(y), 0, 1)) if X is None else X[:, :, None])


def statistics(y, X=None):
    return {name: test.statistic(one(y, X)).item() for name, test in RIVALS.items()}


@pytest.mark.parametrize("k", [1, 3, 9])
def test_against_the_formulas(k):
    y, X = broken_series(k, k, size=0.4)
    assert statistics(y, X) == pytest.approx(reference.rivals(y, with_intercept(X)), rel=1e-9)
    wider = reference.rivals(y, with_intercept(X), window=0.33)["mosum"]
    assert Mosum(0.33).statistic(one(y, X)) == pytest.approx(wider)


def test_the_nile(public_data):
    found = statistics(pd.read_csv(public_data / "Nile.csv")["value"].to_numpy(float))
    expected = [2.066921, 2.368504, 2.951766, 1.530927, 1.779785, 2.526456, 32.644262]
    assert list(found.values()) == pytest.approx(expected, abs=1e-6)


def test_against_what_strucchange_printed():
    """Version 1.5-3: `recresid`, and `sctest` of `efp` and of `gefp` with `meanL2BB`."""
    sample = one(*broken_series(7, 3, length=143, size=0.3))
    w = sample.recursive_residuals[[0, 1, -1], 0]
    assert w == pytest.approx([0.582839525686, -0.509865864042, -0.492532691424], abs=1e-9)
    printed = {"cusum": 0.348360750982, "ols_cusum": 0.712682211726, "mosum": 0.686197301996}
    for name, statistic in (printed | {"nyblom": 0.320539753208}).items():
        assert RIVALS[name].statistic(sample) == pytest.approx(statistic, abs=1e-9)
    # Its p-value keeps only the first terms of the series, which shows when that is near 1.
    assert Cusum().run(sample).pvalue == pytest.approx(0.924524086080, abs=0.01)
    assert OlsCusum().run(sample).pvalue == pytest.approx(0.690032596621, abs=1e-9)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "test, k, five_percent_point, tolerance",
    [
        (Cusum(), 2, 0.9479, 5e-5),  # strucchange's boundaries
        (Mosum(0.05), 1, 0.8017, 0.008),
        (Mosum(), 1, 1.2059, 0.005),
        (Nyblom(), 1, 0.46136, 5e-5),  # Cramér and von Mises's law
    ],
)
def test_known_critical_values(test, k, five_percent_point, tolerance):
    assert test.pvalue(np.array([five_percent_point]), k) == pytest.approx(0.05, abs=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 4])
def test_sizes_with_normal_errors(k):
    rng = np.random.default_rng(k)
    sample = Samples(rng.normal(size=(200, 4000)), rng.normal(size=(200, k - 1, 4000)))
    for name, test in RIVALS.items():
        pvalues = test.run(sample).pvalue
        assert 0.015 < np.mean(pvalues <= 0.05) < 0.075 and 0.38 < np.mean(pvalues <= 0.5) < 0.58, name


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", RIVALS)
def test_pvalues_fall_from_one_towards_zero(name):
    pvalues = RIVALS[name].pvalue(np.append(0, [*np.geomspace(0.01, 300, 60), np.nan]), 2)
    assert pvalues[0] == pytest.approx(1) and 0 <= pvalues[-2] < 1e-30 and np.isnan(pvalues[-1])
    assert np.diff(pvalues[:-1]).max() < 1e-6


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-6, 6), st.floats(-6, 6), st.floats(-1e4, 1e4))
def test_units_and_a_stable_fit_change_nothing(seed, y_power, x_power, level):
    y, X = broken_series(seed, 3, length=50)
    other = one(-(10**y_power) * (y + level + X @ [3, -2]), 10**x_power * (X + level))
    for test in (*RIVALS.values(), Verdict()):
        assert test.statistic(other) == pytest.approx(test.statistic(one(y, X)), rel=1e-6)


@pytest.mark.filterwarnings("error")
def test_an_exact_fit_has_no_statistic_and_a_lone_dummy_no_scores():
    y, X = broken_series(0, 2)
    assert np.isnan(list(statistics(0.3 + 0.7 * X[:, 0], X).values())).all()
    found = statistics(y, np.eye(len(y))[:, [40]])
    assert {name for name, value in found.items() if np.isnan(value)} == {"nyblom", "qll"}


@pytest.mark.parametrize("test, t", [(Cusum(), 4), (Qll(), 10), (Mosum(0.02), 40), (Verdict(), 19)])
def test_too_short_a_sample_is_refused(test, t):
    with pytest.raises(SimlabError, match="observations"):
        test.check(t, 2)


@pytest.mark.parametrize("k, length, trim", [(1, 90, 0.15), (3, 50, 0.2), (2, 40, 0.4)])
@pytest.mark.parametrize("rise", [0, 3])
def test_the_verdicts_statistic(k, length, trim, rise):
    y, X = broken_series(k, k, length, size=0.3)
    y[length // 3 : -length // 3] += rise
    assert Verdict(trim).statistic(one(y, X)) == pytest.approx(reference.verdict(y, with_intercept(X), trim))


def test_the_verdict_finds_the_breaks_in_the_real_interest_rate(public_data):
    report = simlab.find_breaks(np.loadtxt(public_data / "real.csv"))
    assert report.verdict_pvalue < 0.05 < report.robust.pvalue


@pytest.mark.parametrize("resample", [None, "residuals"])
@pytest.mark.parametrize("name", [*list(RIVALS)[:5], "sup_f"])
def test_the_path_crosses_its_boundary_exactly_where_the_test_rejects(name, resample):
    found = simlab.break_test(name, *broken_series(7, 2, size=0.1), resample=resample)
    for level in (found.pvalue - 1e-6, found.pvalue + 1e-6):
        curves = found.curves(level)
        assert (curves["path"].abs() > curves["upper"]).any() == (found.pvalue <= level)


def test_sup_f_has_the_same_curves_by_either_function():
    y, X = broken_series(7, 2)
    curves = simlab.break_test("sup_f", y, X, breaking=["x1"]).curves(0.1)
    pd.testing.assert_frame_equal(simlab.sup_f(y, X, breaking=["x1"]).curves(0.1), curves)
    assert simlab.plots.plot(simlab.sup_f(y, X)).get_lines()


def test_the_verdict_has_no_pvalue_without_draws():
    with pytest.raises(SimlabError, match="draws"):
        simlab.break_test("verdict", *broken_series(7, 2), bootstrap=0)


def test_the_picture_is_dated_and_a_copied_file_has_it_too(tmp_path):
    y = pd.Series(np.repeat([0, 9], [30, 50]) + np.cos(np.arange(80)), np.arange(1901, 1981))
    copy = shutil.copy(inspect.getfile(OlsCusum), tmp_path / "mine.py")
    for test in ("ols_cusum", f"{copy}:OlsCusum"):
        found = simlab.break_test(test, y)
        lines = simlab.plots.plot(found, level=0.1, out=tmp_path / "path.svg").get_lines()
        dates, path = next(line for line in lines if len(set(line.get_ydata())) > 2).get_data()
        assert dates[np.argmin(path)] == 1930 and -min(path) == pytest.approx(found.statistic)
        assert max(line.get_ydata()[0] for line in lines) == pytest.approx(1.2238, abs=1e-4)
    with pytest.raises(SimlabError, match="no path"):
        simlab.plots.plot(simlab.break_test("qll", y))


@pytest.mark.slow
def test_the_verdict_keeps_its_size_and_sees_two_breaks(tmp_path):
    overrides = ["tests=verdict", "replications=100", "bootstrap_draws=39", "executor.workers=1"]
    rates = simlab.run("break_rivals", *overrides, out=tmp_path)["reject"].mean("replication").squeeze()
    is_power = rates["case"].str.startswith("power")
    assert rates[is_power].min() > 0.8 and 0.03 < rates[~is_power].mean() < 0.08


@pytest.mark.slow
def test_otto_and_breitungs_power(tmp_path):
    cube = simlab.run("ob_figure3", "replications=1000", "executor.workers=1", out=tmp_path)
    assert compare(cube).verdicts == {"agree": 12}
