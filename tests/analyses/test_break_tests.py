import numpy as np
import pytest

import simlab
from dgp_library.draws import Draws
from dgp_library.errors import Errors
from dgp_library.generators.regression import Regression
from dgp_library.sample import Outline, Sample, Span
from simlab import SimlabError
from simlab.studies.analyses.break_tests import BreakTests, Rejection
from simlab.studies.analyses.parts.chosen_tests import BOOTSTRAPS, find_test
from simlab.studies.engine.analysis import Source
from simlab.studies.engine.identity import key_of
from simlab.support import catalogue

EVERY_KIND = ("sup_f", "ave_wald", "exp_lm", "exp_f_bootstrap")
# As version 0.2.0 computes them.
RELEASED_KEYS = {
    "sup_f": "3e2aff9193b834373957",
    "ave_wald": "3d604bbddcd33f21f23f",
    "exp_lm_bootstrap": "8baa31d79e10053ec014",
    "sup_hac_sieve": "2ed711593ba06f3600b1",
    "udmax": "4d4528a0e00b685fb21b",
    "sequential_1": "a0bce8c4375abbe2f2cc",
    "sequential_2_hac": "fd2c581feb88969e5a2c",
    "variance": "abd09f608ceb326aa354",
    "autocorrelation": "4a65f1bd9703eb72ca40",
    "heteroskedasticity": "e6af99626e60b8cd0311",
}


def evaluated(sample, tests, **settings):
    measures = BreakTests(tests, len(sample.y), **settings).measures()
    source = Source(None, Outline(sample.X.shape[1]), Draws(0, 0, sample.y.shape[1]))
    with np.errstate(all="ignore"):
        return Rejection.evaluate(measures, sample, source)


def stable(length, start, stop, model=("ar1",), **errors):
    generator = Regression({"ar1": 0.3} if model else {}, errors=Errors(**errors), model=model, burn_in=20)
    return generator.sample(Span(length, length), Draws(0, start, stop))


def test_it_gives_what_the_functions_give():
    sample = stable(60, 0, 3, model=())
    values = evaluated(sample, EVERY_KIND[:3]).values
    for r, y in enumerate(sample.y.T):
        results = simlab.sup_f(y), simlab.ave_f(y, covariance="HC3"), simlab.exp_f(y, covariance="restricted")
        assert values["test_statistic"][r].tolist() == [result.statistic for result in results]
        assert values["pvalue"][r].tolist() == [result.pvalue for result in results]


@pytest.mark.slow
def test_batching_and_other_tests_change_nothing():
    whole = evaluated(stable(60, 0, 21), EVERY_KIND, trim=0.3).values
    for start, stop in ((0, 1), (5, 18)):
        part = evaluated(stable(60, start, stop), EVERY_KIND[::-1], trim=0.3).values
        for name, values in whole.items():
            np.testing.assert_array_equal(part[name][:, ::-1], values[start:stop])


def test_a_degenerate_replication_fails_alone():
    y = np.random.default_rng(0).normal(size=(60, 3))
    y[:, 1] = 0.3
    outcome = evaluated(Sample(y, np.empty((60, 0, 3))), EVERY_KIND)
    assert np.isnan(outcome.values["reject"]).tolist() == [[False] * 4, [True] * 4, [False] * 4]
    assert set(outcome.failures) == {(1, column) for column in range(4)}


@pytest.mark.slow
def test_the_classical_tests_have_their_size_with_a_constant_variance():
    size = (
        evaluated(stable(500, 0, 4000, model=()), ("sup_f", "ave_f", "exp_f")).values["reject"].mean(axis=0)
    )
    assert size == pytest.approx([0.05] * 3, abs=0.015)


