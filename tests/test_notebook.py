"""In a notebook a result is HTML, which says what its printed form says. Users' text stays text."""

import copy
import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import evaluation

ODD = "<b>R&D</b>"
QUARTERS = pd.period_range("1990Q1", periods=80, freq="Q")
_x, _errors = np.random.default_rng(3).normal(size=(2, 80))
X = pd.DataFrame({ODD: _x}, QUARTERS)
Y = pd.Series(_x + _errors + np.repeat([0, 2], 40), QUARTERS, name="y")
PAIR = Y / 2, 0 * Y, Y


def sample(horizon=1):
    pd.concat([Y, X], axis=1).to_csv("data.csv", index_label="date")
    return simlab.read("data.csv", "y", ODD, horizon=horizon)


# Each with its number of tables, and whether it shows the user's name.
RESULTS = {
    "sup_f": (lambda: simlab.sup_f(Y, X), 1, False),
    "variance_break": (lambda: simlab.variance_break(Y, bootstrap=99), 1, False),
    "break_date_set": (lambda: simlab.break_date_set(Y), 0, False),
    "breakpoints": (lambda: simlab.breakpoints(Y, X, select="sequential"), 2, True),
    "find_breaks": (lambda: simlab.find_breaks(Y, X), 2, True),
    "compare_methods": (lambda: simlab.compare_methods(sample(), {ODD: "dls"}, interval=0.8), 2, True),
    "horizons": (lambda: simlab.compare_methods([sample(1), sample(2)], {ODD: "dls"}), 2, True),
    "check": (lambda: simlab.check({ODD: "dls"}), 1, True),
    "calibrate": (lambda: simlab.calibrate(Y, X, lags=0), 1, False),
    "diebold_mariano": (lambda: evaluation.diebold_mariano(*PAIR), 0, False),
    "fluctuation_test": (lambda: evaluation.fluctuation_test(*PAIR), 0, False),
    "confidence_set": (lambda: evaluation.model_confidence_set({ODD: Y**2, "b": _errors**2}), 1, True),
    "portfolio_gains": (lambda: evaluation.portfolio_gains(*PAIR, history=_x, periods_per_year=4), 1, False),
}


def parsed(result):
    """The markup, which must be well formed, and its words."""
    root = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
    return root, " ".join(root.itertext())


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_its_printed_figures(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make, tables, is_named = RESULTS[name]
    result = make()
    root, words = parsed(result)
    figures = re.findall(r"\d[\d.]*", str(result))
    assert figures
    assert re.findall(r"\d[\d.]*", words) == figures
    assert len(root.findall(".//table")) == tables
    assert root.find(".//b") is None
    assert ODD in words or not is_named


@pytest.fixture(scope="module")
def cube():
    return simlab.run("yin_c3", methods={"recursive": "recursive", ODD: "cp"}, title=ODD, replications=20)


@pytest.mark.parametrize("format", ["text", "markdown", "html"])
def test_a_table_is_a_string_that_shows_as_a_table(cube, format):
    table = simlab.table(cube, format)
    assert isinstance(table, str)
    assert simlab.table(cube, "html") in table._repr_html_()
    assert ODD in parsed(table)[1]


@pytest.mark.parametrize("format", ["latex", "csv"])
def test_source_is_shown_to_be_copied(cube, format):
    table = simlab.table(cube, format)
    assert parsed(table)[0].find("pre").text == table


def test_a_copy_of_a_table_is_a_plain_string(cube):
    table = simlab.table(cube)
    for made in (str(table), copy.deepcopy(table), pickle.loads(pickle.dumps(table))):
        assert type(made) is str
        assert made == table
