"""Categories, and a target that leaks into X."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import simlab
from simlab import SimlabError
from simlab.data.series import checked


def autoregression(root, seed=0, length=150):
    return pd.Series(lfilter([1], [1, -root], np.random.default_rng(seed).normal(size=length)))


def check(y, predictor, horizon):
    both = pd.DataFrame({"y": y, "suspect": predictor}).dropna()
    return checked(both["y"], both[["suspect"]], horizon=horizon)


@pytest.mark.parametrize("levels", [[1, 2, 3, 4], ["spring", "summer", "autumn", "winter"]])
def test_a_category_becomes_dummies(levels):
    y = autoregression(0.5, length=120)
    X = pd.DataFrame({"season": pd.Categorical(levels * 30, [*levels, "unused"])})
    series = checked(y, X)
    assert series.names == tuple(f"season_{level}" for level in levels[1:])
    np.testing.assert_array_equal(series.X, np.tile(np.eye(4)[:, 1:], (30, 1)))


@given(
    st.sampled_from([0, 0.9, 0.9999, 1, 1.02]), st.integers(1, 12), st.integers(-3, 16), st.integers(0, 99)
)
def test_a_lag_is_refused_just_when_it_is_below_the_horizon(root, horizon, lag, seed):
    y = autoregression(root, seed)
    if lag >= horizon:
        assert check(y, y.shift(lag), horizon).k == 2
    else:
        with pytest.raises(SimlabError, match="Predictor suspect is y"):
            check(y, y.shift(lag), horizon)


@pytest.mark.parametrize("function", [simlab.forecast, simlab.model_weights])
@pytest.mark.parametrize(
    "disguise", [lambda x: 100 * x - 3, lambda x: x.astype("float32"), lambda x: x.to_numpy()]
)
def test_a_short_lag_is_found_in_other_units(function, disguise):
    y = autoregression(0.9)
    with pytest.raises(SimlabError, match=r"y lagged by 1.*horizon 4"):
        function(y, disguise(y.shift(1).fillna(0)), horizon=4)


@pytest.mark.parametrize("root", [0, 0.9, 1])
@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.parametrize("made", [lambda y: y.diff(), lambda y: y.diff(12), lambda y: y.rolling(4).mean()])
def test_a_difference_or_average_must_end_in_time(made, horizon, root):
    y = autoregression(root)
    assert check(y, made(y).shift(horizon), horizon).k == 2
    with pytest.raises(SimlabError, match="suspect is a difference or average of y"):
        check(y, made(y).shift(horizon - 1), horizon)


t = pd.Series(np.arange(150.0))
walk = autoregression(1)
HONEST = {
    "a trend on a trend": (3 + 2 * t, t),
    "a noisy trend": (t + 1e-3 * autoregression(0), t),
    "a lagged trend": (t, t.shift(4)),
    "growth": (1.01**t, 1.01 ** t.shift(4)),
    "a cycle": (t % 4, t.shift(4) % 4),
    "a long cycle": (t % 20, 1.0 * (t % 2)),
    "a wave": (np.sin(t / 3), np.sin(t.shift(4) / 3)),
    "a step on its dummy": (2.5 + 1.5 * (t > 70), 1.0 * (t > 70)),
    "a twice integrated series": (walk.cumsum(), walk.cumsum().shift(4)),
    "a high level": (1e9 + walk, 1e9 + walk.shift(4)),
    "another series at a high level": (1e9 + walk, 1e9 + autoregression(1, 5)),
    "a close relative": (walk, walk + 0.01 * autoregression(0, 1)),
    "a lagged mean": (walk, walk.rolling(12).mean().shift(4)),
    "a lagged change": (walk, walk.diff().shift(4)),
}


@pytest.mark.parametrize("kind", HONEST)
def test_honest_predictors_pass(kind):
    assert check(*HONEST[kind], horizon=4).k == 2


def test_predictors_of_one_name_keep_their_own_coefficients():
    values = np.random.default_rng(0).normal(size=(60, 5))
    X = pd.DataFrame(values[:, 1:], columns=["x", "x", "x.1", "intercept"])
    (regime,) = simlab.find_breaks(values[:, 0], X, n_breaks=0).to_dict()["regimes"]
    assert list(regime["coefficients"]) == ["intercept", "x", "x.2", "x.1", "intercept.1"]


def test_the_next_row_is_matched_by_name():
    pl, xr = pytest.importorskip("polars"), pytest.importorskip("xarray")
    values = np.random.default_rng(0).normal(size=(60, 3))
    X = pd.DataFrame(values[:, 1:], columns=["a", "b"])

    def outlook(row):
        return simlab.forecast(values[:, 0], X, 5, "recursive", x_next=row).outlook.item()

    for row in (pl.DataFrame({"b": [2.0], "a": [1.0]}), xr.DataArray([2, 1], {"name": ["b", "a"]})):
        assert outlook(row) == outlook([1, 2])
    with pytest.raises(simlab.SimlabError, match="must hold a, b"):
        outlook(pd.Series({"b": 2, "A": 1}))


@pytest.mark.parametrize("root", [0, 0.9, 1])
@pytest.mark.parametrize(
    "rounded",
    [
        lambda y: y.round(),
        lambda y: y.round(2),
        lambda y: (100 * y + 3).round(1),
        lambda y: y.map(lambda value: float(f"{value:.4g}")),
    ],
)
def test_a_rounded_copy_must_be_known_in_time(rounded, root):
    y = autoregression(root)
    assert check(y, rounded(y).shift(2), 2).k == 2
    for target, copy in ((y, rounded(y)), (rounded(y), y)):
        with pytest.raises(SimlabError, match="suspect is y lagged by 1, up to"):
            check(target, copy.shift(1), 2)


@pytest.mark.parametrize("seed", range(10))
def test_very_good_predictors_are_no_rounded_copies(seed):
    x, noise = autoregression(0.9, seed), autoregression(0, seed + 50)
    for y, predictor in [
        (x + 1e-5 * noise, x),
        ((x + 0.02 * noise).round(1), x.round(1)),
        (x.round() + 0.05 * noise, x.round()),
        (10 * (x > 0) + noise, 1.0 * (x > 0)),
        (t + 0.25 * noise, t),
        (t % 12 + 0.2 * noise, t % 12),
    ]:
        assert check(y, predictor, 1).k == 2


def test_columns_that_add_up_to_y_are_named(caplog):
    y, z, other = (autoregression(0.9, seed) for seed in range(3))
    X = pd.DataFrame({"gap": y - z, "other": other, "z": z})
    assert checked(y[2:], X.shift(2)[2:], horizon=2).k == 4
    assert checked(y + 1e-4 * autoregression(0, 9), X, horizon=1).k == 4
    assert checked(t + 5 * (t > 120), np.c_[t, t > 120], horizon=1).k == 3
    assert not caplog.text
    checked(y, X, horizon=1)
    assert "gap is y itself, less a multiple of z:" in caplog.text
    with pytest.raises(SimlabError, match="gap is y lagged by 1, less a multiple of z:"):
        checked(y[1:], X.shift(1)[1:], horizon=2)
