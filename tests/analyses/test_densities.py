"""Forecast distributions in simulations, on one series and in studies on real data."""

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simlab
from simlab import SimlabError
from simlab.forecasting.evaluation.inputs import distribution_of
from tests.empirical.files import noise, saved, study
from tests.running import assert_same_cube, command

DGP = {
    "generator": "regression",
    "coefficients": {"intercept": 1, "x": 0.5},
    "regressors": {"x": {"ar": 0.8}},
    "model": ["x"],
}
RNG = np.random.default_rng(0)
X = RNG.normal(size=(90, 2))
Y = 1 + X[:, 0] + RNG.normal(size=90)
EVERY = ["mse", "crps", "log_score", "pinball", "interval_score", "covered", "width"]


def run(*overrides, **settings):
    usual = {
        "dgp": DGP,
        "sample_size": 70,
        "P": 12,
        "replications": 11,
        "methods": ["recursive", "rolling_20"],
    }
    return simlab.run(None, *overrides, **usual | {"scores": ["crps"]} | settings)


def carried(found, label):
    return distribution_of(found.sel(forecaster=label))


def moments(past):
    return {"mean": past.y.mean(axis=0), "variance": past.y.var(axis=0), "df": 5}


def plain_moments(y, X, x_next):
    return {"mean": y.mean(), "variance": y.var(), "df": 5}


@numba.njit
def compiled_moments(y, X, x_next):
    return {"mean": y.mean(), "variance": y.var(), "df": 5.0}


def draws(past):
    return {"draws": past.y}


def plain_draws(y, X, x_next):
    return {"draws": y}


def quantiles(past):
    low, high = np.quantile(past.y, [0.05, 0.95], axis=0, method="inverted_cdf")
    return {"mean": past.y.mean(axis=0), "quantiles": {0.05: low, 0.95: high}}


def dawid_sebastiani(forecast, actual, distribution, weight=1):
    return (actual - distribution.mean) ** 2 / distribution.variance + weight * np.log(distribution.variance)


def minus_log_density(forecast, actual, distribution):
    return -distribution.logpdf(actual)


@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
@pytest.mark.parametrize("horizon", [1, 4])
def test_densities_equal_loops(scheme, horizon):
    methods = {name: {"method": "recursive", "density": name} for name in ("residuals", "errors", "ewma")}
    found = simlab.forecast(Y, X, 60, methods, scheme=scheme, horizon=horizon)
    Z, known = np.column_stack([np.ones(90), X]), 30 - horizon + 1

    def fit(row):
        moved = row - 30 if row >= 30 else 0
        stop = known if scheme == "fixed" and row >= 30 else row - horizon + 1
        rows = slice(moved * (scheme == "rolling"), stop)
        coefficients, (rss,), *_ = np.linalg.lstsq(Z[rows], Y[rows])
        df, leverage = len(Y[rows]) - 3, Z[row] @ np.linalg.solve(Z[rows].T @ Z[rows], Z[row])
        return Z[row] @ coefficients, df, np.sqrt(rss / df * (1 + leverage))

    errors = [Y[row] - fit(row)[0] for row in range(3 + horizon, 90)]  # from four rows on
    for origin, row in enumerate(range(30, 90)):
        mean, df, scale = fit(row)
        squares = np.square(errors[: row - 2 - 2 * horizon][-40:])
        weights = 0.94 ** np.arange(len(squares))[::-1]
        laws = (
            stats.t(df, mean, scale),
            stats.t(len(squares), mean, np.sqrt(squares.mean())),
            stats.norm(mean, np.sqrt(np.average(squares, weights=weights))),
        ) if origin % 7 == 0 else ()  # fmt: skip
        for law, made, pit in zip(laws, found.distribution.values[origin], found.pit[origin], strict=False):
            expected = law.var(), law.ppf(0.1), law.cdf(Y[row])
            assert (made.variance, made.quantile(0.1), pit) == pytest.approx(expected, rel=1e-8)


def test_residuals_follow_the_chosen_lags():
    y = np.convolve(Y, [1, 0.3])[:90]
    found = simlab.forecast(y, None, 50, "recursive", lags="aic", max_lags=2, density=True, details=True)
    assert len(np.unique(found.lags)) > 1
    np.testing.assert_array_equal(carried(found, "recursive").df, np.arange(38, 88) - 1 - found.lags[:, 0])


