"""`simlab calibrate`: its file runs as written, and never takes the place of the user's."""

import numpy as np
import pandas as pd
import pytest
import yaml

import simlab
from simlab.studies.calibration.findings import term_names
from tests.running import command

ROWS = 120


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def noise(seed=0, rows=ROWS):
    return np.random.default_rng(seed).standard_normal(rows)


def data_file(name="data.csv", **columns):
    table = pd.DataFrame(columns or {"y": noise() + 6 * (np.arange(ROWS) >= 50)})
    table.index = pd.period_range("1980Q1", periods=len(table), freq="Q", name="date")
    table.to_csv(name)
    return name


def ran(study="study.yaml"):
    cube = simlab.run(study, replications=16)
    assert np.isfinite(cube["mse"]).all()
    return cube


@pytest.mark.slow
def test_the_file_runs_as_written_and_is_the_python_call_s(capsys):
    printed = command(capsys, "calibrate", data_file(), "--holdout", 20, "--out", "study.yaml")
    assert "Break after 1992Q2" in printed and "Next: simlab run study.yaml" in printed
    found = simlab.calibrate(simlab.read("data.csv"), holdout=20)
    with open("study.yaml", encoding="utf-8") as file:
        assert file.read() == found.text
    assert yaml.safe_load(found.text) == found.study
    assert (found.study["sample_size"], found.study["P"]) == (ROWS, 20)
    table = command(capsys, "run", "study.yaml")
    assert "break_size=2" in table and "failed" not in table


@pytest.mark.slow
def test_a_predictor_is_dated_one_period_before_y(capsys):
    x = noise(1)
    data_file(y=2 * np.roll(x, 1) + 0.8 * x + 0.6 * noise(2), x=x)
    command(capsys, "calibrate", "data.csv", "--target", "y", "--predictors", "x", "--out", "study.yaml")
    with open("study.yaml", encoding="utf-8") as file:
        dgp = yaml.safe_load(file)["dgp"]
    assert dgp["coefficients"]["x"] == pytest.approx(2, abs=0.3)
    assert dgp["regressors"]["x"]["correlation"] == pytest.approx(0.8, abs=0.1)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("target", ["cost in ${US}: #1 'a'", "Größe\nneu", "a\\${b"])
def test_names_stay_text(target):
    names = ["S&P 500", "S P.500", "y", "ar1", "no", "10y", "利率", "a: {b}\nseed: 3"]
    X = pd.DataFrame({name: noise(seed) for seed, name in enumerate(names, 1)})
    found = simlab.calibrate(pd.Series(noise(), name=target), X, lags=0, out="study.yaml")
    assert yaml.safe_load(found.text) == found.study
    assert "# S&P 500" in found.text and "# 利率" in found.text
    assert f"Series like {target}".replace("\n", " ") in simlab.table(ran())


def test_terms_are_distinct_and_safe():
    columns = ["a b", "a.b", "intercept", "ar12", "Yes", "3m", "%", "§", "T10YFFM"]
    assert term_names(columns) == [
        "a_b",
        "a_b_2",
        "x_intercept",
        "x_ar12",
        "x_Yes",
        "x_3m",
        "x",
        "x_2",
        "T10YFFM",
    ]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "predictor", [np.arange(ROWS) + 5.0, 1.0 * (np.arange(ROWS) > 100), noise(1).cumsum()]
)
def test_a_trend_a_dummy_or_a_random_walk_may_be_a_predictor(predictor):
    simlab.calibrate(noise() + 0.5 * predictor, predictor, out="study.yaml")
    ran()


def test_a_short_series_gets_the_methods_that_it_allows():
    found = simlab.calibrate(noise(rows=32), out="study.yaml")
    assert "too short for" in found.text and "bma_equal" not in found.study["methods"]
    ran()


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (noise(rows=20), [], "20 observations are too few"),
        (np.ones(ROWS), [], "constant"),
        (np.arange(ROWS), [], "exact function"),
        (np.sin(np.arange(ROWS)), [], "exact function"),
        (np.arange(ROWS) // 60, [], "fits the series exactly"),
        (noise(), ["--lags", 20], "These 120 allow 16"),
        (noise(), ["--lags", 30], "from 0 to 24"),
        (noise(), ["--lags", -1], "from 0 to 24"),
        (noise(), ["--lags", "aic"], "bic"),
        (noise(), ["--holdout", 115], "holdout must be from 1 to 110"),
        (noise(), ["--predictors", "y"], "own lags"),
        (noise(), ["--out", "data.csv"], "ends in .yaml"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(capsys, tmp_path, y, options, message):
    assert message in command(capsys, "calibrate", data_file(y=y), "--out", "study.yaml", *options, code=2)
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


@pytest.mark.slow
def test_only_its_own_unedited_file_is_replaced(capsys, tmp_path):
    words, study = ["calibrate", data_file(), "--out"], tmp_path / "study.yaml"
    command(capsys, *words, study)
    command(capsys, *words, study, "--lags", 2)
    assert "ar2" in study.read_text()
    study.write_text(study.read_text() + "seed: 1\n")
    assert "was edited" in command(capsys, *words, study, code=2)
    assert study.read_text().endswith("seed: 1\n")

    (tmp_path / "mine.yaml").write_text("dgp: garch\n")
    (tmp_path / "link.yaml").symlink_to("data.csv")
    (tmp_path / "folder.yaml").mkdir()
    for name in ("mine.yaml", "link.yaml", "folder.yaml"):
        assert "did not write it" in command(capsys, *words, name, code=2)
    assert (tmp_path / "mine.yaml").read_text() == "dgp: garch\n"


@pytest.mark.slow
def test_the_nile_and_the_great_moderation(public_data):
    nile = simlab.calibrate(simlab.read(public_data / "Nile.csv", "value"))
    assert (nile.lags, nile.breaks) == (0, (28,))
    growth = simlab.calibrate(simlab.read(public_data / "GDPC1.csv", transform="growth", end=2006))
    assert growth.breaks == () and "as volatile after 1983Q4" in str(growth)
