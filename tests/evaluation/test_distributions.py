"""Scores and tests of distributions, against scoringrules, integration and likelihoods written out."""

import numpy as np
import pytest
import scoringrules as sr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import simlab
from simlab import SimlabError, evaluation
from simlab.forecasting.distributions import Normal, as_distribution
from simlab.forecasting.evaluation.accuracy_tests.berkowitz import Berkowitz
from simlab.forecasting.evaluation.accuracy_tests.christoffersen import Christoffersen

RNG = np.random.default_rng(0)
MEAN, SD, ACTUAL = RNG.normal(size=60), RNG.uniform(0.2, 3, 60), 2 * RNG.standard_t(3, 60)
DF, DRAWS = RNG.uniform(2.1, 50, 60), RNG.normal(size=(37, 60)).round(1)
SCALE = SD * np.sqrt((DF - 2) / DF)
NORMAL = {"mean": MEAN, "variance": SD**2}
OF_QUANTILES = ["pinball", "interval_score", "covered", "width"]
SETTINGS = {"pinball": {"quantile": 0.3}} | {name: {"coverage": 0.8} for name in OF_QUANTILES[1:]}


def scored(distribution, scores, **keywords):
    return simlab.evaluate({"mine": distribution}, actual=ACTUAL, scores=scores, **keywords).loc["mine"]


def of_quantiles(quantile):
    lower, upper = quantile(0.1), quantile(0.9)
    return {
        "pinball": sr.quantile_score(ACTUAL, quantile(0.3), 0.3),
        "interval_score": sr.interval_score(ACTUAL, lower, upper, 0.2),
        "covered": (lower <= ACTUAL) & (upper >= ACTUAL),
        "width": upper - lower,
    }


FORMS = {
    "normal": (
        NORMAL,
        lambda: (
            of_quantiles(stats.norm(MEAN, SD).ppf)
            | {"crps": sr.crps_normal(ACTUAL, MEAN, SD), "log_score": -stats.norm.logpdf(ACTUAL, MEAN, SD)}
        ),
    ),
    "student": (
        NORMAL | {"df": DF},
        lambda: (
            of_quantiles(stats.t(DF, MEAN, SCALE).ppf)
            | {"crps": sr.crps_t(ACTUAL, DF, MEAN, SCALE), "log_score": sr.logs_t(ACTUAL, DF, MEAN, SCALE)}
        ),
    ),
    "draws": (
        {"draws": DRAWS},
        lambda: (
            of_quantiles(lambda p: np.quantile(DRAWS, p, axis=0, method="inverted_cdf"))
            | {"crps": sr.crps_ensemble(ACTUAL, DRAWS.T, estimator="nrg", backend="numpy")}
        ),
    ),
    "quantiles": (
        {"mean": MEAN, "quantiles": {p: MEAN + p * SD for p in (0.9, 0.1, 0.3)}},
        lambda: of_quantiles(lambda p: MEAN + p * SD),
    ),
}


@pytest.fixture(autouse=True)
def without_compiling():
    sr.backends.set_active("numpy")


@pytest.mark.parametrize("form", FORMS)
def test_scores_equal_scoringrules(form):
    distribution, reference = FORMS[form]
    expected = {name: values.mean() for name, values in reference().items()}
    found = scored(distribution, list(expected), score=SETTINGS)
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("df", [2.2, 7, 3000])
@pytest.mark.parametrize("y", [-9, 0.5, 1.2])
def test_students_crps_is_its_integral(df, y):
    distribution = as_distribution({"mean": 0.5, "variance": 2, "df": df}, ())
    law = stats.t(df, 0.5, np.sqrt(2 * (df - 2) / df))
    below, _ = integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, y, epsabs=1e-11)
    above, _ = integrate.quad(lambda x: law.sf(x) ** 2, y, np.inf, epsabs=1e-11)
    assert distribution.crps(y) == pytest.approx(below + above, abs=1e-9)
    assert distribution.variance == pytest.approx(2)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 30), min_size=1, max_size=6), st.floats(0.01, 0.99))
def test_draws_may_differ_in_number(counts, p):
    each = [as_distribution({"draws": DRAWS[:count, :3]}, (3,)) for count in counts]
    together = each[0].blank((len(counts), 3))
    for row, one in enumerate(each):
        together[row] = one
    y = ACTUAL[:3]
    for read in (lambda d: d.crps(y), lambda d: d.cdf(y), lambda d: d.quantile(p), lambda d: d.variance):
        np.testing.assert_array_equal(read(together), [read(one) for one in each])


