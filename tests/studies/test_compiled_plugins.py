"""Plug-ins under `@numba.njit`, methods that know the breaks, `simlab check` and the advice on speed."""

import time

import numba
import numpy as np
import pytest

import simlab
from simlab import SimlabError
from simlab.forecasting.forecasters import user_method
from simlab.studies.engine import trial
from tests.running import command

STUDY = {"dgp": "1-B1", "sample_size": 60, "P": 6, "replications": 20, "keep_forecasts": True}


def forecasts(mine, **settings):
    cube = simlab.run(methods={"mine": mine}, **STUDY | settings)
    return cube.forecast.squeeze().values


def recursion(y, X, x_next, weight=0.1, loadings=(0.5, -0.25)):
    level = y[0]
    for i in range(len(y)):
        level += weight * (y[i] - level) + 0.01 * X[i, 1]
    return level + loadings[0] * x_next[0] + loadings[1] * x_next[1]


def in_place(y, X, x_next):
    y.sort()
    X -= X[0, 0]
    return y[len(y) // 2] + X[-1, 1]


def noisy(y, X, x_next, rng):
    return y[-1] + rng.normal()


def fragile(y, X, x_next):
    return 1 / int(y[0] < 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "settings"),
    [
        (recursion, {"scheme": "rolling", "horizon": 3, "method": {"mine": {"loadings": [1.0, 2.0]}}}),
        (recursion, {"scheme": "fixed"}),
        (in_place, {}),
        (noisy, {"chunk_size": 17}),
        (fragile, {}),
    ],
)
def test_the_compiled_loop_gives_what_the_plain_one_does(function, settings, monkeypatch):
    expected = forecasts(function, **settings)
    assert np.isnan(expected).any() == (function is fragile) and np.isfinite(expected).any()
    monkeypatch.delattr(user_method, "_predict")
    np.testing.assert_allclose(forecasts(numba.njit(function), **settings), expected, rtol=1e-12)


@pytest.mark.slow
def test_an_index_out_of_bounds_finds_no_future():
    with pytest.raises(SimlabError, match="NaN"):
        forecasts(numba.njit(lambda y, X, x_next: y[len(y)]))


@pytest.mark.slow
def test_what_the_loop_cannot_take_still_runs_or_says_why():
    np.testing.assert_array_equal(*map(forecasts, [numba.njit(lambda y, X, x: y[-1:]), "random_walk"]))
    with pytest.raises(SimlabError, match=r"Numba cannot compile.*'median'.*line \d+"):
        forecasts(numba.njit(lambda y, X, x: y.median()))


@pytest.mark.slow
def test_a_compiled_generator_and_analysis_get_their_defaults():
    def walk(rng, n, step=0.5):
        return np.cumsum(step * rng.standard_normal(n))

    def last(y, X, back=2):
        return y[-back]

    compiled = numba.njit(walk), numba.njit(last)
    plain, fast = (simlab.run(dgp=f, analysis=g, replications=8).value for f, g in [(walk, last), compiled])
    np.testing.assert_allclose(fast, plain, rtol=1e-12)
    assert not any("omitted" in str(function.signatures).lower() for function in compiled)


def steps(rng, n):
    dates = np.sort(rng.choice(np.arange(2, 58), rng.integers(1, 3), replace=False))
    return {"y": (np.arange(n)[:, None] >= dates).sum(axis=1) + 1e-3 * rng.normal(size=n), "breaks": dates}


def plain_oracle(y, X, x_next, breaks):
    return 100.0 * breaks[0] + len(breaks)


def oracle_on_past(past):
    return 100.0 * past.breaks[0] + (past.breaks < 10**6).sum(axis=0)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("scheme", ["recursive", "rolling"])
