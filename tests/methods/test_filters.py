"""`past.filter`, and `tvp` and `dma` against slow filters."""

import shutil
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from dgp_library.draws import Draws
from simlab.forecasting.method import Problem
from simlab.forecasting.methods import dma, tvp
from simlab.forecasting.registry import make_method
from simlab.kernels.setup import Setup
from tests.methods.test_past import batch, every_scheme, run
from tests.reference import filters as slow
from tests.reference.least_squares import with_intercept
from tests.series import broken_series

both = pytest.mark.parametrize("name", ["tvp", "dma"])
both_horizons = pytest.mark.parametrize("horizon", [1, 4])


def smoothing(level, y, X):
    return 0.7 * level + y + X[0]


def by_loop(step, state, past, first=0):
    for y, X in zip(past.y[first:], past.X[first:], strict=True):
        state = step(state, y, X)
    return state


def many_filters(past, run):
    """With starts and first rows that stay and that move, and one on an earlier view."""
    return (
        run(past, smoothing, 0.0, 0)
        + run(past, lambda level, y, X: level / 2 - y, 0.0, 0)
        + run(past, smoothing, past.y[-1], past.t - 2)
        + run(past, smoothing, 1.0, past.t - 3)
        + run(past, lambda state, y, X: {"sum": state["sum"] + y}, {"sum": past.y.mean(axis=0)}, 2)["sum"]
        + run(past, smoothing, past.y[0], past.t)
        + run(past.at(past.t - 5), smoothing, 0.0, 1)
    )


@every_scheme
@both_horizons
def test_a_filter_is_a_loop_over_the_known_rows(scheme, horizon):
    def fast(past):
        return many_filters(past, lambda view, *arguments: view.filter(*arguments))

    def looping(past):
        return many_filters(past, lambda view, step, start, first: by_loop(step, start, view, first))

    np.testing.assert_array_equal(*run([fast, looping], *batch(2), Setup(2, 20, 10, scheme, horizon)))


@dataclass
class Level:
    value: np.ndarray


@pytest.mark.parametrize("scheme, steps", [("recursive", 29), ("fixed", 20), ("rolling", 200)])
@pytest.mark.parametrize(
    "start", [lambda y: None, lambda y: (np.nan, [y[0] * np.nan]), lambda y: {"a": Level(y[0])}]
)
def test_a_filter_takes_each_row_once_and_no_other(scheme, steps, start):
    seen = []

    def counting(past):
        past.filter(lambda state, y, X: seen.append((y, past.t)) or 0, start(past.y))
        return past.y[-1]

    run([counting], *batch(2), Setup(2, 20, 10, scheme))
    assert len(seen) == steps
    assert all(not y.flags.writeable and len(y.base) <= t for y, t in seen)


def by_the_sample_size(past):
    return past.filter(lambda mean, y, X: mean + y / past.t, 0)


def only_at_the_end(past):
    weight = 0.5 if past.t < 59 else 0.9
    return past.filter(lambda level, y, X: weight * level + y, 0)


def changing_the_result(past):
    level = past.filter(smoothing, 0)
    level += 1
    return level


def in_the_variance_alone(past, rng):
    variance = past.filter(lambda mean, y, X: mean + y**2 / past.t, 0)
    return {"mean": rng.normal(size=len(variance)), "variance": variance}