def test_the_crps_of_a_certain_forecast_is_its_absolute_error():
    found = scored({"mean": MEAN, "variance": 0}, "mae,crps")
    assert found["crps"] == found["mae"]


def test_berkowitz_is_the_likelihood_ratio():
    z = stats.norm.ppf(stats.t.cdf(ACTUAL / 3, DF, MEAN, SCALE))
    fitted = np.polyval(np.polyfit(z[:-1], z[1:], 1), z[:-1])
    ratio = 2 * (stats.norm.logpdf(z[1:], fitted, np.std(z[1:] - fitted)) - stats.norm.logpdf(z[1:])).sum()
    found = simlab.evaluate({"t": NORMAL | {"df": DF}}, actual=ACTUAL / 3, tests="berkowitz").loc["t"]
    assert (found.berkowitz, found.berkowitz_pvalue) == pytest.approx((ratio, stats.chi2.sf(ratio, 3)))


def test_berkowitz_is_finite_for_an_outcome_beyond_all_draws():
    assert (DRAWS.max(axis=0) < ACTUAL).any()
    assert 0 < scored({"draws": DRAWS}, (), tests="berkowitz")["berkowitz"] < np.inf


def test_christoffersen_is_the_likelihood_ratio():
    hits = abs(ACTUAL - MEAN) <= stats.norm.ppf(0.85) * SD
    chances = np.where(hits[:-1], hits[1:][hits[:-1]].mean(), hits[1:][~hits[:-1]].mean())
    ratio = 2 * (stats.bernoulli.logpmf(hits[1:], chances) - stats.bernoulli.logpmf(hits[1:], 0.7)).sum()
    found = scored(NORMAL, (), tests="christoffersen", test={"christoffersen": {"coverage": 0.7}})
    assert (found.christoffersen, found.christoffersen_pvalue) == pytest.approx((ratio, np.exp(-ratio / 2)))


@pytest.mark.parametrize("test", [Berkowitz(), Christoffersen()])
def test_size_and_power_at_200_forecasts(test):
    y = np.random.default_rng(1).normal(size=(200, 4000))
    standard = Normal(np.stack([np.zeros_like(y), np.ones_like(y)]))
    assert 0.025 < np.mean(test(standard, y)[1] <= 0.05) < 0.075
    assert np.mean(test(standard, 1.4 * y)[1] <= 0.05) > 0.95


def test_tests_take_the_loss_of_a_distribution():
    wide = NORMAL | {"variance": 9}  # with the same points
    gains = sr.crps_normal(ACTUAL, MEAN, SD) - sr.crps_normal(ACTUAL, MEAN, 3)
    expected = stats.ttest_1samp(gains, 0)
    table = simlab.evaluate({"narrow": NORMAL, "wide": wide}, actual=ACTUAL, test={"dm": {"loss": "crps"}})
    assert tuple(table.loc["wide", ["dm", "dm_pvalue"]]) == pytest.approx(tuple(expected))
    assert np.isnan(table.at["narrow", "dm"])
    alone = evaluation.diebold_mariano(wide, NORMAL, ACTUAL, loss="crps")
    assert alone.statistic == pytest.approx(expected.statistic)


@pytest.mark.parametrize(
    ("distribution", "keywords", "message"),
    [
        ({"draws": DRAWS}, {"scores": "log_score"}, "no density.*covered, crps, interval_score, mae"),
        (FORMS["quantiles"][0], {"scores": "pinball"}, "has no quantile 0.05"),
        (FORMS["quantiles"][0], {"tests": "berkowitz"}, "no distribution function"),
        (MEAN, {"scores": "crps"}, "density=True"),
        (NORMAL, {"tests": "christoffersen", "horizon": 2}, "only one step ahead"),
        (NORMAL, {"test": {"dm": {"loss": "covered"}}}, "takes a loss"),
        (NORMAL, {"scores": "width", "score": {"width": {"coverage": 90}}}, "between 0 and 1"),
        (NORMAL, {"scores": "crps", "score": {"pinball": {"quantile": 0.5}}}, "pinball"),
        (NORMAL | {"variance": -SD}, {}, "variance is negative"),
        (NORMAL | {"df": 2}, {}, "above 2"),
        ({"mean": MEAN, "quantiles": {0.1: 1, 0.9: 0}}, {}, "quantiles cross"),
        ({"mean": MEAN, "sd": SD}, {}, "mean and variance"),
    ],
)
def test_refusals(distribution, keywords, message):
    with pytest.raises(SimlabError, match=message):
        simlab.evaluate({"mine": distribution}, actual=ACTUAL, **keywords)
