"""Users' functions of `past` in studies and on one series: blocks, failures and slips."""

import numba
import numpy as np
import pytest

import simlab
from dgp_library.draws import Draws
from simlab.forecasting.forecasters.user_method import UserMethod
from simlab.forecasting.method import Problem
from simlab.kernels.setup import Setup
from simlab.support.errors import SimlabError
from simlab.support.plugins import Plugin
from tests.running import assert_same_cube, command, shard_files
from tests.series import broken_series

STUDY = ["cm_table3", "dgp=1-B1", "P=3", "holdout=3", "sample_size=60"]
Y, X = broken_series(0, 3, 60)

MINE = """
import numpy as np

def rounding(past, rng):
    weights = np.linspace(0, 1, past.t)
    level = weights @ past.y / weights.sum() + np.exp(past.X).sum(axis=(0, 1)) / 1e3
    past.memory["drift"] = past.memory.get("drift", 0) + rng.normal(size=level.shape) / 10
    if (past.y[-1] > 2).any():
        raise ArithmeticError("too high")
    return level + past.memory["drift"] + past.ols(weights).forecast + past.windows.forecast[9:].mean(axis=0)
"""


def study(methods, *overrides, **settings):
    return simlab.run(*STUDY, *overrides, methods=["recursive", *methods], **settings)