@pytest.mark.parametrize("function", [plain_oracle, numba.njit(plain_oracle), oracle_on_past])
def test_an_infeasible_method_is_told_the_dates_in_its_own_rows(function, scheme):
    marked = {"method": function, "infeasible": True, "scheme": scheme}
    found = forecasts(marked, dgp=steps, horizon=4, chunk_size=17)
    for replication in (0, 7, 19):
        dates = simlab.sample(dgp=steps, sample_size=60, P=6, replication=replication).breaks
        dropped = 3 + np.arange(6) * (scheme == "rolling")
        np.testing.assert_array_equal(
            found[replication], 100 * np.maximum(dates[0] - dropped, 0) + len(dates)
        )


def test_a_design_without_a_break_has_one_that_never_comes():
    marked = {"method": lambda past: past.breaks[0] > past.t, "infeasible": True}
    assert (forecasts(marked, dgp="1-S") == 1).all()


def test_a_method_may_not_depend_on_the_number_of_its_neighbours_breaks():
    marked = {"method": lambda past: np.minimum(past.breaks[-1], past.t), "infeasible": True}
    assert np.isfinite(forecasts(marked, dgp="two_breaks")).all()
    with pytest.raises(SimlabError, match="how many breaks the other replications have"):
        forecasts(marked, dgp="switching")


@pytest.mark.parametrize("function", [plain_oracle, oracle_on_past])
def test_the_dates_are_refused_to_others(function):
    with pytest.raises(SimlabError, match="infeasible"):
        forecasts(function)
    with pytest.raises(SimlabError, match="simulation"):
        simlab.forecast(
            np.sin(np.arange(60.0) ** 2), None, 5, {"a": {"method": function, "infeasible": True}}
        )


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("function", "failed"),
    [
        (lambda past: past.ols(weights=0.9 ** np.arange(past.t)[::-1]).forecast, []),
        (lambda y, X, x, rng: y[rng.integers(len(y))], []),
        (lambda past: past.ols(ridge=5).forecast, ["follows the units of X"]),
        (lambda past: 0.9 * past.y.mean(axis=0), ["follows the units of y"]),
        (lambda y, X, x: y.mean() + x[0], ["follows the units of y", "follows the units of X"]),
        (lambda y, X, x: y[np.random.randint(len(y))], ["is deterministic"]),
    ],
)
def test_check_finds_each_fault_and_no_other(function, failed):
    report = simlab.check(function)
    assert [check for check, fault in report.faults.items() if fault] == failed
    assert report.passed == (not failed) and report.seconds > 0


def test_the_command_checks_a_file(tmp_path, capsys):
    (tmp_path / "m.py").write_text(
        "def ridge(past, penalty=0): return past.ols(ridge=penalty).forecast\n"
        "def slip(past): return past.y[-1] - past.y.mean()\n"
    )
    assert "NO" not in command(capsys, "check", f"{tmp_path}/m.py:ridge")
    assert simlab.commands.cli.main(["check", f"{tmp_path}/m.py:ridge", "penalty=3"]) == 1
    assert "NO. With a predictor times 1000" in capsys.readouterr().out
    assert "axis=0" in command(capsys, "check", f"{tmp_path}/m.py:slip", code=2)


def test_one_slow_call_earns_no_advice():
    pauses, findings = [0.05], trial._Trial()
    findings.time("code", "advice", lambda count: time.sleep(pauses.pop() if pauses else 0))
    assert findings.costs[0].seconds < 0.05 / 4


def test_a_slow_plain_method_gets_advice_once(caplog, monkeypatch):
    def slow(y, X, x_next):
        time.sleep(0.001)
        return y[-1]

    monkeypatch.setattr("simlab.studies.engine.runner._WORTH_ADVICE", 0.1)
    caplog.set_level("INFO", "simlab")
    simlab.run(None, "seed=1,2", methods=[slow, "cp"], **STUDY)
    assert caplog.text.count("the method slow takes") == 1 and "`past`" in caplog.text
    caplog.clear()
    monkeypatch.setattr("simlab.studies.engine.runner._WORTH_ADVICE", 0)
    simlab.run(methods=[lambda past: past.y[-1], "cp"], **STUDY)
    assert "Note" not in caplog.text
