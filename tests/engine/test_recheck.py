"""Stored numbers are computed again before they are reused."""

import dataclasses
import os
from contextlib import nullcontext

import numpy as np
import pytest

import simlab
from simlab.breaks.pvalues import sup_f_limit
from simlab.forecasting.methods import dls
from simlab.support.plugins import forget_files
from tests.empirical.files import noise, saved, study
from tests.running import assert_same_cube, command, shard_files, small

PLUGINS = """
import pathlib
import numpy as np
import neighbour

HERE = pathlib.Path(__file__).parent
AT_IMPORT = float((HERE / "at_import.txt").read_text())

def number(name):
    return float((HERE / f"{name}.txt").read_text())

def noise(rng, n):
    return number("generator") * rng.standard_normal(n)

def shrunk(y, X, x_next):
    return y.mean() * AT_IMPORT * neighbour.FACTOR + number("method") * (y[0] > 1.5)

def moments(y, X):
    return {"mean": y.mean(), "first": y[:2] * number("analysis")}
"""
FORECASTS = ["dgp=own.py:noise", "methods=[recursive,own.py:shrunk]", "P=2", "sample_size=30"]
MOMENTS = ["dgp=1-S", "analysis=own.py:moments", "sample_size=30"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.setattr("simlab.studies.engine.recheck._SECONDS_FOR_MORE", 600)
    (tmp_path / "own.py").write_text(PLUGINS)
    (tmp_path / "neighbour.py").write_text("FACTOR = 1")
    for name in ("at_import", "generator", "method", "analysis"):
        (tmp_path / f"{name}.txt").write_text("1")
    return tmp_path


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "words, file, text, named",
    [
        (FORECASTS, "at_import.txt", "0.5", "forecaster=shrunk, P=2, replication 0: mse is stored as"),
        (FORECASTS, "neighbour.py", "FACTOR = 0.999", "the method shrunk has changed"),
        (FORECASTS, "generator.txt", "1.000001", "forecaster=recursive.*\n.*\n.*the generator noise"),
        (FORECASTS, "method.txt", "2", "forecaster=shrunk"),  # which shows in one replication of 15
        (FORECASTS, "method.txt", "none", "it ran, and now fails. ValueError"),
        (MOMENTS, "analysis.txt", "-1", "first is stored as"),
    ],
)
def test_a_change_that_the_source_does_not_show_is_refused(folder, words, file, text, named):
    simlab.run(*words, replications=60, out="out")
    before = {path: path.read_bytes() for path in (folder / "out").rglob("*") if path.is_file()}
    (folder / file).write_text(text)
    for replications in (60, 90):
        with pytest.raises(simlab.SimlabError, match=named):
            simlab.run(*words, replications=replications, out="out")
    assert before == {path: path.read_bytes() for path in (folder / "out").rglob("*") if path.is_file()}


@pytest.mark.parametrize("start", ["import edited\ndef f(y, X):", "def f(y, X):\n    import edited"])
def test_a_quick_edit_of_an_imported_module_is_seen_in_one_session(folder, monkeypatch, start):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    (folder / "vector.py").write_text(f"{start}\n    return {{'v': y[:3] * [1e9, 1e9, edited.A]}}")
    words, edited = ["dgp=1-S", "analysis=vector.py:f", "replications=4"], folder / "edited.py"
    for value in (1, 2):
        edited.write_text(f"A = {value}")
        os.utime(edited, (0, 0))
        if value == 1:
            simlab.run(*words, out="out")
    with pytest.raises(simlab.SimlabError, match="v is stored as"):
        simlab.run(*words, out="out")


