"""The fluctuation test, the confidence set and the tests' settings in a study."""

import numpy as np
import pytest

import simlab
from dgp_library.draws import Draws
from simlab import SimlabError, evaluation
from simlab.forecasting.forecasters.choosing import choose_forecasters, named_methods
from simlab.forecasting.forecasters.nesting import is_nested
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from tests.reference.accuracy import confidence_set_pvalues
from tests.running import assert_same_cube, command

DGP = {
    "generator": "regression",
    "coefficients": {"ar1": 0.5, "x": 0.3},
    "regressors": {"x": {}},
    "model": ["ar1", "x"],
}
METHODS = ["recursive", "rolling_20", "random_walk"]
USUAL = {"dgp": DGP, "sample_size": 90, "P": 40, "replications": 11, "methods": METHODS, "seed": 4}


def run(*overrides, **settings):
    return simlab.run(None, *overrides, **USUAL | settings)


@pytest.mark.slow
def test_results_are_those_of_the_functions_on_one_series():
    own = {"dm": {"loss": "mae", "bandwidth": 3}, "fluctuation": {"window": 0.5}, "mcs": {"draws": 99}}
    cube = run(tests=["dm", "fluctuation", "mcs"], test=own, keep_forecasts=True, horizon=2).squeeze("P")
    for replication, rng in enumerate(Draws(4, 0, 11).each("test mcs")):
        one = cube.isel(replication=replication)
        forecasts, actual = one.forecast.transpose("forecaster", "origin").values, one.actual.values
        series = forecasts[1], forecasts[0], actual
        dm = evaluation.diebold_mariano(*series, horizon=2, alternative="better", **own["dm"])
        fluctuation = evaluation.fluctuation_test(*series, horizon=2, window=0.5)
        assert one.dm_pvalue[1] == pytest.approx(dm.pvalue)
        assert one.fluctuation_pvalue[1] == pytest.approx(fluctuation.pvalue)
        np.testing.assert_allclose(
            one.mcs_pvalue, confidence_set_pvalues((forecasts - actual).T ** 2, 6, 99, rng)
        )
    assert cube.fluctuation.sel(forecaster="recursive").isnull().all()


def test_the_set_depends_on_neither_chunks_nor_the_order_of_methods():
    whole = run(tests="mcs")
    other = run(tests="mcs", chunk_size=3, methods=METHODS[::-1], benchmark="rolling_20")
    np.testing.assert_array_equal(other.mcs_pvalue.sel(forecaster=METHODS), whole.mcs_pvalue)


@pytest.mark.slow
def test_a_stored_set_is_extended_but_never_reused_among_other_rivals(tmp_path):
    def keys(methods):
        study = build_study(make_request(None, (), USUAL | {"tests": "mcs", "methods": methods}))
        return set(next(iter(study.designs.values())).measures)

    assert keys(METHODS) == keys(METHODS[::-1]) and not keys(METHODS) & keys(METHODS[:2])
    run(tests="mcs", replications=5, out=tmp_path)
    assert_same_cube(run(tests="mcs", out=tmp_path).load().drop_attrs(), run(tests="mcs").drop_attrs())


def test_a_setting_is_swept():
    cube = run("test.dm.bandwidth=0,6", tests="dm").sel(forecaster="rolling_20")
    np.testing.assert_allclose(cube.dm.sel(bandwidth=0), run(tests="dm").dm.sel(forecaster="rolling_20"))
    assert (cube.dm.sel(bandwidth=0) != cube.dm.sel(bandwidth=6)).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tests": "mcs", "P": 5}, "at least 10 forecasts"),
        ({"tests": "mcs", "methods": "recursive"}, "second method"),
        ({"tests": "dm", "test": {"mcs": {"draws": 99}}}, "Valid choices: dm"),
        ({"tests": "dm", "test": {"dm": {"lags": 3}}}, "bandwidth, loss"),
        ({"tests": "cw", "test": {"cw": {"loss": "mae"}}}, "setting of test.cw"),
        ({"tests": "fluctuation", "test": {"fluctuation": {"window": 2}}}, "share"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(SimlabError, match=message):
        run(**settings)


def test_a_table_prints_clark_west_only_where_the_benchmark_is_nested(tmp_path, capsys):
    run(tests="cw", methods=["historical_mean", "recursive", "random_walk"], out=tmp_path)
    printed = command(capsys, "table", tmp_path)
    rows = {line.split()[0]: line for line in printed.splitlines() if line}
    assert "n/a" in rows["random_walk"] and "n/a" not in rows["recursive"]
    assert "cw does not apply to random_walk" in printed


def own(y, X, x_next):
    return y[-1]


def fitted(method="recursive", **settings):
    return {"method": method, **settings}


@pytest.mark.parametrize(
    ("small", "large", "expected"),
    [
        ("historical_mean", "cp", True),
        ("historical_mean", fitted(model=[]), False),
        ("historical_mean", "random_walk", False),
        ("historical_mean", own, False),
        ("recursive", "random_walk", False),
        ("recursive", "cp", False),
        ("recursive", "historical_mean", False),
        ("random_walk", fitted(model=[], lags=1), True),
        ("random_walk", fitted(model=["x"]), False),
        (fitted(model=["ar1"]), "stable", True),
        (fitted(model=["ar1"]), fitted(model=["x"]), False),
        (fitted(model=["ar1"]), fitted(model=[], lags=1), False),
        (fitted(model=["ar1"]), fitted(scheme="rolling"), True),
        (fitted(model=["ar1"], scheme="rolling"), "recursive", False),
        ("recursive", fitted(scheme="rolling"), False),
        (fitted(model=["ar1"]), fitted(model=[], lags="bic", max_lags=4), False),
        (fitted("rolling_30", model=[], lags=1), fitted("rolling_30", model=[], lags=2), True),
        (fitted(model=[], lags=3), "recursive", False),
    ],
)
@pytest.mark.parametrize("columns", [None, ("ar1", "x")])
def test_what_is_known_to_be_nested(small, large, expected, columns):
    found = choose_forecasters(named_methods({"small": small, "large": large}), {}, {}, {})
    assert is_nested(found["small"], found["large"], columns) is expected
