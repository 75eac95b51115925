"""Studies of estimators: their true values, their rows, and their statistics against plain NumPy."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import simlab
from simlab import SimlabError, plots
from simlab.results.reports import variable
from simlab.results.reports.statistics import describe, find_statistic
from tests.running import assert_same_cube

SMALL = {"sample_size": 20, "replications": 60}


def normal(rng, n, centre=0.3):
    return {"y": centre + rng.standard_normal(n), "truth": centre}


def shifting(rng, n):
    centre = rng.normal(0, 5)
    return {"y": centre + rng.standard_normal(n), "truth": {"centre": centre, "spread": 1}}


def pair(rng, n):
    return {"y": 2 + rng.standard_normal(n), "truth": [2, 1]}


def mean(y, X):
    return {"estimate": y.mean(), "std_error": y.std(ddof=1) / len(y) ** 0.5}


def median(y, X, reach=0.4):
    return {"estimate": np.median(y), "lower": np.median(y) - reach, "upper": np.median(y) + reach}


def moments(y, X):
    return {"estimate": [y.mean(), y.std()], "std_error": [0.2, 0.1]}


def rows(text):
    return [line.split()[0] for line in text.split("--\n")[1].split("\n\n")[0].splitlines()]


def test_each_statistic_is_its_formula():
    cube = simlab.run(dgp=normal, analysis=mean, **SMALL)
    estimate, reach = cube.estimate.values, stats.norm.ppf(0.9) * cube.std_error.values
    error, found = estimate - 0.3, simlab.summarise(cube, level=0.2)
    assert list(found.statistic) == ["bias", "sd", "rmse", "coverage", "reject"] and (cube.truth == 0.3).all()
    shares = [np.mean(abs(error) <= reach), np.mean(abs(estimate) > reach)]
    rmse = np.mean(error**2) ** 0.5
    np.testing.assert_allclose(found.estimate, [error.mean(), error.std(ddof=1), rmse, *shares])
    np.testing.assert_allclose(found.se[[0, 2]], [stats.sem(error), stats.sem(error**2) / (2 * rmse)])


def test_an_analysis_may_bring_its_own_interval_test_and_degrees_of_freedom():
    def student(y, X):
        return mean(y, X) | {"df": 2, "pvalue": stats.norm.cdf(y[0])}

    cube = simlab.run(dgp=normal, analysis=[student, median], reach=0.1, **SMALL)
    own, other = cube.sel(analysis="student"), cube.sel(analysis="median")
    coverage = [abs(own.estimate - 0.3) <= 4.302653 * own.std_error, abs(other.estimate - 0.3) <= 0.1]
    rejected = [own.pvalue <= 0.05, abs(other.estimate) > 0.1]
    found = simlab.summarise(cube, ["coverage", "reject"]).estimate
    np.testing.assert_allclose(found, np.mean([coverage, rejected], axis=-1))


def nested(y, X):
    return {"mean": mean(y, X), "median": median(y, X)}


def turned(y, X):
    return {"estimate": {"mean": y.mean(), "median": np.median(y)}}


def frame(y, X):
    return pd.DataFrame({"estimate": [y.mean(), np.median(y)]}, ["mean", "median"])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "analysis", [[mean, median], {"mean": mean, "median": median}, nested, turned, frame]
)
def test_several_estimators_stand_in_rows_on_the_same_samples(analysis):
    cube = simlab.run(dgp=normal, analysis=analysis, **SMALL)
    assert rows(simlab.table(cube)) == ["mean", "median"]
    alone = [simlab.run(dgp=normal, analysis=one, **SMALL).estimate for one in (mean, median)]
    np.testing.assert_array_equal(cube.estimate.transpose(..., "replication"), alone)


def test_chunks_and_extension_change_nothing(tmp_path):
    simlab.run(
        dgp=shifting, analysis=nested, estimand="centre", sample_size=20, replications=25, out=tmp_path
    )
    settings = {"dgp": shifting, "analysis": nested, "estimand": "centre", **SMALL}
    assert_same_cube(simlab.run(**settings, chunk_size=8, out=tmp_path).load(), simlab.run(**settings))


def test_a_truth_that_differs_by_replication_is_stored_and_subtracted():
    cube = simlab.run(dgp=shifting, analysis=mean, estimand="centre", **SMALL)
    assert cube.truth.std() > 3 and "differs by replication" in simlab.table(cube)
    assert simlab.summarise(cube, "sd").estimate == pytest.approx((cube.estimate - cube.truth).std(ddof=1))


def test_results_named_like_the_true_values_are_their_estimates():
    cube = simlab.run(dgp=shifting, analysis=lambda y, X: {"spread": y.std(), "centre": y.mean()}, **SMALL)
    assert (cube.truth.sel(estimator="spread") == 1).all()
    assert (simlab.summarise(cube, "rmse").estimate < 0.3).all()


def test_a_vector_has_a_row_for_each_element(monkeypatch):
    cube = simlab.run(dgp=pair, analysis=moments, **SMALL)
    covered = abs(cube.estimate.values - [2, 1]) <= 1.959964 * np.array([0.2, 0.1])
    whole = simlab.summarise(cube)
    np.testing.assert_allclose(whole.estimate.sel(statistic="coverage"), covered.mean(axis=0))
    monkeypatch.setattr(variable, "_BLOCK_VALUES", 1)
    xr.testing.assert_allclose(simlab.summarise(cube), whole)


def test_every_result_is_shown_whatever_its_shape():
    cube = simlab.run(dgp="1-S", analysis=lambda y, X: {"a": y[0], "b": y[:2], "c": y[:1]}, **SMALL)
    assert rows(simlab.table(cube)) == ["a", "b[0]", "b[1]", "c[0]"]
    found = simlab.summarise(cube, variable=["a", "b"]).estimate
    np.testing.assert_allclose(found, [cube.a.mean(), *cube.b.mean("replication")])
    cube = simlab.run(dgp=normal, analysis=lambda y, X: mean(y, X) | {"extra": 7.0}, **SMALL)
    assert "7.000" in simlab.table(cube) and "coverage" in simlab.table(cube)


def test_a_generators_parameter_may_be_called_truth():
    cube = simlab.run(
        "dgp.truth=0,2", dgp=lambda rng, n, truth: normal(rng, n, truth), analysis=mean, **SMALL
    )
    assert cube.truth.mean("replication").values.tolist() == cube.dgp_truth.values.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dgp": shifting}, "estimand=NAME, among centre, spread"),
        ({"dgp": pair}, "length 1, but its truth has length 2"),
        ({"dgp": "stambaugh", "estimand": "z"}, "no true value of 'z'"),
        ({"dgp": "1-B1", "estimand": "ar1"}, "only if it is constant"),
        ({"dgp": "stambaugh", "table": {"statistic": "bias"}}, "bias needs a true value"),
        ({"dgp": "stambaugh", "analysis": "ols"}, "one of intercept, x"),
        ({"dgp": normal, "analysis": [mean, median], "rech": 1}, "rech"),
    ],
)
def test_bad_input_is_refused_before_any_work(settings, message, tmp_path):
    with pytest.raises(SimlabError, match=message):
        simlab.run(**{"analysis": mean} | settings, out=tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_without_an_estimand_a_study_stores_what_it_always_did():
    cube = simlab.run(dgp="stambaugh", analysis=mean, **SMALL)
    assert set(cube.data_vars) == {"estimate", "std_error", "status"}
    assert "estimand=NAME" in simlab.table(cube) and rows(simlab.table(cube)) == ["estimate", "std_error"]


def test_precision_covers_the_estimators_statistics():
    cube = simlab.run(dgp=normal, analysis=nested, precision=0.02, sample_size=20, replications=100)
    assert 0.012 < simlab.summarise(cube).se.max() <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["curve", "dots"])
def test_plots_mark_the_nominal_values(kind):
    cube = simlab.run("dgp.centre=0,1", dgp=normal, analysis=nested, **SMALL)
    guides = {}
    for ax in plots.plot(cube, kind=kind, level=0.1):
        dashed = [line for line in ax.lines if line.get_marker() == "None"]
        guides[ax.get_title()] = [line.get_xydata()[0, int(kind == "curve")] for line in dashed]
    assert guides == {"bias": [0], "sd": [], "rmse": [], "coverage": [0.9], "reject": [0.1]}


@pytest.mark.parametrize("covariance", ["classical", "HC0", "HC3"])
def test_the_built_in_estimator_against_matrices(covariance):
    def slow(y, X):
        Z = np.column_stack([np.ones(len(y)), X])
        weights = np.linalg.pinv(Z)
        e, leverage = y - Z @ weights @ y, np.diag(Z @ weights)
        squares = {"classical": e @ e / (len(y) - 3), "HC0": e**2, "HC3": (e / (1 - leverage)) ** 2}
        return {"estimate": weights[1] @ y, "std_error": np.sum(weights[1] ** 2 * squares[covariance]) ** 0.5}

    cube = simlab.run(dgp="1-S", analysis=["ols", slow], estimand="ar1", covariance=covariance, **SMALL)
    for name in ("estimate", "std_error", "truth"):
        np.testing.assert_allclose(*cube[name].values)


@pytest.mark.slow
def test_the_example_has_stambaughs_bias():
    cube = simlab.run("stambaugh_bias", "sample_size=200,400", "dgp.regressors.x.ar=0.8")
    found = simlab.summarise(cube, "bias")
    assert (abs(found.estimate - 0.9 * (1 + 3 * 0.8) / found.sample_size) < 4 * found.se).all()


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("law", [stats.norm(0.3), stats.expon(), stats.t(8), stats.uniform()])
@pytest.mark.parametrize("name", ["bias", "sd", "rmse", "coverage", "reject"])
def test_a_standard_error_is_the_spread_of_repeated_studies(name, law):
    x = law.rvs((4000, 1, 400), random_state=1)
    x = (
        {"coverage": 1.0 * (x < law.ppf(0.9)), "reject": law.cdf(x)}[name]
        if name in ("coverage", "reject")
        else x
    )
    found = describe(find_statistic(name), x, 0, None)
    assert np.mean(found["se"] ** 2) ** 0.5 == pytest.approx(found["estimate"].std(), rel=0.06)


def test_a_test_alone_shows_its_rejections():
    def t_test(y, X):
        return {"pvalue": stats.ttest_1samp(y, 0).pvalue}

    cube = simlab.run(dgp=normal, analysis=t_test, **SMALL)
    assert simlab.summarise(cube)["estimate"].item() == (cube.pvalue <= 0.05).mean()


def test_an_interval_may_be_unbounded(tmp_path):
    def sometimes_everything(y, X):
        return {"estimate": y.mean(), "lower": y.mean() if y[0] < 1 else -np.inf, "upper": np.inf}

    for _ in range(2):  # The second run checks the stored numbers.
        cube = simlab.run(dgp=normal, analysis=sometimes_everything, out=tmp_path, **SMALL)
    assert np.isinf(cube.lower).any() and not cube.status.any()
    assert simlab.summarise(cube, "coverage")["estimate"].item() == (cube.lower <= 0.3).mean()
    assert "coverage" in simlab.table(cube)


def test_a_negative_standard_error_is_a_failure():
    with pytest.raises(SimlabError, match="std_error is negative"):
        simlab.run(dgp=normal, analysis=lambda y, X: {"estimate": y.mean(), "std_error": -1}, **SMALL)


Fit = namedtuple("Fit", "std_error estimate")


def by_series(rng, n):
    return {"y": 2 + rng.standard_normal(n), "truth": pd.Series({"centre": 2, "spread": 1})}


def backwards(y, X):
    return pd.Series({"spread": y.std(), "centre": y.mean()})


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("form", [pd.Series, lambda fit: Fit(**fit), lambda fit: {"mean": pd.Series(fit)}])
def test_a_labelled_result_is_read_by_its_labels(form):
    found = simlab.run(dgp=normal, analysis=lambda y, X: form(mean(y, X)), chunk_size=25, **SMALL)
    expected = simlab.run(dgp=normal, analysis=mean, **SMALL)
    for name in ("estimate", "std_error", "truth"):
        np.testing.assert_array_equal(found[name].squeeze(), expected[name])


@pytest.mark.slow
@pytest.mark.parametrize("analysis", [backwards, lambda y, X: {"estimate": backwards(y, X)}])
def test_estimates_meet_their_true_values_by_label(analysis):
    bias = simlab.summarise(simlab.run(dgp=by_series, analysis=analysis, chunk_size=25, **SMALL), "bias")
    assert list(bias.estimator) == ["spread", "centre"] and (abs(bias.estimate) < 0.1).all()


def test_without_a_true_value_a_series_stays_a_vector():
    cube = simlab.run(dgp="1-S", analysis=lambda y, X: pd.Series(mean(y, X)), **SMALL)
    assert cube.value.shape == (60, 2)


def test_a_statistic_in_place_of_the_pvalue_is_a_failure():
    cube = simlab.run(dgp=normal, analysis=lambda y, X: mean(y, X) | {"pvalue": y[0]}, **SMALL)
    assert "pvalue is not between 0 and 1" in cube.attrs["causes"]
