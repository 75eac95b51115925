"""Settings that are formulas of other settings."""

import re

import numpy as np
import pytest

import simlab
from simlab.studies.config.interpolation import with_references
from simlab.support.errors import SimlabError

NAMED = {"gamma": 0.64, "lambda": 2, "twice": "${2*gamma}", "pair": [0.9, 0.8], "word": "zero"}


def filled(text):
    settings = {"let": NAMED, "sample_size": 250, "a-b": 7, "dgp": {"delta": 0.5, "value": text}}
    result = with_references(settings)
    assert "let" not in result
    return result["dgp"]["value"]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("${(1 - gamma)/sqrt(gamma)}", 0.45),
        ("${1-gamma}", 0.36),
        ("${-gamma}", -0.64),
        ("${gamma}", 0.64),
        ("${let.gamma}", 0.64),
        ("${twice + 1e-2}", 1.29),
        ("${lambda**3}", 8),
        ("${.5*dgp.delta}", 0.25),
        ("${sample_size - floor(sample_size/4)}", 188),
        ("${floor(0.57*100)}", 57),
        ("${ceil(0.07*100)}", 7),
        ("${ceil(6.1)}", 7),
        ("${round(sample_size/4)}", 63),
        ("${round(-62.5) + round(100.4)}", 37),
        ("${abs(log(exp(-3)))}", 3),
        ("${0.1*3}", 0.3),
        ("${pair}", [0.9, 0.8]),
        ("${word}", "zero"),
        ("${a-b}", 7),
        ("${.delta}", 0.5),
        ("${let.pair[1]}", 0.8),
    ],
)
def test_formulas_and_references(text, expected):
    assert (filled(text), type(filled(text))) == (expected, type(expected))


@pytest.mark.parametrize(
    "text, message",
    [
        ("${2*gama}", "Did you mean 'gamma'"),
        ("${1/(lambda - 2)}", "not a finite number at lambda=2"),
        ("${sqrt(-gamma)}", "not a finite number"),
        ("${9**9**9}", "not a finite number"),
        ("${2*word}", "word must be a number"),
        ("${2*(gamma}", "Cannot read the formula '2*(gamma'."),
        ("${gamma^2}", "+ - * / **, sqrt(x)"),
        ("${lag(gamma)}", "cannot hold lag(gamma)"),
        ("${print(gamma)}", "cannot hold print(gamma)"),
        ("${1 + dgp.value}", "circle"),
        ("${" + "1+" * 300 + "1}", "at most 500"),
    ],
)
def test_a_bad_formula_is_refused(text, message):
    with pytest.raises(SimlabError, match=re.escape(message)):
        filled(text)


def test_formulas_that_multiply_are_refused():
    named = {"a0": 1} | {f"a{i}": f"${{a{i - 1} + a{i - 1} + a{i - 1}}}" for i in range(1, 12)}
    with pytest.raises(SimlabError, match="multiply"):
        with_references({"let": named})


def test_a_named_number_is_swept_and_gives_the_cells_that_its_values_would():
    small = {"methods": ["recursive"], "sample_size": 30, "P": 5, "replications": 4}
    words = "dgp=random_walk", "dgp.drift.x=${(1 - gamma)/sqrt(gamma)}", "let.gamma=0.25,0.64"
    cube = simlab.run(*words, **small)
    assert list(cube.gamma) == [0.25, 0.64]
    np.testing.assert_array_equal(
        cube.mse, simlab.run("dgp=random_walk", "dgp.drift.x=1.5,0.45", **small).mse
    )


def test_a_named_number_that_nothing_uses_is_refused():
    with pytest.raises(SimlabError, match=r"let\.gama changes nothing"):
        simlab.run("dgp=random_walk", "dgp.drift.x=${2*gamma}", "let.gamma=0.1", "let.gama=0.2,0.3")


def test_a_formula_of_several_p_points_to_holdout():
    words = "dgp=garch", "let.R=30,60", "P=5,10"
    with pytest.raises(SimlabError, match="set holdout to the largest P"):
        simlab.run(*words, sample_size="${R + P}")
    assert simlab.run(*words, sample_size="${R + holdout}", holdout=10, replications=2).mse.notnull().all()
