"""A user's break test, its bootstraps and their summaries, against plain NumPy."""

import json
import shutil
from pathlib import Path

import numba
import numpy as np
import pytest

import simlab
import simlab.breaks.tests.mosum
from dgp_library.draws import Draws
from simlab import SimlabError
from simlab.breaks.interface import Samples
from simlab.results.reports.statistics import at_warp_speed
from simlab.studies.analyses.parts.chosen_tests import BOOTSTRAPS
from tests.running import assert_same_cube, command, shard_files
from tests.studies.plugin_forms import early_shift, mean_shift, with_pvalue

DESIGN = {"generator": "regression", "regressors": {"x": {}}, "model": ["x"], "change": {"intercept": 0.6}}
WARP = {"test": early_shift, "resample": "wild", "bootstrap": "warp"}
RNG = np.random.default_rng(0)
Y, X = 5 + RNG.normal(size=60), RNG.normal(size=(60, 2))


def study(tests, *overrides, **keys):
    fixed = {"dgp": DESIGN, "sample_size": 60, "replications": 10, "bootstrap_draws": 19}
    return simlab.run(*overrides, analysis="break_tests", tests=tests, **fixed | keys)


def residuals(y, X):
    Z = np.column_stack([np.ones(len(y)), X])
    return y - Z @ np.linalg.lstsq(Z, y)[0]


def plain_shift(y, X, power=0.25):
    e, share = residuals(y, X), np.arange(1, len(y)) / len(y)
    return (np.abs(e.cumsum()[:-1]) / (share * (1 - share)) ** power).max() / np.sqrt(e @ e)


@pytest.mark.slow
@pytest.mark.parametrize("resample", BOOTSTRAPS)
def test_a_block_gives_what_a_plain_function_gives(resample):
    tests = {test.__name__: {"test": test, "resample": resample} for test in (early_shift, plain_shift)}
    cube = study(tests)
    for name in ("test_statistic", "pvalue", "reject"):
        np.testing.assert_allclose(*cube[name].transpose("test", ...), rtol=1e-9)


@pytest.mark.parametrize("is_warp", [False, True])
@pytest.mark.parametrize("name", ["wild", "residuals", "normal"])
def test_a_draw_keeps_x_and_adds_new_errors_to_the_fit(name, is_warp):
    scheme, e, n = BOOTSTRAPS[name](1), residuals(Y, X), 400
    sample = Samples(np.tile(Y[:, None], n), X[:, :, None])
    if is_warp:
        y, drawn_X = scheme.one_of_each(None, sample, Draws(0, 0, n))
    else:
        y, drawn_X = scheme.sampler(None, sample, 3)(n, np.random.default_rng(1))
    errors = y - (Y - e)[:, None]
    assert (drawn_X == X[:, :, None]).all()
    assert errors.mean() == pytest.approx(0, abs=0.03)
    assert errors.var() == pytest.approx(e @ e / (57 if name == "normal" else 60), rel=0.03)
    assert np.allclose(abs(errors), abs(e)[:, None]) == (name == "wild")
    assert (abs(errors[..., None] - e).min(axis=-1) < 1e-9).all() == (name == "residuals")


def test_on_one_series_the_pvalue_counts_the_draws_that_reach_the_statistic():
    found = simlab.break_test(early_shift, Y, X, resample="wild", bootstrap=99, power=0.4)
    assert found.statistic == pytest.approx(plain_shift(Y, X, 0.4))
    assert found.pvalue == (1 + (found.drawn >= found.statistic).sum()) / 100
    assert "wild bootstrap, 99 draws" in repr(found)
    other = simlab.break_test(early_shift, Y, X, resample="wild", bootstrap=99, power=0.4, seed=1)
    assert (other.drawn != found.drawn).all()
    assert np.isnan(simlab.break_test(early_shift, Y, X).pvalue)
    own = simlab.break_test(with_pvalue, Y)
    assert own.pvalue == 1 / (1 + own.statistic)
    expected = simlab.sup_f(Y, X, 0.2, bootstrap=99, resample="sieve").pvalue
    assert simlab.break_test("sup_f_sieve", Y, X, trim=0.2, bootstrap=99).pvalue == expected


@pytest.mark.slow
def test_a_compiled_function_gives_what_it_gives_uncompiled():
    cube = study({"plain": mean_shift, "compiled": numba.njit(mean_shift)})
    np.testing.assert_allclose(*cube["test_statistic"].transpose("test", ...))


def test_a_copy_of_a_built_in_file_is_a_test(tmp_path):
    shutil.copy(simlab.breaks.tests.mosum.__file__, tmp_path / "mine.py")
    cube = study({"mosum": {"window": 0.3}, "mine": {"test": f"{tmp_path}/mine.py:Mosum", "window": 0.3}})
    np.testing.assert_allclose(*cube["pvalue"].transpose("test", ...), rtol=1e-9)


