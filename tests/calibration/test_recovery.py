"""A design that is calibrated to a sample of a known one has that one's parameters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simlab
from dgp_library.draws import Draws
from dgp_library.generators.regression import Regression
from dgp_library.sample import Span, share_of
from simlab.studies.calibration.design import fraction_for
from simlab.studies.calibration.equations import fit_without_explosion, largest_root, rounded
from simlab.studies.calibration.error_law import ErrorLaw
from simlab.support.settings import build

AR1 = {"intercept": 1, "ar1": 0.5}
SEEDS = range(3)


def samples(dgp, size, count=1, seed=0):
    settings = {key: value for key, value in dgp.items() if key != "generator"}
    return build(Regression, settings, "dgp").sample(Span(size, size - size // 4), Draws(seed, 0, count))


def calibrated(seed, size=1000, lags="bic", **design):
    design = {"coefficients": AR1, "start": "stationary", "model": [*design.get("regressors", {})], **design}
    drawn = samples(design, size, seed=seed)
    X = pd.DataFrame(drawn.X[..., 0], columns=design["model"])
    return simlab.calibrate(drawn.y[:, 0], X if design["model"] else None, lags=lags)


def redrawn(found, count=200, **changes):
    return samples(found.study["dgp"] | changes, found.study["sample_size"], count)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_no_break(seed):
    found = calibrated(seed, coefficients={"intercept": 1, "ar1": 0.5, "ar2": 0.3}, errors={"sigma": 2})
    dgp = found.study["dgp"]
    assert (found.lags, found.breaks, dgp["break_size"]) == (2, (), 0)
    assert dgp["coefficients"]["ar1"] == pytest.approx(0.5, abs=0.1)
    assert dgp["coefficients"]["ar2"] == pytest.approx(0.3, abs=0.1)
    assert dgp["errors"] == {"kind": "normal", "sigma": pytest.approx(2, abs=0.15)}
    assert "No break" in str(found) and "suppose a break" in found.text
    assert redrawn(found).breaks == ()
    assert len(redrawn(found, break_size=1).breaks) == 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("fraction", "date"), [(0.4, 300), (1.08, 810)])
def test_one_break_before_or_among_the_forecasts(seed, fraction, date):
    found = calibrated(seed, change={"intercept": 2, "ar1": -0.3}, break_fraction=fraction)
    dgp = found.study["dgp"]
    # A shift of 1.4 standard deviations is dated within 17 rows 999 times in 1,000.
    assert found.breaks == (pytest.approx(date - 1, abs=17),)
    assert redrawn(found).breaks == found.breaks
    assert dgp["break_fraction"] == pytest.approx(fraction, abs=0.025)
    assert dgp["change"] == {"intercept": pytest.approx(2, abs=0.85), "ar1": pytest.approx(-0.3, abs=0.23)}
    assert ("among the forecasts" in found.text) == (fraction > 1)
    assert found.study["grid"] == {"dgp.break_size": [0, 0.5, 1, 1.5, 2]}


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_break_that_is_later_undone(seed):
    back = {"back": {"fraction": 0.9, "change": {"intercept": -1.5}}}
    found = calibrated(seed, change={"intercept": 1.5}, break_fraction=0.4, breaks=back)
    assert found.breaks == pytest.approx((299, 674), abs=10)
    assert redrawn(found).breaks == found.breaks
    levels = redrawn(found).y.mean(axis=1)
    assert [levels[:280].mean(), levels[330:650].mean(), levels[700:].mean()] == pytest.approx(
        [2, 5, 2], abs=0.4
    )


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_garch(seed):
    found = calibrated(seed, 1900, lags=1, errors={"sigma": 0.5, "arch": 0.15, "garch": 0.75})
    errors = found.study["dgp"]["errors"]
    assert found.breaks == () and set(errors) == {"kind", "sigma", "arch", "garch"}
    assert errors["arch"] == pytest.approx(0.15, abs=0.07)
    assert errors["garch"] == pytest.approx(0.75, abs=0.12)
    assert errors["sigma"] ** 2 / (1 - errors["arch"] - errors["garch"]) == pytest.approx(2.5, rel=0.3)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_t_errors(seed):
    errors = calibrated(seed, 1900, lags=1, errors={"kind": "t", "df": 5}).study["dgp"]["errors"]
    assert errors == {"kind": "t", "df": pytest.approx(5.4, abs=1.8), "sigma": pytest.approx(1, abs=0.1)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_break_in_volatility(seed):
    found = calibrated(seed, errors={"sigma": 3, "sigma_ratio": 0.4, "sigma_break_fraction": 0.6})
    assert found.study["dgp"]["errors"] == {
        "kind": "normal",
        "sigma": pytest.approx(3, abs=0.3),
        "sigma_ratio": pytest.approx(0.4, abs=0.06),
        "sigma_break_fraction": pytest.approx(0.6, abs=0.03),
    }


@pytest.mark.slow
def test_a_spell_of_high_variance_is_seldom_taken_for_a_break():
    design = {"coefficients": AR1, "errors": {"sigma_ratio": 0.25, "sigma_break_fraction": 0.3}}
    series = samples(design, 160, 40).y.T
    by_bic = sum(bool(simlab.breakpoints(y[1:], y[:-1], 0.15).breaks) for y in series)
    confirmed = sum(bool(simlab.calibrate(y, lags=1).breaks) for y in series)
    assert confirmed <= 6 < by_bic  # of 40, a 5% test rejects more than 6 once in 300 times


@pytest.mark.slow
def test_a_missing_lag_is_seldom_taken_for_a_break():
    series = samples({"coefficients": {"ar1": 0.6}}, 160, 40).y.T
    assert sum(bool(simlab.calibrate(y, lags=0).breaks) for y in series) <= 8


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_stambaugh_predictor(seed):
    x = {"intercept": 0.15, "ar": 0.95, "scale": 0.16, "correlation": -0.8}
    found = calibrated(seed, coefficients={"x": 0.5}, regressors={"x": x})
    dgp = found.study["dgp"]
    assert (found.lags, dgp["model"]) == (0, ["x"])
    assert dgp["coefficients"]["x"] == pytest.approx(0.5, abs=0.22)
    assert dgp["regressors"]["x"] == {
        "intercept": pytest.approx(0.15, abs=0.12),
        "ar": pytest.approx(0.95, abs=0.04),
        "scale": pytest.approx(0.16, abs=0.012),
        "correlation": pytest.approx(-0.8, abs=0.04),
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_var(seed):
    regressors = {"a": {"ar": 0.5, "lags": {"y": -0.3}, "correlation": 0.4}, "b": {"lags": {"a": 0.4}}}
    found = calibrated(seed, coefficients={**AR1, "a": 0.3, "b": -0.2}, regressors=regressors)
    a, b = found.study["dgp"]["regressors"].values()
    assert a["lags"] == {"y": pytest.approx(-0.3, abs=0.09)}
    assert b["lags"] == {"a": pytest.approx(0.4, abs=0.09)}
    assert [a["correlation"], b["correlation"]] == pytest.approx([0.4, 0], abs=0.1)


@pytest.mark.slow
def test_samples_have_the_moments_of_data_whose_predictors_move_together():
    rng = np.random.default_rng(0)
    shocks = rng.multivariate_normal([0, 0, 0], [[1, 0.7, 0.7], [0.7, 1, 0.9], [0.7, 0.9, 1]], 1500)
    y, X = np.zeros(1500), np.zeros((1501, 2))
    for t in range(1500):
        y[t] = 3 + 0.3 * y[t - 1] + X[t].sum() + shocks[t, 0]
        X[t + 1] = [0.8, 0.5] * X[t] + shocks[t, 1:]
    found = simlab.calibrate(y, X[:-1])
    assert "uncorrelated with theirs" in found.text
    drawn = redrawn(found).y
    assert drawn.mean() == pytest.approx(y.mean(), abs=0.1)
    assert drawn.std() == pytest.approx(y.std(), rel=0.04)
    for lag in (1, 4):
        simulated = np.corrcoef(drawn[lag:].ravel(), drawn[:-lag].ravel())[0, 1]
        assert simulated == pytest.approx(np.corrcoef(y[lag:], y[:-lag])[0, 1], abs=0.04)
    assert found.moments["data"].between(found.moments["2.5%"], found.moments["97.5%"]).all()


@pytest.mark.parametrize(("scale", "level"), [(1e-9, 0), (1e12, 0), (1, 1e7)])
def test_units_and_levels_survive_rounding(scale, level):
    design = {"coefficients": {"ar1": 0.97, "x": 0.1}, "regressors": {"x": {"ar": 0.5}}, "model": ["x"]}
    drawn = samples(design, 400)
    y, x = drawn.y[:, 0], drawn.X[:, 0, 0]
    plain = redrawn(simlab.calibrate(y, x, lags=1)).y
    moved = redrawn(simlab.calibrate(y * scale + level, x / scale, lags=1)).y
    np.testing.assert_allclose((moved - level) / scale, plain, atol=0.05 * y.std())


def test_a_trending_series_is_measured_from_its_first_value():
    y = 500 + np.cumsum(1 + np.random.default_rng(0).standard_normal(300))
    found = simlab.calibrate(y)
    assert found.study["dgp"]["start"] == "zero" and "from its first value" in " ".join(str(found).split())
    assert redrawn(found).y[-1].mean() == pytest.approx(y[-1] - y[0], rel=0.05)


def test_an_explosive_estimate_is_moved_in_and_reported():
    y = samples({"coefficients": {"intercept": 1, "ar1": 1.02}}, 200).y[:, 0]
    found = simlab.calibrate(y, lags=1)
    assert 0.99 < found.study["dgp"]["coefficients"]["ar1"] < 1
    assert "root is 1.0" in str(found)


def test_feedback_that_explodes_is_damped_and_reported():
    regressors = {"x": {"ar": 0.6, "lags": {"y": 0.43}}}
    design = {
        "coefficients": {"intercept": 1, "ar1": 0.6, "x": 0.43},
        "regressors": regressors,
        "model": ["x"],
    }
    drawn = samples(design, 200)
    found = simlab.calibrate(drawn.y[:, 0], drawn.X[..., 0], lags=1)
    dgp = found.study["dgp"]
    (x,) = dgp["regressors"].values()
    _, ar1, slope = dgp["coefficients"].values()
    assert 0.95 < np.abs(np.linalg.eigvals([[ar1, slope], [x["lags"]["y"], x["ar"]]])).max() <= 1
    assert "VAR was explosive" in str(found)


@pytest.mark.slow
def test_the_sweep_stops_short_of_an_explosive_size():
    found = calibrated(0, coefficients={"ar1": 0.1}, change={"ar1": 0.7})
    dgp, sizes = found.study["dgp"], found.study["grid"]["dgp.break_size"]
    before, change = dgp["coefficients"]["ar1"], dgp["change"]["ar1"]
    assert sizes[:3] == [0, 0.5, 1]
    assert before + sizes[-1] * change <= 1 < before + (sizes[-1] + 0.1) * change
    assert "explosive" in str(found)


@given(st.integers(10, 100_000), st.floats(0.01, 2))
def test_a_fraction_gives_back_its_date(estimation, share):
    date = max(int(share * estimation), 1)
    assert share_of(estimation, fraction_for(date, estimation)) == date


@given(st.lists(st.floats(-0.99999, 0.99999), min_size=1, max_size=4))
def test_rounding_never_makes_a_root_explosive(roots):
    coefficients = np.array([0, *-np.poly(roots)[1:]])
    short = rounded(coefficients, np.ones((5, len(roots))), 1.0, len(roots))
    assert (largest_root(short[1:]) < 1) == (largest_root(coefficients[1:]) < 1)


def test_a_root_far_outside_gives_way_to_its_reciprocal():
    X = np.random.default_rng(0).standard_normal((50, 2))
    coefficients, estimated = fit_without_explosion(X @ -np.poly([2, 0.3])[1:], X, 2, 0.999)
    assert estimated == pytest.approx(2)
    assert coefficients[1:] == pytest.approx(-np.poly([0.5, 0.3])[1:])


def test_the_likelihood_is_that_of_a_plain_loop():
    residuals = np.random.default_rng(0).standard_normal(60)
    law = ErrorLaw(1.3, df=6, arch=0.2, garch=0.5, break_index=25, ratio=0.6)
    h, total = 1.3**2, 0
    for t, residual in enumerate(residuals):
        scale = 1 if t < 25 else 0.6
        total += stats.t.logpdf(residual, 6, scale=scale * np.sqrt(h * 4 / 6))
        h = 1.3**2 * 0.3 + 0.2 * (residual / scale) ** 2 + 0.5 * h
    gain = total - stats.norm.logpdf(residuals).sum()
    assert ErrorLaw(1).deviance(residuals) - law.deviance(residuals) == pytest.approx(2 * gain)