@pytest.mark.parametrize("density", [True, "ewma"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_no_look_ahead_and_units(density, horizon):
    iterated = {"method": "recursive", "model": [], "lags": 2, "multistep": "iterated"}
    methods = {"recursive": "recursive", "cp": "cp", "iterated": iterated, "m": moments, "d": draws}

    def ends(y, X):
        found = simlab.forecast(y, X, 20, methods, horizon=horizon, density=density)
        return np.array([carried(found, label).interval(0.9) for label in methods])

    expected, later = ends(Y, X), np.where(np.arange(90) >= 80, 50 * Y, Y)
    changed = ends(later, X)
    np.testing.assert_array_equal(changed[..., : 10 + horizon], expected[..., : 10 + horizon])
    assert (changed[:, 1, -1] != expected[:, 1, -1]).all()
    np.testing.assert_allclose((ends(1e6 * Y + 5e6, X / 1e3) - 5e6) / 1e6, expected, atol=1e-8)


@pytest.mark.slow
def test_check_sees_the_units_of_a_distribution():
    def fixed_variance(past):
        return {"mean": past.y.mean(axis=0), "variance": 1}

    assert simlab.check(quantiles).passed
    assert simlab.check(fixed_variance).faults["follows the units of y"]


@pytest.mark.slow
def test_every_form_of_a_method_gives_the_same():
    cube = run(methods=[moments, plain_moments, compiled_moments], scores=EVERY)
    other = run(methods=[draws, plain_draws, quantiles], scores=["pinball", "interval_score"])
    for values in (*(cube[name] for name in EVERY), other.pinball, other.interval_score):
        np.testing.assert_allclose(values, values[:, [0, 0, 0]], rtol=1e-12)


@pytest.mark.slow
def test_a_study_equals_each_series_alone():
    methods = ["recursive", "rolling_20", moments]
    criteria = {
        "scores": [*EVERY, dawid_sebastiani, minus_log_density],
        "score": {"pinball": {"quantile": 0.2}, "dawid_sebastiani": {"weight": 2}},
        "tests": ["dm", "fluctuation", "berkowitz", "christoffersen"],
        "test": {"dm": {"loss": "pinball"}, "fluctuation": {"loss": minus_log_density}},
    }
    cube = run(methods=methods, keep_forecasts=True, **criteria).squeeze()
    np.testing.assert_allclose(cube.minus_log_density, cube.log_score, rtol=1e-12)
    drawn = simlab.sample(dgp=DGP, sample_size=70, P=12, replication=9)
    found = simlab.forecast(drawn.y.values, drawn.X.values, 12, methods, density=True)
    np.testing.assert_allclose(cube.pit[9], found.pit.T, rtol=1e-10)
    table = simlab.evaluate(found, **criteria).drop(
        columns=["mse_ratio", "r2_os", "cw", "cw_pvalue", "dm_pvalue"]
    )
    for name, expected in table.items():
        np.testing.assert_allclose(cube[name][9], expected, rtol=1e-9, err_msg=name)
    assert not cube.status.any()


@pytest.mark.slow
def test_chunks_and_extensions_change_nothing(tmp_path):
    methods = ["recursive", "rolling_20", draws]
    point = {"methods": methods, "replications": 140, "tests": ["dm", "mcs"], "keep_forecasts": True}
    wider = point | {"scores": ["mse", "crps", dawid_sebastiani], "density": "ewma"}
    wider["tests"] = ["dm", "mcs", "berkowitz"]
    whole = run(**wider)
    assert_same_cube(run(**wider, chunk_size=37), whole)
    assert run(**point, scores=["mse"], out=tmp_path).mse.equals(whole.mse)
    assert_same_cube(run(**wider, out=tmp_path), whole)


def test_recursive_covers_from_15_rows_on():
    cube = run(
        methods=["recursive"], sample_size=25, P=10, replications=4000, scores="covered", keep_forecasts=True
    )
    by_origin = (abs(cube.pit - 0.5) <= 0.45).mean("replication")
    assert abs(by_origin - 0.9).max() < 3.3 * np.sqrt(0.09 / 4000)
    assert cube.covered.mean() == pytest.approx(by_origin.mean().item())


@pytest.mark.slow
def test_each_score_is_shown_in_its_own_way():
    def overconfident(past):
        return {"mean": past.y.mean(axis=0), "variance": 0.3}

    cube = run(
        methods=["recursive", "rolling_20", overconfident],
        scores=EVERY,
        replications=300,
        density="ewma",
        tests=["dm", "berkowitz"],
    )
    summary = simlab.summarise(cube).squeeze()
    shown = summary.estimate.notnull().all("forecaster")
    for name, statistic in {
        "crps": "ratio",
        "log_score": "difference",
        "covered": "mean",
        "width": "mean",
    }.items():
        assert shown.statistic[shown.sel(variable=name)].values.tolist() == [statistic]
    assert summary.best.sel(variable="crps").any()
    assert not simlab.summarise(cube, "mean", variable=["covered", "width"]).best.any()
    text = " ".join(simlab.table(cube).split())
    assert "from 0.9" in text and "central 90% interval" in text and "Warning" not in text
    assert "tested against recursive. dm: Diebold–Mariano, one-sided. berkowitz" in text
    swept = simlab.table(run("score.covered.coverage=0.5,0.9", scores="covered"))
    assert "from 0.5" not in swept and "50%" not in swept


@pytest.mark.parametrize("cause", ["variance is negative", "quantiles cross"])
def test_an_improper_distribution_fails_its_replication_alone(cause):
    def mine(past):
        sign = np.where(past.y[0] > 1, -1, 1)
        spread = {"variance": sign} if "variance" in cause else {"quantiles": {0.05: 0, 0.95: sign}}
        return {"mean": past.y.mean(axis=0)} | spread

    cube = run(methods=["recursive", mine], scores=["mse", "width"]).squeeze()
    is_bad = [simlab.sample(dgp=DGP, sample_size=70, P=12, replication=r).y[0] > 1 for r in range(11)]
    assert 0 < np.sum(is_bad) < 11 and cause in cube.attrs["causes"]
    np.testing.assert_array_equal(cube.width.isnull(), np.column_stack([np.zeros(11), is_bad]))


def test_a_users_method_forecasts_as_far_back_as_it_can_run():
    def lagged(past):
        return past.y[-30]

    found = simlab.forecast(Y, X, 45, lagged, density="errors")
    np.testing.assert_array_equal(carried(found, "lagged").df, np.minimum(np.arange(15, 60), 40))
    assert carried(found, "lagged").scale[0] == pytest.approx(np.sqrt(np.mean((Y[30:45] - Y[:15]) ** 2)))


def test_a_users_parameter_named_density_stays_theirs():
    def mine(past, density=0):
        return np.full(past.y.shape[1], density)

    assert (simlab.forecast(Y, X, 3, {"mine": {"method": mine, "density": 7}}) == 7).all()


def mixing(past):
    return {"mean": past.y.mean(axis=0), "variance": past.y.var()}


def many(y, X, x_next):
    return {"draws": np.zeros(100_000)}


def fickle(past):
    return draws(past) if past.t % 2 else moments(past)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": [draws], "scores": "log_score"}, "'draws' cannot give the score log_score.*crps"),
        ({"methods": [draws], "scores": minus_log_density}, "has no density"),
        (
            {
                "methods": ["cp", quantiles],
                "scores": "mse",
                "tests": "mcs",
                "test": {"mcs": {"loss": "crps"}},
            },
            "mcs",
        ),
        ({"tests": "berkowitz", "horizon": 2}, "only one step ahead"),
        ({"sample_size": 23}, "needs 10 of its errors.*can make 8"),
        (
            {
                "density": "residuals",
                "multistep": "iterated",
                "horizon": 2,
                "dgp": "1-B1",
                "methods": {"ar": {"method": "cp", "model": [], "lags": 1}},
            },
            "for a direct forecast",
        ),
        ({"density": "garch"}, "residuals"),
        ({"methods": [mixing]}, "mixes replications"),
        ({"methods": [many]}, "Return fewer draws"),
        ({"methods": [fickle]}, "one form"),
    ],
)
def test_refusals_before_any_work(settings, message, tmp_path):
    with pytest.raises(SimlabError, match=message):
        run(**settings, out=tmp_path / "out")
    assert not list(tmp_path.glob("out/shards/*/*"))