def test_a_label_is_swept_picked_and_shadows_a_built_in():
    cube = study({"qll": early_shift, "other": "sup_f"}, "tests.qll.power=0,0.25", "tests=qll")
    expected = study([early_shift])["test_statistic"]
    np.testing.assert_array_equal(cube["test_statistic"].sel(power=0.25), expected)
    assert (cube["test_statistic"].sel(power=0).values < expected.values).all()


def test_warp_speed_rejects_above_the_quantile_of_the_draws_at_every_level():
    cube = study({"warp": WARP, "bare": early_shift, "sup_f": "sup_f"}, "level=0.05,0.1", replications=200)
    warp = cube.sel(test="warp", level=0.1)
    by_default = simlab.summarise(cube)["estimate"]
    for level in (0.05, 0.1):
        expected = (warp["test_statistic"] > warp["warp_statistic"].quantile(1 - level)).mean().item()
        asked = simlab.summarise(cube, "reject", variable="pvalue", level=level)["estimate"]
        for rates in (asked.sel(level=level), by_default.sel(level=level)):
            assert rates.sel(test="warp") == pytest.approx(expected)
            assert rates.sel(test="sup_f") == (cube["pvalue"].sel(test="sup_f") <= level).mean()
            assert np.isnan(rates.sel(test="bare"))
    assert "At warp speed" in simlab.table(cube) and "No p-value: bare." in simlab.table(cube)
    assert "too few replications" in simlab.table(cube, statistic="reject", level=0.001)


@pytest.mark.parametrize("shift, link", [(0, 0), (1.5, 0), (1.5, 0.7)])
def test_the_standard_error_at_warp_speed_is_the_spread_over_studies(shift, link):
    found, other = np.random.default_rng(1).normal(size=(2, 400, 1, 1000))
    rates = at_warp_speed(0.05, found + shift, link * found + np.sqrt(1 - link**2) * other)
    assert rates["se"].mean() == pytest.approx(rates["estimate"].std(), rel=0.12)


@pytest.mark.slow
def test_warp_speed_agrees_with_the_full_bootstrap():
    tests = {"warp": WARP, "full": WARP | {"bootstrap": 99}}
    summary = simlab.summarise(study(tests, "dgp.break_size=0,1", replications=1500))
    distance = abs(summary["estimate"].diff("test").squeeze())
    assert (distance < 3 * np.sqrt((summary["se"] ** 2).sum("test"))).all()


def test_size_adjusted_power_comes_from_the_statistic_itself():
    cube = study([early_shift], "dgp.break_size=0,1", replications=200)
    null, broken = cube["test_statistic"].squeeze().values
    expected = [0.05, (broken > np.quantile(null, 0.95)).mean()]
    for variable in ("test_statistic", None):
        found = simlab.summarise(cube, "size_adjusted", variable=variable, null_cell={"break_size": 0})
        assert found["estimate"].squeeze().values == pytest.approx(expected)


@pytest.mark.slow
def test_a_stored_study_takes_more_tests_and_replications(tmp_path):
    study(["sup_f"], out=tmp_path)
    stored, tests = shard_files(tmp_path), {"sup_f": "sup_f", "warp": WARP, "bare": early_shift}
    study(tests, out=tmp_path)
    assert_same_cube(study(tests, replications=20, out=tmp_path), study(tests, replications=20))
    assert stored.items() <= shard_files(tmp_path).items()
    with pytest.raises(SimlabError):
        study(tests | {"bare": mean_shift}, replications=20, out=tmp_path)


def mixes(sample):
    return sample.y.mean(axis=0) / sample.y.std()


def one_number(sample):
    return sample.y.mean()


def branches(sample):
    return sample.y[0] if sample.y[0] > 0 else -sample.y[0]


@pytest.mark.parametrize(
    "function, message",
    [
        (mixes, r"'mixes' mixes replications.*test_user_tests.py, line.*sample.y.mean\(axis=0\)"),
        (one_number, r"for each replication: the shape \(n,\)"),
        (branches, "must handle n replications at once"),
    ],
)
def test_a_mistake_gets_the_message_that_a_method_gets(function, message):
    for use in (
        lambda: study([function]),
        lambda: simlab.break_test(function, Y),
        lambda: simlab.check(function),
        lambda: simlab.run(analysis=function, dgp=DESIGN, replications=5),
    ):
        with pytest.raises(SimlabError, match=message):
            use()


@pytest.mark.parametrize(
    "function, cause",
    [
        (lambda sample: np.log(sample.y[0]), "test_statistic is NaN"),
        (lambda sample: (sample.y[0], 0.5 - np.minimum(sample.y[0], 0) * 1e9), "not between 0 and 1"),
        (lambda y, X: 1 / int(y[0] > 0), "ZeroDivisionError"),
    ],
)
def test_a_failure_takes_only_its_own_replication(function, cause):
    cube = study({"fragile": function, "first": lambda sample: sample.y[0]}, replications=20)
    fragile, first = cube["test_statistic"].transpose("test", ...).values
    np.testing.assert_array_equal(np.isnan(fragile), first < 0)
    assert cause in cube.attrs["causes"]
    with pytest.raises(SimlabError, match="failed"):
        simlab.break_test(function, -Y)