@pytest.mark.slow
def test_the_robust_tests_keep_their_size_through_a_volatility_break():
    sample = stable(300, 0, 1600, model=(), sigma_ratio=0.25, sigma_break_fraction=0.3)
    tests = ("sup_f", "sup_wald", "sup_lm", "sup_f_bootstrap")
    plain, *robust = evaluated(sample, tests, bootstrap_draws=19).values["reject"].mean(axis=0)
    assert plain > 0.2
    assert robust == pytest.approx([0.05] * 3, abs=0.025)


def test_the_bootstrap_mends_the_wald_tests_size_in_a_short_sample():
    outcome = evaluated(stable(60, 0, 1000, arch=0.4), ("sup_wald", "sup_wald_bootstrap"), bootstrap_draws=19)
    asymptotic, bootstrapped = outcome.values["reject"].mean(axis=0)
    assert asymptotic > 0.1
    assert bootstrapped == pytest.approx(0.05, abs=0.025)


def test_the_experiment(tmp_path):
    overrides = ["replications=64", "dgp.break_size=0,1", "tests=sup_f,sup_wald", "executor.workers=1"]
    cube = simlab.run("supf_size_power", *overrides, out=tmp_path)
    rates = cube["reject"].mean("replication")
    assert rates.sizes == {"case": 3, "break_size": 2, "test": 2}
    assert (rates.sel(break_size=0) < 0.35).all()
    assert (rates.sel(break_size=1) > 0.6).all()


@pytest.mark.parametrize(
    "override, message",
    [
        ("tests=supf", "Did you mean 'sup_f'"),
        ("trim=0.01", "too few for 3 coefficient"),
        ("level=0.001", "bootstrap_draws must be from 999"),
        ("level=5", "level must lie between"),
    ],
)
def test_bad_settings(override, message, tmp_path):
    with pytest.raises(SimlabError, match=message):
        simlab.run("supf_size_power", override, out=tmp_path)


@pytest.mark.slow
def test_the_verdict_keeps_its_size_and_its_power(tmp_path):
    overrides = ["replications=256", "tests=sup_f_sieve,sup_f", "bootstrap_draws=39", "executor.workers=1"]
    cube = simlab.run("break_verdict", *overrides, out=tmp_path)
    rates = cube["reject"].mean("replication").to_pandas()
    nulls = rates.drop(["power", "power_ar_0.5", "power_two_breaks", "lag_too_few", "random_walk"])
    assert nulls["sup_f_sieve"].mean() == pytest.approx(0.05, abs=0.02)
    assert nulls["sup_f_sieve"].max() < 0.11 and nulls["sup_f"].max() > 0.8
    assert rates.loc[["power", "power_ar_0.5"], "sup_f_sieve"].min() > 0.8


@pytest.mark.slow
def test_the_other_tests_give_what_the_command_prints():
    sample = stable(80, 0, 2)
    names = ("udmax_hac", "sequential_1_hac", "sup_hac", "autocorrelation", "heteroskedasticity", "variance")
    values = evaluated(sample, names, bootstrap_draws=19).values
    for r in range(2):
        report = simlab.find_breaks(sample.y[:, r], sample.X[:, :, r], select="sequential", covariance="HAC")
        printed = [*report.breakpoints.tests["pvalue"][:2], report.tests["sup_wald_hac"].pvalue]
        assert values["pvalue"][r, :5] == pytest.approx([*printed, *report.residual_checks.values()])
        assert values["test_statistic"][r, 5] == pytest.approx(report.variance.statistic)


@pytest.mark.parametrize("name, key", RELEASED_KEYS.items())
def test_a_name_has_the_key_that_the_releases_gave_it(name, key):
    assert key_of(*BreakTests((name,)).measures()) == key


def test_tests_that_differ_have_different_keys():
    span, schemes = Span(200, 200), [None, *(scheme(199) for scheme in BOOTSTRAPS.values())]
    tests = [find_test(name)[0]() for name in catalogue.names(simlab.breaks.tests)]
    measures = [Rejection(span, test, scheme, 0.05) for test in tests for scheme in schemes]
    assert len({key_of(measure) for measure in measures}) == len(measures)
