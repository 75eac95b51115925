"""Horizons, models, lags, scores and tests in a study, against loops written out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import simlab
from dgp_library.sample import KnownBreak
from simlab import SimlabError, evaluation
from simlab.forecasting.evaluation.criteria import ChosenTest
from simlab.forecasting.forecasters.forecaster import Alignment, Model, Targets
from simlab.studies.engine.identity import plain
from tests.reference import horizons

DGP = {
    "generator": "regression",
    "coefficients": {"intercept": 0.5, "ar1": 0.5, "ar2": 0.2, "x": 0.3},
    "change": {"x": -0.5},
    "regressors": {"x": {"ar": 0.8}},
    "model": ["ar1", "x"],
    "burn_in": 20,
}
NESTED = {"small": {"method": "recursive", "model": ["ar1"]}, "large": {"method": "recursive"}}
SCHEMES = ["recursive", "rolling", "fixed"]


def run(*overrides, **settings):
    usual = {"dgp": DGP, "sample_size": 70, "P": 12, "replications": 11, "methods": NESTED}
    return simlab.run(None, *overrides, **usual | settings)


def sample(replication):
    drawn = simlab.sample(dgp=DGP, sample_size=70, P=12, replication=replication)
    return drawn.y.values, drawn.X.values


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
def test_forecasts_equal_the_slow_reference(scheme):
    specifications = {
        "whole": ({}, [0, 1], {}),
        "mean": ({"model": []}, [], {}),
        "by_position": ({"model": [1]}, [1], {}),
        "with_lags": ({"model": ["x"], "lags": 2}, [1], {"lags": 2}),
        "iterated": ({"model": [], "lags": 3, "multistep": "iterated"}, [], {"lags": 3, "iterated": True}),
        "aic": ({"model": ["x"], "lags": "aic", "max_lags": 4}, [1], {"lags": "aic", "max_lags": 4}),
        "bic_iterated": (
            {"model": [], "lags": "bic", "max_lags": 4, "multistep": "iterated"},
            [],
            {"lags": "bic", "max_lags": 4, "iterated": True},
        ),
    }
    methods, expected = {}, {}
    for label, (given, columns, reference) in specifications.items():
        methods[label] = given | {"method": "recursive", "scheme": scheme}
        methods[f"{label}_dls"] = given | {"method": "dls", "discount": 0.9, "scheme": scheme}
        expected |= {label: (columns, reference), f"{label}_dls": (columns, reference | {"discount": 0.9})}
    cube = run("horizon=1,2,5", methods=methods, keep_forecasts=True).squeeze("P")
    for replication in (0, 9):
        y, X = sample(replication)
        for horizon in (1, 2, 5):
            found = cube.sel(replication=replication, horizon=horizon)
            np.testing.assert_array_equal(found.actual, y[-12:])
            for label, (columns, reference) in expected.items():
                slow = horizons.forecasts(y, X[:, columns], 12, horizon, scheme=scheme, **reference)
                np.testing.assert_allclose(found.forecast.sel(forecaster=label), slow, rtol=0, atol=1e-8)


def test_the_generators_own_lags_can_be_iterated_and_are_not_added_twice():
    methods = {
        "iterated": {"method": "recursive", "model": ["ar1"], "multistep": "iterated"},
        "union": {"method": "recursive", "lags": 2},
        "built": {"method": "recursive", "model": ["x"], "lags": 2},
    }
    found = run(methods=methods, horizon=3, keep_forecasts=True).forecast.isel(replication=0, P=0)
    y, X = sample(0)
    for p, i in enumerate(range(58, 70)):
        slope, intercept = np.polyfit(X[: i - 2, 0], y[: i - 2], 1)
        expected = intercept * (1 + slope + slope**2) + slope**3 * y[i - 3]
        assert found.sel(forecaster="iterated")[p] == pytest.approx(expected, abs=1e-8)
    np.testing.assert_allclose(found.sel(forecaster="union"), found.sel(forecaster="built"), atol=1e-10)


@pytest.mark.parametrize("given", [{"lags": 2}, {"lags": "bic", "max_lags": 3, "multistep": "iterated"}])
def test_one_series_takes_the_same_specification(given):
    y, _ = sample(3)
    found = simlab.forecast(y, holdout=12, methods="recursive", horizon=4, outlook=True, **given)
    reference = {"lags": given["lags"], "max_lags": 3, "iterated": "multistep" in given}
    np.testing.assert_allclose(found[:, 0], horizons.forecasts(y, np.empty((70, 0)), 12, 4, **reference))
    beyond = horizons.forecast_of(73, y, np.empty((74, 0)), 58, 4, **reference)
    assert found.outlook.item() == pytest.approx(beyond)


def test_the_x_of_one_series_is_not_shifted_and_its_columns_have_names():
    y, X = sample(3)
    frame = pd.DataFrame({"a": X[:, 1], "b": X[::-1, 1]})
    methods = {"only_a": {"method": "recursive", "model": ["a"], "lags": 1}}
    found = simlab.forecast(y, frame, 12, methods, horizon=2, x_next={"b": np.nan, "a": 0.7})
    by_hand = simlab.forecast(y[2:], np.column_stack([X[2:, 1], y[:-2]]), 12, "recursive", horizon=2)
    np.testing.assert_allclose(found.values, by_hand.values)
    beta = np.linalg.lstsq(np.column_stack([np.ones(68), X[2:, 1], y[:-2]]), y[2:], rcond=None)[0]
    assert found.outlook.item() == pytest.approx(beta @ [1, 0.7, y[-1]])


def test_a_breaks_date_does_not_depend_on_the_horizon():
    for horizon in (1, 4):
        targets = Targets(60, 5, horizon, ("x",), known_break=KnownBreak(30, 1.0, ("x",)))
        alignment = Alignment.of(Model(lags=2), "recursive", targets)
        regressand, _ = alignment.arrays(np.arange(65.0)[:, None], np.zeros((65, 1, 1)))
        assert regressand[alignment.setup.known_break.index] == 30
    y = (np.arange(90) >= 40) * 5 + np.random.default_rng(0).normal(0, 0.1, 90)
    methods = {"break": {"lags": 0}, "lagged": {"method": "break", "lags": "bic", "max_lags": 0}}
    assert (simlab.forecast(y, None, 5, methods, horizon=4, details=True).break_index == 40).all()


def linex(forecast, actual):
    return np.exp(actual - forecast) - (actual - forecast) - 1


def scaled(forecast, actual):  # of one replication only
    return np.abs(actual - forecast) / actual.std()


def mean_gain(forecast, benchmark, actual):  # of one replication only
    gain = np.mean(np.abs(actual - benchmark) - np.abs(actual - forecast))
    return gain, float(gain < 0)


def share_won(forecast, benchmark, actual, horizon):  # of a block too
    share = np.mean(np.abs(actual - forecast) < np.abs(actual - benchmark), axis=0)
    return share * horizon, 1 - share


def test_scores_and_tests_equal_those_of_the_kept_forecasts():
    tests, scores = ["dm", "cw", mean_gain, share_won], ["mse", "mae", linex, scaled]
    cube = run("horizon=1,3", tests=tests, scores=scores, keep_forecasts=True, benchmark="small").squeeze("P")
    errors = cube.actual - cube.forecast
    for name, losses in {"mse": errors**2, "mae": abs(errors), "linex": np.exp(errors) - errors - 1}.items():
        xr.testing.assert_allclose(cube[name], losses.mean("origin").transpose(*cube[name].dims))
    assert not cube.status.any() and cube.sel(forecaster="small")[["dm", "cw_pvalue"]].isnull().all()
    for horizon in (1, 3):
        for replication in range(11):
            one = cube.sel(horizon=horizon, replication=replication)
            series = (*one.forecast.sel(forecaster=["large", "small"]).values, one.actual.values)
            dm = evaluation.diebold_mariano(*series, horizon=horizon, alternative="better")
            cw = evaluation.clark_west(*series, horizon=horizon)
            expected = {"dm": (dm.statistic, dm.pvalue), "cw": (cw.statistic, cw.pvalue)}
            expected |= {"mean_gain": mean_gain(*series), "share_won": share_won(*series, horizon)}
            large = one.sel(forecaster="large")
            for name, pair in expected.items():
                np.testing.assert_allclose([large[name], large[f"{name}_pvalue"]], pair, rtol=1e-10)
            assert large.scaled == pytest.approx(scaled(series[0], series[2]).mean())


def test_results_do_not_depend_on_chunks_or_on_other_forecasters():
    methods = NESTED | {"chosen": {"method": "cp", "model": [], "lags": "aic", "max_lags": 3}}
    settings = {"tests": ["dm", share_won], "scores": [linex], "keep_forecasts": True, "replications": 40}
    whole = run("P=5,12", methods=methods, horizon=2, **settings | {"P": [5, 12]})
    del methods["large"]
    cut = run("chunk_size=17", methods=methods, horizon=2, **settings | {"P": [12]})
    xr.testing.assert_equal(whole.sel(P=[12], forecaster=list(methods)), cut)
    assert whole.forecast.sel(P=5).count("origin").min() == 5 == whole.actual.sel(P=5).count("origin").max()


def test_forecasters_with_one_model_share_a_sweep(monkeypatch):
    from simlab.kernels import scan

    widths, sweep = [], scan.sweep
    monkeypatch.setattr(scan, "sweep", lambda data, *rest: widths.append(data.shape[1]) or sweep(data, *rest))
    spelled_out = {"method": "rolling_20", "model": ["ar1", "x"]}
    run(methods=[NESTED, "cp", {"spelled_out": spelled_out, "other": {"method": "cp", "model": [0]}}])
    assert sorted(widths) == [2, 3]


def test_an_undefined_test_is_no_failure_and_no_rejection():
    def seldom(y, X, x_next):
        return y.mean() + (y[0] > 1.5)

    def mean(y, X, x_next):
        return y.mean()

    cube = run(methods=[mean, seldom], tests="dm", replications=60).squeeze("P")
    pvalues = cube.dm_pvalue.sel(forecaster="seldom")
    assert 0 < pvalues.count() < 60 and not cube.status.any()
    found = simlab.summarise(cube, "reject", level=0.9).sel(forecaster="seldom")
    assert (found.estimate, found.used) == ((pvalues <= 0.9).mean(), 60)


def test_a_failing_benchmark_or_test_fails_only_its_replication():
    def fragile(y, X, x_next):
        return 1 / int(y[0] < 2.5)

    def picky(forecast, benchmark, actual):
        assert np.all(actual[0] < 2.5)
        return actual[0], 0.5 + 0 * actual[0]

    cube = run(methods=[fragile, "cp"], tests=[picky], replications=40).sel(forecaster="cp").squeeze()
    y = np.array([sample(r)[0] for r in range(40)])
    is_lost = (y[:, 0] >= 2.5) | (y[:, 58] >= 2.5)
    assert 0 < is_lost.sum() < 40
    np.testing.assert_array_equal(cube.status > 0, is_lost)
    assert "the benchmark: ZeroDivisionError" in cube.attrs["causes"]


@pytest.mark.slow
@pytest.mark.parametrize("benchmark, test", [("fragile", "dm"), ("recursive", "mcs")])
def test_a_failing_rival_leaves_the_others_scores(benchmark, test):
    def fragile(y, X, x_next):
        return 1 / int(y[0] < 2.5)

    usual = {"methods": ["recursive", fragile, "cp"], "replications": 20, "benchmark": benchmark}
    untested, tested = run(**usual), run(**usual, tests=[test])
    xr.testing.assert_equal(tested.mse, untested.mse)
    lost = untested.mse.sel(forecaster="fragile").isnull().sum().item()
    scores = simlab.summarise(tested, "mean").sel(forecaster="cp").squeeze()
    rejections = simlab.summarise(tested, "reject").sel(forecaster="cp").squeeze()
    assert lost > 0 and (scores.used, scores.failed) == (20, 0)
    assert (rejections.used, rejections.failed) == (20 - lost, lost)


def test_a_built_in_test_is_keyed_by_its_name_and_settings_alone():
    test = ChosenTest("dm").given({"dm": {"bandwidth": 3}}, {})
    assert plain(test)["built_in"] == {"class": "DieboldMariano", "bandwidth": 3}


def test_a_score_over_few_forecasts_ignores_the_later_ones():
    def scaled(forecast, actual):
        return abs(forecast - actual) / actual.std(axis=0)

    alone, among = (run(scores=[scaled], holdout=12, P=P) for P in ([5], [5, 12]))
    xr.testing.assert_equal(among.scaled.sel(P=[5]), alone.scaled)


def test_a_test_that_asks_for_the_horizon_keeps_its_settings():
    def echo(forecast, benchmark, actual, horizon, factor=1):
        return horizon * factor, 0.5

    cube = run("test.echo.factor=10", tests=[echo], horizon=2)
    assert (cube.echo.sel(forecaster="large") == 20).all()


def test_overrides_pick_labels_and_reach_their_settings(tmp_path):
    file = tmp_path / "study.yaml"
    file.write_text(
        "dgp: 1-B1\nP: 10\nreplications: 8\nmethods:\n  short: {method: rolling, window: 30}\n"
        "  mean: {method: recursive, model: [], infeasible: true}\n  cp: cp\n"
    )
    cube = simlab.run(file, "methods=mean,short,rolling_25", "methods.short.window=25,30")
    assert cube.forecaster.values.tolist() == ["mean", "short", "rolling_25"]
    assert cube.infeasible.values.tolist() == [1, 0, 0]
    np.testing.assert_array_equal(*(cube.mse.sel(window=25, forecaster=n) for n in ("short", "rolling_25")))
    by_label = simlab.run(file, "method.short.window=25").mse.sel(forecaster="short")
    np.testing.assert_array_equal(by_label, cube.mse.sel(window=25, forecaster="short"))


def test_a_users_parameter_called_like_a_setting_is_reached_through_method():
    def own(y, X, x_next, lags=0):
        return 10.0 * lags + X.shape[1]

    methods, parameters = {"own": {"method": own, "lags": 2}}, {"own": {"lags": 3}}
    assert (simlab.forecast(sample(0)[0], None, 3, methods, parameters=parameters) == 32).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": {"a": {"method": "cp", "model": ["z"]}}}, "Unknown term in model 'z'.*ar1, x"),
        ({"methods": {"a": {"method": "cp", "model": ["ar2"]}}}, "set lags"),
        ({"methods": {"a": {"method": "cp", "multistep": "iterated"}}}, "future values of x"),
        ({"methods": {"a": {"method": "cp", "lags": "bic"}}}, "needs max_lags"),
        ({"methods": {"a": {"method": "cp", "modle": []}}}, "Did you mean 'methods.a.model'"),
        ({"methods": {"a": {"method": "rolling_40", "window": 30}}}, "fixes window"),
        ({"methods": {"a": {"model": []}}}, "Unknown method 'a'"),
        ({"horizon": 29}, "At horizon 29, the first forecast has 2 observations"),
        ({"dgp": "1-B1", "methods": {"rolling_known_rstar": {"model": [0]}}}, "model leaves out x"),
        ({"dgp": DGP | {"drift": {"x": 0.1}}, "methods": "rolling_known_rstar"}, "cannot give: .*drift"),
        ({"horizon": 0}, "at least 1"),
        ({"horizon": 2, "loss": "conditional"}, "moments of y at horizon 2"),
        ({"horizon": 12, "tests": "dm"}, "at least 13 forecasts"),
        ({"tests": "dn"}, "Unknown test 'dn'. Did you mean 'dm'"),
        ({"tests": "dm", "methods": "cp"}, "second method"),
        ({"tests": [linex]}, "simlab calls linex"),
        ({"scores": ["mse", "mse"]}, "Two results would be called mse"),
        ({"scores": [lambda forecast, actual: actual]}, "use def"),
        ({"benchmark": "tiny"}, "Unknown benchmark 'tiny'"),
        (
            {"keep_forecasts": True, "sample_size": 2000, "P": 1500, "replications": 10**5},
            "A cell would take",
        ),
    ],
)
def test_bad_input_is_refused_before_any_work(settings, message, tmp_path):
    with pytest.raises(SimlabError, match=message):
        run(**settings, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def _with_a_lag(rng, n, names=("lag", "x")):
    y, x = rng.standard_normal(n + 1).cumsum(), rng.standard_normal(n)
    return y[1:], pd.DataFrame(dict(zip(names, (y[:-1], x), strict=True)))


def test_a_generators_column_is_a_lag_by_its_values_and_not_its_name():
    def mse(names, **settings):
        dgp = {"generator": _with_a_lag, "names": names}
        return simlab.run(dgp=dgp, methods="recursive", replications=8, **settings).mse.values

    for lags in ({"lags": 1}, {"lags": "bic", "max_lags": 3}):
        np.testing.assert_array_equal(mse(["lag", "ar2"], **lags), mse(["ar1", "x"], **lags))
    with pytest.raises(simlab.SimlabError, match="future values of ar2"):
        mse(["ar1", "ar2"], horizon=2, multistep="iterated")


def _wrong_sign(forecast, actual):
    return (forecast * actual < 0) * abs(actual - forecast) / np.std(actual)


def test_a_score_for_one_series_is_not_given_a_block_because_it_is_0_on_positive_values():
    settings = {"methods": "recursive", "holdout": 20, "P": [10, 20], "replications": 9}
    cube = simlab.run(dgp="1-B1", scores=_wrong_sign, keep_forecasts=True, **settings).squeeze()
    for P in (10, 20):
        cell = cube.sel(P=P).isel(origin=slice(P), replication=5)
        expected = _wrong_sign(cell.forecast.values, cell.actual.values).mean()
        np.testing.assert_allclose(cell["_wrong_sign"], expected, rtol=1e-12)