def test_an_edit_of_a_module_named_without_its_file_is_seen_in_one_session(folder, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    forget_files()  # or the path that monkeypatch restores would hold another test's folder
    monkeypatch.syspath_prepend(folder)
    words = ["dgp=1-S", "analysis=named_module:f", "replications=4"]

    def write(factor):
        (folder / "named_module.py").write_text(f"def f(y, X): return {factor} * y[0]")
        os.utime(folder / "named_module.py", (0, 0))

    write(1)
    first = simlab.run(*words, out="out")
    write(2)
    np.testing.assert_array_equal(simlab.run(*words).value, 2 * first.value)
    with pytest.raises(simlab.SimlabError):
        simlab.run(*words, out="out")


def test_a_change_in_one_design_of_many_is_refused(folder, monkeypatch):
    monkeypatch.setattr("simlab.studies.engine.trial._MOST_WITH_PLUGINS", 2)
    monkeypatch.setattr("simlab.studies.engine.recheck._SECONDS_FOR_OTHERS", 600)
    text = "import neighbour\ndef g(rng, n, k): return neighbour.FACTOR ** (k == 1) * rng.random(n)"
    (folder / "rows.py").write_text(text)
    words = ["dgp.generator=rows.py:g", "dgp.k=0,1,2", "replications=4"]
    simlab.run(*words, out="out")
    (folder / "neighbour.py").write_text("FACTOR = 3")
    with pytest.raises(simlab.SimlabError, match="k=1"):
        simlab.run(*words, out="out")


def test_a_change_within_rounding_is_not(folder):
    simlab.run(*FORECASTS, replications=20, out="out")
    before = shard_files(folder / "out")
    (folder / "generator.txt").write_text("1.0000000000001")
    simlab.run(*FORECASTS, replications=40, out="out")
    assert before.items() < shard_files(folder / "out").items()


@pytest.mark.slow
def test_without_out_the_changed_study_gets_a_new_directory(folder, capsys):
    command(capsys, "run", *FORECASTS, "replications=20")
    (folder / "at_import.txt").write_text("0")
    assert "study-2" in command(capsys, "run", *FORECASTS, "replications=20")
    assert_same_cube(simlab.load("results/study-2"), simlab.run(*FORECASTS, replications=20))


def test_a_plugin_in_the_last_of_many_cells_is_covered(folder):
    cases = {f"case{size}": {"sample_size": size, "methods": ["recursive"]} for size in range(30, 45)}
    cases["case37"]["methods"] = ["own.py:shrunk"]
    settings = {"dgp": "1-S", "P": 2, "cases": cases, "replications": 4}
    simlab.run(**settings, out="out")
    (folder / "at_import.txt").write_text("3")
    with pytest.raises(simlab.SimlabError, match="case=case37"):
        simlab.run(**settings, out="out")


def test_an_edited_default_is_refused(tmp_path, monkeypatch):
    words = ["methods=recursive,dls", "reading=corrected"]
    small(*words, out=tmp_path)
    edited = dataclasses.make_dataclass("Dls", [("discount", float, 0.9)], bases=(dls.Dls,), frozen=True)
    monkeypatch.setattr(dls, "METHOD", edited)
    with pytest.raises(simlab.SimlabError, match=r"(?s)forecaster=dls.*simlab, NumPy or another library"):
        small(*words, out=tmp_path)


def test_streams_that_changed_after_the_first_shard_are_found(folder):
    simlab.run(*FORECASTS, replications=16, out="out")
    (folder / "generator.txt").write_text("2")
    simlab.run(*FORECASTS, replications=32, chunk_size=16, out="other")
    for shard in (folder / "other").glob("shards/*/*_16_32_*.npz"):
        shard.rename(folder / "out" / shard.relative_to(folder / "other"))
    (folder / "generator.txt").write_text("1")
    with pytest.raises(simlab.SimlabError, match="replication 16"):
        simlab.run(*FORECASTS, replications=48, out="out")


def test_a_method_that_is_seldom_random_still_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr("simlab.studies.engine.recheck._SECONDS_FOR_MORE", 600)
    tenth = simlab.sample(dgp="1-S", P=1, replication=10).y.values[0]

    def seldom(y, X, x_next):
        return np.random.default_rng().normal() if y[0] == tenth else 0.0

    settings = {"dgp": "1-S", "methods": [seldom], "P": 1, "out": tmp_path}
    assert "warnings" not in simlab.run(**settings, replications=64).attrs
    assert "seldom gave two results" in simlab.table(simlab.run(**settings, replications=80))


SENSITIVE = """
import zlib
import numpy as np
from own import number

def trend(rng, n):
    y = 1e4 + (1 + rng.standard_normal(n + 2)).cumsum()
    return y[2:], np.column_stack([y[1:-1], y[:-2]])

def high(rng, n):
    return 1e8 + rng.standard_normal(n) + (number("generator") - 1) * 1e-8 * rng.standard_normal(n)

def in_order(values):
    return values if number("method") == 1 else np.ascontiguousarray(values[::-1])

def normal_equations(y, X, x_next):
    Z = in_order(np.column_stack([np.ones(len(y)), X]))
    return np.r_[1, x_next] @ np.linalg.solve(Z.T @ Z, Z.T @ in_order(y))

def nothing(y, X):
    return sum(in_order(y - y.mean())) / len(y)

def seeded_by_data(y, X):
    return number("analysis") * np.random.default_rng(zlib.crc32(y.tobytes())).normal()
"""
HIGH = ["dgp=sensitive.py:high", "methods=recursive", "P=1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "words, file",
    [
        (["dgp=sensitive.py:trend", "methods=sensitive.py:normal_equations", "P=2"], "method.txt"),
        (["dgp=1-S", "analysis=sensitive.py:nothing"], "method.txt"),
        (HIGH, "generator.txt"),
    ],
)
def test_rounding_that_a_sample_magnifies_is_not_refused(folder, words, file):
    (folder / "sensitive.py").write_text(SENSITIVE)
    stored = simlab.run(*words, replications=20, out="out")
    (folder / file).write_text("2")  # which rounds otherwise, as another kind of CPU does
    name = "mse" if "mse" in stored else "value"
    assert not np.allclose(simlab.run(*words, replications=20)[name], stored[name], rtol=2e-8, atol=0)
    extended = simlab.run(*words, replications=30, out="out")
    np.testing.assert_array_equal(extended[name].isel(replication=slice(20)), stored[name])


@pytest.mark.parametrize(
    "words, file, text",
    [
        (HIGH, "generator.txt", "1e5"),
        (["dgp=1-S", "analysis=sensitive.py:seeded_by_data"], "analysis.txt", "1.001"),
    ],
)
def test_a_result_that_rounding_moves_is_still_checked(folder, words, file, text):
    (folder / "sensitive.py").write_text(SENSITIVE)
    simlab.run(*words, replications=20, out="out")
    (folder / file).write_text(text)
    with pytest.raises(simlab.SimlabError, match="is stored as"):
        simlab.run(*words, replications=30, out="out")


@pytest.mark.slow
@pytest.mark.parametrize("data_factor", [1, 1 + 1e-14])
def test_an_r2_near_zero_may_differ_by_more_than_its_forecasts(folder, data_factor):
    code = "from own import number\ndef near(y, X, x_next): return y.mean() * (1 + 1e-4 * number('method'))"
    (folder / "near.py").write_text(code)
    data = noise("1962Q1", "1985Q4", "Q", ["Rate"])
    words = ["methods=near.py:near", "benchmark=historical_mean", "statistic=r2_os", "P=20", "model=ar1"]
    stored = study("yin_c5", saved(data, folder / "gdp.csv"), *words, out="out")
    data.iloc[-5] *= data_factor
    path = saved(data, folder / "gdp.csv")
    (folder / "method.txt").write_text("1.000001")
    fresh = study("yin_c5", path, *words)
    assert (fresh.key != stored.key).any() == (data_factor != 1)
    assert 1e-7 < abs(fresh.value / stored.value - 1).max() < 1e-5
    study("yin_c5", path, *words, out="out")
    (folder / "method.txt").write_text("1.001")
    with pytest.raises(simlab.SimlabError, match="has changed"):
        study("yin_c5", path, *words, out="out")


@pytest.mark.parametrize(("shift", "is_refused"), [(1e-13, False), (1e-9, True)])
def test_a_tiny_pvalue_may_round_as_a_large_one_does(shift, is_refused, tmp_path, monkeypatch):
    study = {"analysis": "break_tests", "dgp": "1-B1", "tests": "sup_f", "replications": 4, "out": tmp_path}
    assert simlab.run(**study, **{"dgp.break_size": 3}).pvalue.max() < 1e-6
    tail = sup_f_limit.tail
    monkeypatch.setattr(sup_f_limit, "tail", lambda *arguments: tail(*arguments) + shift)
    with pytest.raises(simlab.SimlabError, match="pvalue is stored as") if is_refused else nullcontext():
        simlab.run(**study, **{"dgp.break_size": 3})
