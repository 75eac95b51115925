"""The pages of `simlab forecast --report` and `simlab breaks --report`."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.results.page import series
from tests.page.reading import ParsedPage
from tests.running import command

TARGET = "</script><b>y"


@pytest.fixture(autouse=True)
def y(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).standard_normal(80) + 3 * (np.arange(80) >= 30)
    y = pd.Series(values, pd.period_range("1990Q1", periods=80, freq="Q"), name=TARGET)
    y.to_csv("my data.csv", index_label="date")
    return y


def test_forecasts_and_their_gains(capsys):
    words = ["forecast", "my data.csv", "--methods", "recursive,rolling_20", "--interval", "0.8"]
    words += ["--horizon", "1,2", "--csv", "out.csv", "--report", "page.html"]
    printed = command(capsys, *words)
    page, saved = ParsedPage(Path("page.html")), pd.read_csv("out.csv").query("horizon == 2")
    assert page.files["forecasts.csv"] == Path("out.csv").read_text()
    assert shlex.split(page.commands[0]) == ["simlab", *words]
    for row in (line for line in printed.splitlines() if line.startswith("rolling_20  ")):
        assert " ".join(row.split()) in page.text.replace("−", "-")
    levels, gains = (picture["frames"][1] for picture in page.pictures)
    assert levels["traces"][2]["values"] == pytest.approx(saved["rolling_20"].tolist())
    assert (levels["places"][-1], levels["place_names"][-1]) == ("2010-04-01", "2010Q2")
    gain = ((saved.actual - saved.recursive) ** 2 - (saved.actual - saved.rolling_20) ** 2).sum()
    assert gains["traces"][0]["values"][-1] == pytest.approx(gain)
    assert f"Forecasts of {TARGET}" in page.text and "b" not in page.tags


def test_breaks(capsys, y):
    found = json.loads(command(capsys, "breaks", "my data.csv", "--json", "--report", "page.html"))
    page = ParsedPage(Path("page.html"))
    assert json.loads(page.files["results.json"]) == found
    assert found["verdict"] in page.text and f"{found['sup_f']:.4f}" in page.text
    regimes, path = (picture["frames"][0] for picture in page.pictures)
    assert regimes["marks"] == ["1997-04-01"]
    assert regimes["traces"][1]["values"] == pytest.approx([y[:30].mean()] * 30 + [y[30:].mean()] * 50)
    assert max(path["traces"][0]["values"]) == pytest.approx(found["sup_f"])


@pytest.mark.parametrize("name", ["forecast", "breaks"])
def test_the_data_file_is_never_replaced(capsys, name):
    assert "is an input" in command(capsys, name, "my data.csv", "--report", "my data.csv", code=2)
    assert "an .html file" in command(capsys, name, "my data.csv", "--report", "page.txt", code=2)


def test_a_series_that_allows_no_tests_still_has_a_page():
    simlab.find_breaks([0.0] * 20 + [1.0] * 20).to_html("page.html")
    assert "fits exactly" in ParsedPage(Path("page.html")).text


def test_a_long_series_is_thinned_with_a_note(monkeypatch, y):
    monkeypatch.setattr(series, "_MOST_VALUES", 100)
    simlab.find_breaks(y).to_html("page.html")
    page = ParsedPage(Path("page.html"))
    frame = page.pictures[0]["frames"][0]
    assert "only one date in 4" in page.text and frame["traces"][0]["values"] == y.iloc[3::4].tolist()
    assert frame["place_names"] == [str(date) for date in y.index[3::4]]


def test_sequential_tests_have_a_table(y):
    found = simlab.find_breaks(y, select="sequential")
    found.to_html("page.html")
    statistic = found.breakpoints.tests.at["2 against 1", "statistic"]
    assert f"2 against 1 & {statistic:.4f}" in ParsedPage(Path("page.html")).files["tables.tex"]


def test_the_fluctuation_test_is_drawn():
    found = simlab.compare_methods(simlab.read("my data.csv"), "recursive,dls", tests="fluctuation")
    found.to_html("page.html")
    frame, test = ParsedPage(Path("page.html")).pictures[-1]["frames"][0], found.fluctuations["dls"]
    assert frame["traces"][0]["values"] == pytest.approx(test.path.tolist())
    assert frame["references"] == [-test.critical_value, test.critical_value]


def test_f_peaks_under_the_break_when_dates_are_text(y, monkeypatch):
    found, sheets = simlab.find_breaks(y.set_axis(y.index.astype(str))), []
    found.to_html("page.html")
    regimes, path = (picture["frames"][0] for picture in ParsedPage(Path("page.html")).pictures)
    assert regimes["marks"] == [path["places"][np.argmax(path["traces"][0]["values"])]]
    monkeypatch.setattr("simlab.results.plots.api.rendered", lambda sheet, out: sheets.append(sheet) or b"")
    found.plot("breaks.png")
    places, values = sheets[0].axes[-1].lines[0].get_data()
    assert places[np.argmax(values)] == found.break_index - 1


def test_dates_lose_their_midnight(y):
    assert simlab.find_breaks(y.to_timestamp()).to_dict()["break_date"] == "1997-04-01"


def test_breaks_without_a_verdict_are_only_a_description(y):
    assert "no verdict to confirm a break" in str(simlab.find_breaks(y[24:36]))


def test_chosen_lags_are_named(capsys):
    words = ["forecast", "my data.csv", "--methods", "recursive", "--lags", "bic"]
    assert "needs --max-lags N" in command(capsys, *words, code=2)
    assert "Lags: bic, up to 2." in command(capsys, *words, "--max-lags", "2")