@pytest.mark.slow
def test_cubes_do_not_depend_on_chunks_executor_or_interruption(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    methods = [f"{tmp_path}/mine.py:rounding", "cv_weighted"]
    whole = study(methods, "replications=150")
    failed = whole.mse.sel(forecaster="rounding").isnull().sum()
    assert 0 < failed < 75
    assert_same_cube(study(methods, "replications=150", "chunk_size=37"), whole)
    assert_same_cube(study(methods, "replications=150", "executor=processes", "chunk_size=100"), whole)
    study(methods, "replications=150", "chunk_size=43", out=tmp_path / "out")
    sorted(shard_files(tmp_path / "out"))[1].unlink()
    assert_same_cube(study(methods, "replications=150", "chunk_size=9", out=tmp_path / "out"), whole)
    few = study(methods, "replications=2", "chunk_size=1")
    np.testing.assert_array_equal(few.mse, whole.mse.isel(replication=[0, 1]))


def test_a_replication_keeps_its_column_and_its_draws():
    def column(past):
        return np.arange(past.y.shape[1]) + past.y.shape[1] / 1000

    def noise(past, rng):
        return rng.random(past.y.shape[1])

    def run(seed, start, stop):
        y, methods = Y[:, None].repeat(stop - start, 1), [UserMethod(Plugin.of(f)) for f in (column, noise)]
        problem = Problem(y, y[:, None][:, :0], Setup(1, 58, 2), Draws(seed, start, stop))
        return [result.values[:, : stop - start] for result in problem.forecasts(methods)]

    columns, draws = run(0, 126, 131)
    np.testing.assert_allclose(columns[0], [126.128, 127.128, 0.128, 1.128, 2.128])
    every = run(0, 0, 256)[1]
    np.testing.assert_array_equal(draws, every[:, 126:131])
    assert len(np.unique([every, run(1, 0, 256)[1]])) == 2 * every.size


def test_a_real_series_is_not_padded_to_a_block():
    widths = []

    def last(past):
        widths.append(past.y.shape[1])
        return past.y[-1]

    np.testing.assert_array_equal(simlab.forecast(Y, X, 4, last)[:, 0], Y[-5:-1])
    assert widths[-4:] == [1] * 4
    assert max(widths) <= 8


def test_one_replications_nan_or_exception_fails_no_other():
    def raises(past):
        if (past.y[-1] > 1.5).any():
            raise ArithmeticError("too high")
        return past.ols().forecast

    def gives_nan(past):
        return np.where(past.y[-1] > 1.5, np.nan, past.ols().forecast)

    cube = study([raises, gives_nan], "replications=140", "P=1,3")
    recursive, raised, nan = (
        cube.mse.isel(break_fraction=0).squeeze().transpose("forecaster", "replication", "P").values
    )
    np.testing.assert_array_equal(raised, nan)
    np.testing.assert_array_equal(raised[np.isfinite(raised)], recursive[np.isfinite(raised)])
    failed = np.isnan(raised).sum(axis=0)
    assert 0 < failed[0] < failed[1] < 100


def in_place(past):
    y = past.y
    y -= 1


def late_mean(past):
    return past.y[-1] - (past.y.mean() if past.t > 58 else 0)


def through_memory(past):
    earlier = past.memory.get("spread", 1)
    past.memory["spread"] = past.y.std()
    return past.y[-1] / earlier


def draws_by_data(past, rng):
    return rng.poisson(np.abs(past.y[-1]) * 3)


SLIPS = [
    (lambda past: past.y.mean(), r"shape \(n,\).*not \(\).*mean\(axis=0\)"),
    (lambda past: past.y, r"shape \(n,\)"),
    (lambda past: past.y.mean(axis=1), r"shape \(n,\)"),
    (lambda past: None, "not None"),
    (lambda past: past.ols(), "not a ForecastingFit"),
    (lambda past: past.y[-1] - past.y.mean(), r"mixes replications.*past.y.mean\(axis=0\)"),
    (lambda past: past.y[-1] / past.y.max(), "mixes replications"),
    (lambda past: past.y[-1] + past.y.min(), "mixes replications"),
    (lambda past: past.y[-1] + np.median(past.X), "mixes replications"),
    (lambda past: past.y[-1] + past.x_next[0, 0], "mixes replications"),
    (lambda past: np.sort(past.y)[-1], "mixes replications"),
    (lambda past: past.y[-1] * (past.y > 0).mean(), "mixes replications"),
    (lambda past: past.y[past.y.mean(axis=1).argmax()], "mixes replications"),
    (lambda past: past.y[-1] * np.sign(past.y.mean()), "mixes replications"),
    (late_mean, "mixes replications"),
    (through_memory, "mixes replications"),
    (draws_by_data, "same number of draws"),
    (in_place, "read-only.*copy"),
    (lambda past: past.ols(-np.ones(past.t)).forecast, "must not be negative"),
    (lambda past: past.ols(np.ones(past.t - 1)).forecast, r"weights must have the shape \(t,\) or \(t, n\)"),
    (lambda past: past.ols(columns=[2]).forecast, "from 0 to 1"),
    (lambda past: past.ols(ridge=-1).forecast, "ridge must be"),
    (lambda past: past.at(past.t + 1).y[-1], "from 1 to t"),
    (lambda past: (np.ones(past.t) * past.y).sum(axis=0), r"weights\[:, None\]"),
    (lambda past: past.y[-1] if past.y[-1] > 0 else past.y[0], "np.where"),
    (lambda past: past.forecast("rolling_known_rstar"), "infeasible"),
    (lambda past: past.forecast("dmsfe", look_ahead=True), "infeasible"),
    (lambda past: past.forecast("dsl"), "Did you mean 'dls'"),
    (lambda past: past.forecast("rolling_20", window=30), "fixes window"),
]


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize("function, message", SLIPS)
def test_a_slip_is_named_with_its_line_before_any_work(function, message, tmp_path):
    for attempt in (
        lambda: simlab.forecast(Y, X, 3, {"mine": function}),
        lambda: study([{"mine": function}], out=tmp_path),
    ):
        with pytest.raises(SimlabError, match=message) as caught:
            attempt()
        assert "(test_past_plugins.py, line " in str(caught.value)
    assert not shard_files(tmp_path)


def filtered(past, axis=None):
    forecast = past.ols().forecast
    is_wild = abs(forecast - past.y.mean(axis=0)) > 5 * past.y.std(axis=0)
    return np.where(is_wild, past.y.mean(axis=axis), forecast)


def clipped(past, axis=None):
    return np.clip(past.ols().forecast, past.y.min(axis=axis), past.y.max(axis=axis))


@pytest.mark.parametrize("function", [filtered, clipped])
def test_mixing_in_a_rare_branch_is_found(function):
    with pytest.raises(SimlabError, match="mixes replications"):
        study([{"mine": function}])
    assert np.isfinite(study([{"mine": {"method": function, "axis": 0}}]).mse).all()


def test_the_command_line_gives_the_line_and_no_traceback(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def f(past):\n    level = past.y.mean()\n    return level\n")
    error = command(capsys, "run", *STUDY, f"methods={tmp_path}/mine.py:f", "--out", tmp_path / "out", code=2)
    assert "(mine.py, line 3)" in error
    assert "Traceback" not in error


def only_where_needed(past):
    high = past.y[-1] > 5
    return np.where(high, past.ols().forecast, past.y[-1]) if high.any() else past.y[-1]


def needs_shares(past):
    if past.X.max() >= 1:
        raise ValueError("not a share")
    return past.ols(weights=1 - past.X[:, 0]).forecast


SOUND = [
    only_where_needed,
    needs_shares,
    lambda past: np.log(past.X[:, 0]).mean(axis=0),
    lambda past: np.linalg.lstsq(np.vander(np.arange(past.t), 2), past.y)[0][1],
    lambda past: np.einsum("tn,tpn->n", past.y, past.X),
    lambda past: [np.median(column) for column in past.y.T],
    lambda past: np.random.normal(size=past.y.shape[1]),
    lambda past: np.random.default_rng().normal(size=past.y.shape[1]),
    lambda past, rng: past.y[-1] + rng.normal(size=past.y.shape).mean(axis=0),
]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("function", SOUND)
def test_a_sound_function_raises_no_alarm(function):
    assert np.isfinite(simlab.forecast(Y, 1 / (1 + np.exp(X)), 3, {"mine": function})).all()

    def shares(rng, n):
        return rng.normal(size=n), rng.random((n, 2))

    cube = simlab.run(dgp=shares, methods={"mine": function}, sample_size=30, P=3, replications=4)
    assert np.isfinite(cube.mse).all()


def test_the_form_follows_from_the_parameters():
    def plain(past, X, x_next):
        return past[-1]

    def with_a_setting(past, lag):
        return past.y[-lag]

    found = simlab.forecast(Y, X, 3, [plain, with_a_setting], parameters={"with_a_setting": {"lag": 1}})
    np.testing.assert_array_equal(found.T, [Y[-4:-1]] * 2)
    with pytest.raises(SimlabError, match=r"calls with_a_setting\(past\).*'lag'"):
        simlab.forecast(Y, X, 3, with_a_setting)


def test_a_plug_in_may_take_a_new_methods_name():
    def cv_window(past):
        return past.y[-1]

    np.testing.assert_array_equal(simlab.forecast(Y, X, 3, cv_window)[:, 0], Y[-4:-1])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "model",
    [
        {"model": [], "lags": 2, "multistep": "iterated"},
        {"model": [], "lags": "bic", "max_lags": 3, "multistep": "iterated"},
        {"lags": "aic", "max_lags": 3, "scheme": "rolling"},
    ],
)
def test_horizons_lags_and_iterated_forecasts(model):
    def ols(past):
        return past.ols().forecast

    chosen = {"mine": ols, "built_in": "recursive", "validated": "cv_window"}
    methods = {label: {"method": method, **model} for label, method in chosen.items()}
    mse = study([methods], "replications=10", "horizon=3").mse
    np.testing.assert_array_equal(mse.sel(forecaster="mine"), mse.sel(forecaster="built_in"))
    assert np.isfinite(mse).all()


def test_a_function_of_past_runs_as_written_under_njit():
    @numba.njit
    def last(past):
        return past.y[-1]

    np.testing.assert_array_equal(simlab.forecast(Y, X, 3, last)[:, 0], Y[-4:-1])


def counts_rows(past):
    seen, total = past.memory.get("sum", (0, 0))
    past.memory["sum"] = past.t, total + past.y[seen:].sum(axis=0)
    return past.memory["sum"][1] / past.t


def starts_again_unless_grown(past):
    if past.memory.get("sum", (0, 0))[0] >= past.t:
        past.memory.clear()
    return counts_rows(past)


def smooths_its_forecasts(past):
    past.memory["level"] = (past.memory.get("level", 0) + past.y[-1]) / 2
    return past.memory["level"]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("function", [counts_rows, starts_again_unless_grown, smooths_its_forecasts])
def test_a_memory_that_goes_stale_in_a_rolling_sample_is_named(function, caplog):
    is_stale, warning = function is counts_rows, "goes stale under scheme=rolling"
    assert "warnings" not in study([function], "replications=4").attrs
    rolling = study([function], "replications=4", "scheme=rolling")
    assert (warning in " ".join(simlab.table(rolling).split())) == is_stale
    assert (warning in " ".join(repr(simlab.check(function)).split())) == is_stale
    caplog.clear()
    simlab.forecast(Y, X, 3, function, scheme="rolling")
    assert (warning in caplog.text) == is_stale


def test_a_long_sample_takes_narrow_blocks_unless_it_draws(monkeypatch, caplog):
    widths = set()

    def last(past):
        widths.add(past.y.shape[1])
        return past.ols().forecast

    def noisy(past, rng):
        return rng.normal(size=past.y.shape[1])

    wide = study([last, noisy], "replications=20")
    monkeypatch.setattr("simlab.forecasting.past.running._MOST_BLOCK_BYTES", 1000)
    widths.clear()
    assert study([last, noisy], "replications=20", "chunk_size=3").mse.equals(wide.mse)
    assert 128 not in widths
    assert "the method noisy needs about" in caplog.text


def test_mixing_is_found_in_a_sample_too_long_to_copy(monkeypatch):
    monkeypatch.setattr("simlab.forecasting.past.checks._MOST_VALUES", 100)
    for function in (lambda past: past.y[-1] - past.y.mean(), filtered):
        with pytest.raises(SimlabError, match="mixes replications"):
            study([{"mine": function}])
    assert np.isfinite(study([{"mine": lambda past: past.y[50]}], "replications=4").mse).all()
