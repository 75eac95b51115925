"""The parts as a user meets them: named designs, sweeps, refusals, and the analyses."""

import re

import numpy as np
import pytest

import simlab
from dgp_library.sample import Span
from simlab.forecasting.methods.parts.best_split import TrueBreak
from simlab.kernels.setup import Setup
from simlab.support.errors import SimlabError
from tests.dgp.designs import generator, with_parts

NAMED = ["stambaugh", "var_break", "two_breaks", "random_walk", "garch", "switching"]
NAMED += ["skewed", "stochastic_volatility"]


def test_the_named_designs_run_and_their_two_losses_agree():
    words = f"dgp={','.join(NAMED)}", "loss=realized,conditional", "methods=recursive"
    mse = simlab.run(*words, sample_size=60, P=20, replications=1000).mse.squeeze()
    gaps = mse.sel(loss="realized") - mse.sel(loss="conditional")
    assert (abs(gaps.mean("replication")) < 4 * gaps.std("replication") / np.sqrt(1000)).all()


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "design, sweep",
    [
        ("two_breaks", "dgp.breaks.second.fraction=0.5,0.7"),
        ("two_breaks", "dgp.breaks.second.change.ar1=0,0.2"),
        ("random_walk", "dgp.drift.intercept=0,0.1"),
        ("switching", "dgp.switching.stay=[0.9,0.9],[0.5,0.9]"),
        ("switching", "dgp.switching.stay.1=0.5,0.9"),
        ("garch", "dgp.errors.ma=0.2,0.5"),
        ("garch", "dgp.errors.ma=[0.2],[0.2,0.5]"),
        ("skewed", "dgp.errors.skew=0,0.5"),
        ("stochastic_volatility", "dgp.errors.volatility.ar=0,0.9"),
        ("var_break", "dgp.regressors.x.lags.y=0,0.2"),
        ("stambaugh", "dgp.regressors.x.correlation=0,-0.9"),
    ],
)
def test_each_number_can_be_swept(design, sweep):
    cube = simlab.run(f"dgp={design}", sweep, "methods=recursive", sample_size=60, P=20, replications=8)
    first, second = cube.mse.mean("replication").squeeze().values
    assert np.isfinite([first, second]).all() and first != second


@pytest.mark.parametrize(
    "design, words, message",
    [
        ("stambaugh", "regressors.x.correlation=1.2", "from -1 to 1"),
        ("stambaugh", "regressors.z.correlation=0.5", "No covariance matrix"),
        ("stambaugh", "regressors.x.kind=bernoulli", "out of its range"),
        ("stambaugh", "regressors.x.ar=1", "regressors.x.ar=1 is a unit root. Use start=zero"),
        ("stambaugh", "regressors.x.scale=0", "scale must be positive"),
        ("stambaugh", "regressors.x.lags.q=0.1", "'q' in regressors.x.lags. Valid choices: y."),
        ("stambaugh", "regressors.x.lags.x=0.1", "regressors.x.ar"),
        ("stambaugh", "errors.ar=1", "errors.ar=1 is a unit root"),
        ("stambaugh", "errors.level=1.5", "errors.level the variance of y grows"),
        ("var_break", "regressors.y.ar=0.1", "ambiguous"),
        ("var_break", "regressors.x.lags.y=0.9", "largest autoregressive root is 1.12"),
        ("switching", "switching.stay=[1.1,0.5]", "from 0 to 1"),
        ("switching", "switching.stay=[0.5,-0.1]", "from 0 to 1"),
        ("switching", "switching.stay=0.5", "two probabilities"),
        ("switching", "switching.stay.2=0.5", "item of stay '2'"),
        ("switching", "switching.stay=[1,1]", "no law"),
        ("switching", "switching.change.ar1=0.9", "switching the variance of y grows"),
        ("switching", "switching.change.q=1", "'q' in switching.change"),
        ("garch", "errors.garch=0.9", "arch + garch must be below 1"),
        ("garch", "errors.skew=0.5", "Set dgp.errors.kind=t"),
        ("skewed", "errors.skew=1", "between -1 and 1"),
        ("stochastic_volatility", "errors.volatility.ar=1", "between -1 and 1"),
        ("stochastic_volatility", "errors.volatility.scale=-1", "scale must be from 0 to 3.12"),
        ("stochastic_volatility", "errors.level=0.1", "Use start=zero"),
        ("random_walk", "drift.q=0.1", "'q' in drift. Valid choices: intercept, ar1..ar24, x."),
        ("random_walk", "drift.x=-1", "cannot be negative"),
        ("two_breaks", "breaks.secnd.fraction=0.5", "breaks.secnd: A break needs a change"),
        ("two_breaks", "breaks.third.change.ar1=0.1", "breaks.third: A break needs a fraction"),
        ("two_breaks", "breaks.second.change.q=1", "'q' in breaks.second.change"),
        ("two_breaks", "breaks.second.fraction=2", "breaks.second.fraction=2 puts the break"),
        ("two_breaks", "breaks.second.until=2", "breaks.second.until=2 puts the break"),
        ("two_breaks", "breaks.second.until=0.1", "cannot be below"),
        ("two_breaks", "breaks.second.duration=-1", "cannot be negative"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(design, words, message):
    with pytest.raises(SimlabError, match=re.escape(message)):
        simlab.sample(f"dgp={design}", f"dgp.{words}")


@pytest.mark.parametrize(
    "names, reason",
    [
        (["first break", "sudden"], "it has 2 breaks"),
        (["gradual"], "breaks.slow is gradual"),
        (["random"], "the date of breaks.any is random"),
        (["drift"], "its coefficients drift"),
        (["switching"], "switch between two states"),
        (["arma"], "serially correlated"),
        (["volatility"], "level of y"),
        (["unit root"], "its model omits w"),
        (["garch", "correlation"], "no formula"),
    ],
)
def test_a_known_break_method_says_why_it_cannot_serve(names, reason):
    outline = generator(**with_parts(*names)).outline(Span(40, 30))
    assert outline.known_break is None
    with pytest.raises(SimlabError, match=reason):
        TrueBreak().check(Setup(5, 30, 10, why_no_known_break=outline.why_no_known_break))


def test_an_item_of_a_list_is_swept_under_its_own_name():
    found = simlab.sample("dgp=switching", "dgp.switching.stay.0=0.5,0.9", at={"stay_0": 0.5})
    assert found.identical(simlab.sample("dgp=switching", "dgp.switching.stay=[0.5,0.95]"))


def test_the_theory_of_combination_says_why_it_cannot_serve():
    with pytest.raises(SimlabError, match="it has 2 breaks"):
        simlab.run("analysis=combination_gain", "dgp=two_breaks")


def test_break_date_finds_each_replications_own_date_and_refuses_several():
    jump = {"fraction": 0.2, "until": 0.8, "change": {"intercept": 30}}
    design = {"generator": "regression", "breaks": {"jump": jump}}
    cube = simlab.run("analysis=break_date", dgp=design, sample_size=40, replications=20)
    assert (cube.observations_off == 0).all()
    for name in ("two_breaks", "switching"):
        with pytest.raises(SimlabError, match="dates a single break"):
            simlab.run("analysis=break_date", f"dgp={name}")