@pytest.mark.parametrize(
    "method, message",
    [
        (by_the_sample_size, r"runs afresh .*\(test_filters.py, line \d+\)"),
        (only_at_the_end, "runs afresh"),
        (changing_the_result, "runs afresh"),
        (in_the_variance_alone, "runs afresh"),
        (lambda past: past.filter(0, smoothing), "needs a function"),
        (lambda past: past.filter(smoothing, 0, first=-1), "from 0 to t, here 40, not -1"),
        (lambda past: past.filter(lambda state, y, X: None, 0), "must return the new state"),
    ],
)
def test_a_misused_filter_is_refused(method, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.forecast(*broken_series(0, 2, 60), 20, {"mine": method})
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.run("dgp=1-B1", methods={"mine": method}, sample_size=60, holdout=20, P=20, replications=4)


def test_a_step_may_draw():
    def particles(past, rng):
        return past.filter(lambda level, y, X: level / 2 + y + rng.normal(size=y.shape), 0)

    assert np.isfinite(simlab.forecast(*broken_series(0, 2, 60), 20, particles)).all()


def moments(name, y, X, setup, **parameters):
    """(2, P), for one series."""
    problem = Problem(y[:, None], X[:, :, None], setup, Draws(0, 0, 1))
    found = problem.forecasts([make_method(name, parameters)])[0].distribution
    return np.array([found.mean[:, 0], found.variance[:, 0]])


@pytest.mark.quick_cases(16)
@both
@every_scheme
@both_horizons
@pytest.mark.parametrize("k, changed", [(1, {}), (3, {}), (4, {"forgetting": 0.9, "decay": 0.8, "start": 9})])
def test_the_moments_equal_a_slow_filters(name, scheme, horizon, k, changed):
    changed = changed | {"alpha": 0.7} if changed and name == "dma" else changed
    y, X = broken_series(k, k, 50)
    Z, first = with_intercept(X), 45
    expected = []
    for origin in range(5):
        rows = slice(origin * (scheme == "rolling"), first - horizon + 1 + origin * (scheme != "fixed"))
        expected.append(getattr(slow, name)(y[rows], Z[rows], Z[first + origin], horizon, **changed))
    found = moments(name, y, X, Setup(k, first, 5, scheme, horizon), **changed)
    np.testing.assert_allclose(found.T, expected, rtol=1e-10, atol=1e-10)


@both
def test_a_long_sample_gathers_no_rounding(name):
    y, X = broken_series(0, 3, 1501)
    X = X.cumsum(axis=0)
    Z = with_intercept(X)
    expected = getattr(slow, name)(y[:-1], Z[:-1], Z[-1], 1, forgetting=0.95)
    np.testing.assert_allclose(
        moments(name, y, X, Setup(3, 1500, 1), forgetting=0.95)[:, 0], expected, rtol=1e-8
    )


@both
@every_scheme
@both_horizons
def test_later_data_never_change_a_distribution(name, scheme, horizon):
    y, X = broken_series(0, 3, 40)
    setup = Setup(3, 34, 6, scheme, horizon)
    before = moments(name, y, X, setup)
    y[37 - horizon + 1 :] += 50
    X[37 + 1 :] *= -7
    after = moments(name, y, X, setup)
    np.testing.assert_array_equal(after[:, :4], before[:, :4])
    assert (after[:, 4:] != before[:, 4:]).all()


@both
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000), factors=st.tuples(*[st.sampled_from([1e-7, -1, 1e7])] * 3))
def test_a_distribution_follows_the_units(name, seed, factors):
    y, X = broken_series(seed, 3, 60)
    setup, scale = Setup(3, 55, 5), factors[0]
    mean, variance = moments(name, (y + 1e4) * scale, (X - 1e4) * factors[1:], setup)
    np.testing.assert_allclose(
        [mean / scale - 1e4, variance / scale**2], moments(name, y, X, setup), atol=1e-8
    )


@both
def test_no_bit_depends_on_the_width_of_the_block(name):
    y, X = (np.random.default_rng(0).normal(size=shape) for shape in [(30, 600), (30, 4, 600)])
    setup = Setup(5, 25, 5)
    (found,) = Problem(y, X, setup, Draws(0, 900, 1500)).forecasts([make_method(name)])
    for series in (0, 123, 124, 599):
        among_others = found.distribution.mean[:, series], found.distribution.variance[:, series]
        np.testing.assert_array_equal(among_others, moments(name, y[:, series], X[:, :, series], setup))


def test_a_predictor_that_is_collinear_in_the_first_rows_is_left_out():
    y, X = broken_series(0, 4, 60)
    X[:25, 1], X[:25, 2] = 0.1, 1 - 3 * X[:25, 0]
    np.testing.assert_allclose(
        moments("tvp", y, X, Setup(4, 55, 5)), moments("tvp", y, X[:, :1], Setup(2, 55, 5))
    )


@pytest.mark.parametrize("module", [tvp, dma])
def test_a_copy_of_the_file_is_a_users_method(module, tmp_path):
    name = module.__name__.rpartition(".")[2]
    copy = shutil.copy(module.__file__, tmp_path / "mine.py")
    found = simlab.forecast(*broken_series(0, 3, 40), 5, {"built_in": name, name: f"{copy}:{name}"})
    np.testing.assert_allclose(*found.values.T, rtol=1e-12)


@pytest.mark.parametrize(
    "name, k, parameters, message",
    [
        ("tvp", 3, {"start": 3}, "start must be from 4 to the 35 rows known, not 3"),
        ("dma", 3, {"start": 36}, "start must be from 4 to the 35 rows known, not 36"),
        ("tvp", 3, {"forgetting": 0}, "forgetting must be above 0"),
        ("dma", 3, {"alpha": 1.1}, "alpha must be above 0 and at most 1"),
        ("dma", 12, {}, "at most 10 predictors, not 11"),
    ],
)
def test_bad_settings_are_refused(name, k, parameters, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.forecast(*broken_series(0, k, 40), 5, {name: parameters})


def test_first_rows_that_fit_exactly_are_refused():
    y, X = broken_series(0, 2, 40)
    y[:20] = 0.1
    with pytest.raises(simlab.SimlabError, match="The first 20 rows fit exactly"):
        simlab.forecast(y, X, 5, "tvp")