def test_arithmetic_on_forecasts_leaves_no_stale_distribution():
    found = simlab.forecast(Y, X, 20, ["recursive", "cp"], density=True)
    part = simlab.evaluate(found[5:], scores="log_score").at["cp", "log_score"]
    assert part == pytest.approx(-carried(found, "cp").logpdf(Y[70:])[5:].mean())
    with pytest.raises(SimlabError, match="arithmetic"):
        simlab.evaluate(100 * found, actual=100 * Y[70:], scores="crps")


def test_the_commands_intervals_widen_in_a_crisis(tmp_path, capsys):
    y = np.append(Y, -12)
    pd.Series(y, pd.period_range("2000Q1", periods=91, freq="Q", name="date"), name="y").to_csv(
        tmp_path / "y.csv"
    )

    def last_width(*options):
        words = (
            "forecast",
            tmp_path / "y.csv",
            "--lags=0",
            "--methods=recursive,cp",
            "--csv",
            tmp_path / "out.csv",
        )
        text = command(capsys, *words, *options)
        table = pd.read_csv(tmp_path / "out.csv")
        return (table.cp_upper - table.cp_lower).iloc[-2:].tolist(), text

    (before, after), text = last_width("--density=ewma", "--scores=crps", "--set=test.dm.loss=crps")
    assert after > 2 * before and "under the loss crps" in text
    found = simlab.forecast(y, None, 22, "cp", density="ewma", outlook=True)
    assert after == pytest.approx(np.diff(found.outlook_distribution.item().interval(0.9))[0])
    (before, after), _ = last_width("--interval=0.9")
    assert after < 1.5 * before and [before, after] == last_width("--interval=0.9", "--scores=crps")[0]


