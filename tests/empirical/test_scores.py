"""Scores and tests in a study on real data."""

import csv

import numpy as np
import pytest

import simlab
from simlab import SimlabError, evaluation
from tests.empirical.files import goyal_welch, noise, saved, study
from tests.running import assert_same_cube, command, shard_files

LOSSES = """
import numpy as np

def linex(forecast, actual):
    return np.exp(actual - forecast) - (actual - forecast) - 1

def wins(forecast, benchmark, actual, horizon):
    return horizon * np.sum(abs(actual - forecast) < abs(actual - benchmark)), 0.5

def broken(forecast, actual):
    raise KeyError("always")
"""
SMALL = ("model=ar1", "P=20", "methods=cp,sic")


@pytest.fixture
def growth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "losses.py").write_text(LOSSES)
    return saved(noise("1962", "1990", "Q", ["Rate"]), tmp_path / "growth.csv")


@pytest.mark.slow
def test_they_equal_the_functions_on_one_series(growth):
    words = "scores=mse,mae,losses.py:linex", "tests=dm,cw,fluctuation,mcs,losses.py:wins", "test.dm.loss=mae"
    cube = study("yin_c5", growth, *SMALL, "horizon=1,2", *words).squeeze()
    plain = study("yin_c5", growth, *SMALL, "horizon=1,2").squeeze()
    assert cube[list(plain.data_vars)].equals(plain)
    for horizon in (1, 2):
        both = cube.sel(horizon=horizon)
        cell = both.sel(forecaster="cp")
        series = forecast, benchmark, actual = [
            cell[name].values for name in ("forecast", "benchmark", "actual")
        ]
        errors = actual - forecast
        dm = evaluation.diebold_mariano(*series, horizon=horizon, alternative="better", loss="mae")
        losses = ((both.forecast - both.actual) ** 2).values.T
        expected = {
            "mse": np.mean(errors**2),
            "mae": np.mean(abs(errors)),
            "linex": np.mean(np.exp(errors) - errors - 1),
            "dm": dm.statistic,
            "dm_pvalue": dm.pvalue,
            "cw_pvalue": evaluation.clark_west(*series, horizon=horizon).pvalue,
            "fluctuation_pvalue": evaluation.fluctuation_test(*series, horizon=horizon).pvalue,
            "mcs_pvalue": evaluation.model_confidence_set(losses, horizon=horizon, draws=499).pvalues[0],
            "wins": horizon * np.sum(abs(errors) < abs(actual - benchmark)),
        }
        assert {name: cell[name].item() for name in expected} == pytest.approx(expected)


@pytest.mark.slow
def test_the_table_shows_them_and_says_what_they_are(growth, capsys):
    command(
        capsys, "run", "experiment=yin_c5", f"data={growth}", *SMALL, "scores=mae", "tests=dm", "--out", "out"
    )
    cube, table = simlab.load("out").squeeze(), simlab.table("out")
    for name in ("value", "mae", "dm_pvalue"):
        assert f"{cube[name].sel(forecaster='cp').item():.3f}" in table
    assert "Diebold–Mariano, one-sided, against equal" in table and "paper's settings" not in table
    assert "RMSFE over" not in simlab.table("out", variable="mae")
    assert simlab.summarise(cube, variable="dm").estimate.values.tolist() == cube.dm.values.tolist()
    assert simlab.summarise(cube).estimate.values.tolist() == cube.value.values.tolist()
    rows = list(csv.DictReader(simlab.table("out", "csv").splitlines()))
    assert [float(row["mae"]) for row in rows] == cube.mae.values.tolist()


@pytest.mark.slow
def test_a_finished_study_takes_more_without_forecasting_again(growth, tmp_path):
    study("yin_c5", growth, *SMALL, out="out").close()
    before = shard_files(tmp_path / "out")
    for words in (["scores=mae"], ["scores=losses.py:linex,mae", "tests=dm,mcs", "test.mcs.draws=99"]):
        extended = study("yin_c5", growth, *SMALL, *words, out="out").load()
        assert_same_cube(extended, study("yin_c5", growth, *SMALL, *words))
    assert shard_files(tmp_path / "out") == before
    more = "model=ar1", "P=20", "methods=cp,sic,cv", *words
    assert_same_cube(study("yin_c5", growth, *more, out="out").load(), study("yin_c5", growth, *more))
    with pytest.raises(SimlabError, match="linex is stored"):
        study("yin_c5", growth, *SMALL, "scores=mae", *words[1:], out="out")
    with pytest.raises(SimlabError, match="mcs: its function or settings changed"):
        study("yin_c5", growth, *SMALL, *words[:2], out="out")


@pytest.mark.slow
def test_cells_that_are_carried_over_get_them_too(growth, tmp_path):
    words = "model=ar1", "P=20", "scores=mae", "tests=dm,mcs"
    study("yin_c5", growth, *words[:2], "methods=cp,sic", "horizon=2,3", out="out").close()
    joined = study("yin_c5", growth, *words, "methods=sic,cv", "horizon=1,3", out="out")
    straight = study("yin_c5", growth, *words, "methods=cp,sic,cv", "horizon=2,3,1")
    for name in ("mae", "dm_pvalue"):
        assert joined[name].count() == 7
        np.testing.assert_array_equal(joined[name], straight[name].where(joined.status == 0))
    np.testing.assert_array_equal(joined.mcs_pvalue.sel(horizon=3), straight.mcs_pvalue.sel(horizon=3))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["scores=mea"], "Unknown score 'mea'"),
        (["tests=dm", "test.dm.lags=2"], "bandwidth, loss"),
        (["scores=mae,mae"], "Two results would be called mae"),
        (["scores=losses.py:broken"], "The score broken failed: KeyError.*P=20"),
    ],
)
def test_bad_choices(growth, words, message):
    with pytest.raises(SimlabError, match=message):
        study("yin_c5", growth, *SMALL, *words)


def test_regressions_have_none(tmp_path):
    with pytest.raises(SimlabError, match="no forecasts to score"):
        study("yin_a1", saved(goyal_welch("1950", "1960", "M"), tmp_path / "m.csv"), "scores=mae")