def test_a_statistic_that_fails_on_the_draws_has_no_pvalue():
    with pytest.raises(SimlabError, match="bootstrap's draws"):
        simlab.break_test(lambda y, X: np.log(y[0] == Y[0]), Y, resample="normal", bootstrap=19)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"resample": "wild", "bootstrap": 9}, "tests.mine.bootstrap must be from 19"),
        ({"resample": "wlid"}, "Did you mean 'wild'"),
        ({"resample": "wild", "bootstrap": "wrap"}, "Did you mean 'warp'"),
        ({"bootstrap": "warp"}, "needs tests.mine.resample"),
        ({"test": "verdict", "bootstrap": 0}, "must be from 1"),
        ({"powr": 1}, "Did you mean 'power'"),
        ({"test": "sup_f", "breaking": ["z"]}, "Valid choices: intercept, x"),
        ({"test": "sup_f", "trimm": 0.1}, "Did you mean 'trim'"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(SimlabError, match=message):
        study({"mine": {"test": early_shift} | settings})


@pytest.mark.parametrize("resample", ["wild", "sieve", "residuals"])
def test_draws_that_hardly_vary_get_a_warning(resample):
    tests = {name: {"resample": resample} for name in ("cusum_squares", "ols_cusum")}
    warnings = study(tests, sample_size=100).attrs.get("warnings", "")
    assert ("cusum_squares hardly vary" in warnings) == (resample != "residuals")
    assert "ols_cusum" not in warnings


def test_an_estimator_on_a_block_gives_what_it_gives_on_one_sample():
    def on_block(sample):
        return {
            "mean": {"estimate": sample.y.mean(axis=0), "truth": 0},
            "last": {"estimate": sample.y[-1], "truth": 0},
        }

    def plain(sample, X):
        return {"mean": {"estimate": sample.mean(), "truth": 0}, "last": {"estimate": sample[-1], "truth": 0}}

    cube = simlab.run(analysis=[on_block, plain], dgp=DESIGN, replications=9)
    np.testing.assert_allclose(*cube["estimate"].transpose("analysis", ...))
    assert "bias" in simlab.table(cube)


def test_check_says_whether_a_statistic_ignores_units():
    assert simlab.check(early_shift).passed and simlab.check(plain_shift, power=0.1).passed
    faults = simlab.check(with_pvalue).faults
    assert faults["ignores the units of y"] and not faults["ignores the units of X"]


def test_the_command_adds_tests_to_its_report(tmp_path, capsys):
    _, plugins, file = simlab.new(tmp_path, kind="test")
    words = "breaks", file, "--target", "growth", "--tests", f"qll,{plugins}:early_shift"
    found, y = json.loads(command(capsys, *words, "--json"))["tests"], simlab.read(file, "growth").y
    assert found["qll"]["pvalue"] == simlab.break_test("qll", y).pvalue
    assert found["early_shift"]["pvalue"] == simlab.break_test(early_shift, y, resample="wild").pvalue
    printed = command(capsys, *words, "--resample", "normal", "--bootstrap", "19")
    assert printed.count("normal bootstrap, 19 draws") == 2
    assert "Did you mean 'qll'" in command(capsys, *words[:-1], "qlll", code=2)


@pytest.mark.slow
def test_the_starter_gives_one_cube_under_threads_and_processes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert "plugins.py:early_shift" in command(capsys, "new", "mine", "--kind", "test")
    words = Path("mine/mine.yaml"), "replications=150", "tests.mine.bootstrap=19,warp"
    by_processes = simlab.run(*words, "executor=processes", "executor.workers=2", "chunk_size=70")
    assert_same_cube(by_processes, simlab.run(*words))


def test_a_tables_level_acts_or_says_that_the_draws_cannot_reach_it():
    cube = study({"warp": WARP, "few": WARP | {"bootstrap": 19}, "sup_f": "sup_f"}, replications=60)
    assert simlab.table(cube, level=0.2) == simlab.table(cube, statistic="reject", level=0.2)
    assert "ever to reject at this level: few." in simlab.table(cube, level=0.04)
    assert "Warning" not in simlab.table(cube, level=0.05)
    assert "pair with another's: warp." in simlab.table(cube, statistic="difference", benchmark="sup_f")
    swept = study({"mine": WARP}, "tests.mine.bootstrap=19,99", replications=40)
    assert "ever to reject at this level: mine." in simlab.table(swept, level=0.04)


def test_settings_in_place_of_the_experiment_are_refused():
    with pytest.raises(SimlabError, match="as keywords"):
        simlab.run({"analysis": "break_tests", "title": "long " * 100})
