"""The pages of `simlab forecast --report` and `simlab breaks --report`."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.results.page import document
from tests.page.reading import ParsedPage, lines_of, marks_of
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
    (figure,) = page.figures
    levels, gains = figure["panels"][2:]
    past, to_come = (line for line in marks_of(levels) if line["series"] == "rolling_20")
    assert past["y"] + to_come["y"] == pytest.approx(saved["rolling_20"].tolist())
    assert figure["x"]["names"][-1] == [to_come["x"][-1], "2010Q2"] == [2010 + 90 / 365, "2010Q2"]
    (band,) = marks_of(levels, "Band")
    assert band["high"][-1] == pytest.approx(saved["rolling_20_upper"].iloc[-2])
    gain = ((saved.actual - saved.recursive) ** 2 - (saved.actual - saved.rolling_20) ** 2).sum()
    assert lines_of(gains)["rolling_20"]["y"][-2] == pytest.approx(gain)
    assert f"Forecasts of {TARGET}" in page.text and "<b>y" not in Path("page.html").read_text(
        encoding="utf-8"
    )


def test_breaks(capsys, y):
    found = json.loads(command(capsys, "breaks", "my data.csv", "--json", "--report", "page.html"))
    page = ParsedPage(Path("page.html"))
    assert json.loads(page.files["results.json"]) == found
    assert found["verdict"] in page.text and f"{found['sup_f']:.4f}" in page.text
    (figure,) = page.figures
    (regimes, path), dates = figure["panels"], dict(figure["x"]["names"])
    assert [dates[rule["value"]] for rule in marks_of(regimes, "Guide")] == ["1997Q2"]
    (interval,) = marks_of(regimes, "Stripe")
    assert [dates[interval[end]] for end in ("low", "high")] == found["breaks"][0]["date_interval"]
    _, before, after = marks_of(regimes)
    assert before["y"] + after["y"] == pytest.approx([y[:30].mean()] * 30 + [y[30:].mean()] * 50)
    assert max(lines_of(path)["F"]["y"]) == pytest.approx(found["sup_f"])


@pytest.mark.parametrize("name", ["forecast", "breaks"])
def test_the_data_file_is_never_replaced(capsys, name):
    assert "is an input" in command(capsys, name, "my data.csv", "--report", "my data.csv", code=2)
    assert "an .html file" in command(capsys, name, "my data.csv", "--report", "page.txt", code=2)


def test_a_series_that_allows_no_tests_still_has_a_page():
    simlab.find_breaks([0.0] * 20 + [1.0] * 20).to_html("page.html")
    assert "fits exactly" in ParsedPage(Path("page.html")).text


def test_a_long_series_is_thinned_with_a_note(monkeypatch, y):
    monkeypatch.setattr(document, "_MOST_VALUES", 70)
    simlab.find_breaks(y).to_html("page.html")
    page = ParsedPage(Path("page.html"))
    data, dates = lines_of(page.figures[0]["panels"][0])["data"], dict(page.figures[0]["x"]["names"])
    assert "only one point in 4" in page.text and data["y"] == y.iloc[3::4].tolist()
    assert [dates[place] for place in data["x"]] == [str(date) for date in y.index[3::4]]


def test_sequential_tests_have_a_table(y):
    found = simlab.find_breaks(y, select="sequential")
    found.to_html("page.html")
    statistic = found.breakpoints.tests.at["2 against 1", "statistic"]
    assert f"2 against 1 & {statistic:.4f}" in ParsedPage(Path("page.html")).files["tables.tex"]


def test_the_fluctuation_test_is_drawn():
    found = simlab.compare_methods(simlab.read("my data.csv"), "recursive,dls", tests="fluctuation")
    found.to_html("page.html")
    panel, test = ParsedPage(Path("page.html")).figures[0]["panels"][-1], found.fluctuations["dls"]
    assert lines_of(panel)["dls"]["y"] == pytest.approx(test.path.tolist())
    assert [rule["value"] for rule in marks_of(panel, "Guide")] == [
        0,
        -test.critical_value,
        test.critical_value,
    ]


def test_f_peaks_under_the_break_when_dates_are_text(y, monkeypatch):
    found, drawn = simlab.find_breaks(y.set_axis(y.index.astype(str))), []
    found.to_html("page.html")
    regimes, path = ParsedPage(Path("page.html")).figures[0]["panels"]
    f = lines_of(path)["F"]
    assert [rule["value"] for rule in marks_of(regimes, "Guide")] == [f["x"][np.argmax(f["y"])]]
    monkeypatch.setattr(
        "simlab.results.plots.paper.file_content", lambda axes, out: drawn.extend(axes) or b""
    )
    found.plot("breaks.png")
    places, values = drawn[-1].lines[0].get_data()
    assert places[np.argmax(values)] == found.break_index - 1


def test_dates_lose_their_midnight(y):
    assert simlab.find_breaks(y.to_timestamp()).to_dict()["break_date"] == "1997-04-01"


def test_breaks_without_a_verdict_are_only_a_description(y):
    assert "no verdict to confirm a break" in str(simlab.find_breaks(y[24:36]))


def test_chosen_lags_are_named(capsys):
    words = ["forecast", "my data.csv", "--methods", "recursive", "--lags", "bic"]
    assert "needs --max-lags N" in command(capsys, *words, code=2)
    assert "Lags: bic, up to 2." in command(capsys, *words, "--max-lags", "2")
