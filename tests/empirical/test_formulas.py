import shlex

import numpy as np
import pandas as pd
import pytest

from simlab.data.readers.options import ReadOptions
from simlab.data.readers.sources import PaperData, PaperFiles, SampleFormulas
from simlab.support.errors import SimlabError
from tests.empirical.files import noise, saved, study

RAW = noise("1950", "1969", "Y", ["a", "b/m"])
A, B = RAW["a"], RAW["b/m"]
SERIES = (("ratio", ("missing", "a / 'b/m'")), ("b", ("'b/m'",)))


def predictor(tmp_path, formula):
    sources = PaperFiles([saved(RAW, tmp_path / "data.csv")], ReadOptions(), PaperData())
    return sources.sample(SampleFormulas("annual", None, SERIES, "a", (formula,), 1, "1960", None, True)).X[
        formula
    ]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-A + 2 * b", -A + 2 * B),
        ("diff(log(ratio))", np.log(A / B).diff()),
        ("lag(diff(target), 2)", A.diff().shift(2)),
        ("a - mean(lag(b), 3)", A - B.shift().rolling(3).mean()),
    ],
)
def test_a_formula_is_taken_one_period_before_the_target(tmp_path, formula, expected):
    np.testing.assert_allclose(predictor(tmp_path, formula), expected.shift()["1960":], rtol=1e-9)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("lag(a, -1)", "whole number from 1"),
        ("a.real", "cannot hold 'a.real'"),
        ("sqrt(a)", "sqrt"),
        ("a +", "Cannot read the formula"),
        ("ratios", "the nearest is 'ratio'"),
        ("log(-a)", "has no value for 1960"),
    ],
)
def test_a_bad_formula_is_refused(tmp_path, formula, message):
    with pytest.raises(SimlabError, match=message):
        predictor(tmp_path, formula)


def test_a_study_reads_a_long_file_as_its_own_advice_says(tmp_path):
    wanted, other = (noise("1961Q1", "2013Q4", "Q", ["Rate"], seed) for seed in (0, 1))
    long = pd.concat([wanted.assign(geo="A b", unit="x"), other.assign(geo="C", unit="x")])
    long = saved(pd.concat([long, other.assign(geo="A b", unit="y")]), tmp_path / "long.csv")
    with pytest.raises(SimlabError, match=r"as with read\.where") as refusal:
        study("yin_c5", long, "methods=recursive")
    advice = shlex.split(str(refusal.value).partition("as with ")[2].rstrip("."))
    found = study("yin_c5", long, "methods=recursive", *advice)
    expected = study("yin_c5", saved(wanted, tmp_path / "one.csv"), "methods=recursive")
    np.testing.assert_array_equal(found["value"], expected["value"])