@pytest.mark.slow
def test_a_study_on_real_data(tmp_path):
    growth, out = saved(noise("1962", "1990", "Q", ["Rate"]), tmp_path / "growth.csv"), tmp_path / "out"
    small = "yin_c5", growth, "model=ar1", "P=20", "density=ewma", "reading=corrected"
    words = "scores=crps,covered", "score.covered.coverage=0.5", "tests=dm,berkowitz", "test.dm.loss=crps"
    study(*small, "methods=cp,sic", out=out)
    cube = study(*small, "methods=cp,sic", *words, out=out).squeeze().load()
    y = pd.read_csv(growth)["Rate"].to_numpy()
    found = simlab.forecast(y, None, 20, ["equal", "cp"], lags=1, density="ewma")
    cell = cube.sel(forecaster="cp")
    np.testing.assert_allclose(cell.forecast, found.sel(forecaster="cp"))
    settings = {"score": {"covered": {"coverage": 0.5}}, "test": {"dm": {"loss": "crps"}}}
    table = simlab.evaluate(found, scores="crps,covered", tests="berkowitz", **settings)
    for name in ("crps", "covered", "berkowitz", "dm"):
        assert cell[name].item() == pytest.approx(table.at["cp", name])
    later = study(*small, "methods=recursive", *words, out=out).squeeze()
    assert later.crps.notnull().all() and later.crps.sel(forecaster="cp") == cell.crps


def test_a_users_score_shadows_the_built_in_one_as_a_tests_loss():
    def crps(forecast, actual):
        return abs(forecast - actual)

    named, built_in = (
        run(scores=[crps], tests="dm", test={"dm": {"loss": loss}}) for loss in ("crps", "mae")
    )
    np.testing.assert_allclose(named.dm, built_in.dm)


def test_a_density_that_shapes_no_distribution_says_so(caplog):
    run(methods=["recursive", moments], density="ewma")
    assert "no effect" not in caplog.text
    run(methods=[moments], density="ewma")
    run(methods={"recursive": "recursive", "kalman": {"method": "tvp", "density": "errors"}})
    simlab.forecast(Y, X, 3, "tvp", density="residuals")
    for density, label in (("ewma", "moments"), ("errors", "kalman"), ("residuals", "tvp")):
        assert f"density={density} has no effect on {label}" in caplog.text
    run(methods={"mine": {"method": "cp", "density": "ewma"}}, scores="mse")
    assert "methods.mine.density has no effect" in caplog.text
