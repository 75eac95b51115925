"""The parts together: against a slow loop, and the promises that hold for any mix of them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgp_library.draws import Draws
from dgp_library.generators.correlated_predictors import CorrelatedPredictors
from dgp_library.generators.gradual_break import GradualBreak
from dgp_library.generators.moving_average import MovingAverage
from dgp_library.sample import Span
from tests.dgp.designs import BASE, PARTS, drawn, generator, with_parts
from tests.reference.regression import slow_sample

SPAN = Span(40, 30)
MIXES = st.lists(st.sampled_from(list(PARTS)), unique=True)


def assert_matches_the_loop(names, replication):
    design, draws = generator(**with_parts(*names)), Draws(5, replication, replication + 1)
    sample = design.sample(SPAN, draws)
    *expected, dates = slow_sample(design, SPAN, draws)
    for found, slow in zip((sample.y, sample.X, sample.mean, sample.variance), expected, strict=True):
        np.testing.assert_allclose(found[..., 0], slow, rtol=1e-9, atol=1e-10)
    assert sample.breaks_of(0) == dates


@pytest.mark.parametrize("names", [*([name] for name in PARTS), list(PARTS)], ids="+".join)
def test_each_part_matches_a_slow_loop(names):
    assert_matches_the_loop(names, 130)


@settings(max_examples=25)
@given(MIXES, st.integers(0, 300))
def test_any_mix_matches_a_slow_loop(names, replication):
    assert_matches_the_loop(names, replication)


@settings(max_examples=20)
@given(MIXES, st.booleans(), st.integers(0, 250), st.integers(1, 50))
def test_a_replications_bits_do_not_depend_on_its_company(names, stationary, start, count):
    can_be_stationary = stationary and "unit root" not in names
    can_be_stationary &= not {"volatility", "stochastic volatility"} <= set(names)
    design = generator(**with_parts(*names), start="stationary" if can_be_stationary else "zero")
    whole, some = design.sample(SPAN, Draws(1, 0, 300)), design.sample(SPAN, Draws(1, start, start + count))
    for name in ("y", "X", "mean", "variance"):
        np.testing.assert_array_equal(getattr(some, name), getattr(whole, name)[..., start : start + count])
    assert [some.breaks_of(r) for r in range(count)] == [whole.breaks_of(start + r) for r in range(count)]


@pytest.mark.parametrize("start", ["zero", "stationary"])
@pytest.mark.parametrize(
    "name", ["sudden", "random", "drift", "garch", "arma", "var", "correlation", "stochastic volatility"]
)
def test_a_part_leaves_the_draws_of_the_others_alone(name, start):
    others = with_parts("switching") | {"errors": {"kind": "t", "df": 12}}
    both = with_parts("switching", name)
    both["errors"] = others["errors"] | both.get("errors", {})
    without, within = (drawn(40, 20, **design, start=start) for design in (others, both))
    shocks = [(one.y - one.mean) / np.sqrt(one.variance) for one in (without, within)]
    np.testing.assert_allclose(*shocks, atol=1e-12)
    assert all(set(without.breaks_of(r)) <= set(within.breaks_of(r)) for r in range(20))
    if name not in ("var", "correlation"):
        np.testing.assert_allclose(without.X[:, 2:], within.X[:, 2:], atol=1e-4)


def test_parts_at_zero_change_no_bit():
    idle = {
        "drift": {"x": 0},
        "switching": {"stay": [0.9, 0.9], "change": {"x": 0}},
        "breaks": {"none": {"fraction": 0.2, "until": 0.8, "change": {"x": 0}}},
        "errors": {"ma": [0, 0], "skew": 0, "volatility": {"ar": 0.9, "scale": 0}},
    }
    plain, same = (drawn(40, 9, **BASE, **more, start="stationary") for more in ({}, idle))
    np.testing.assert_array_equal(plain.y, same.y)
    assert (same.breaks, same.own_breaks, same.truth) == ((), None, plain.truth)


def test_the_order_of_keys_changes_no_bit():
    def backwards(value):
        return {key: backwards(value[key]) for key in reversed(value)} if isinstance(value, dict) else value

    design = with_parts(*PARTS)
    np.testing.assert_array_equal(drawn(40, 9, **design).y, drawn(40, 9, **backwards(design)).y)


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("names", [*([name] for name in PARTS), list(PARTS)], ids="+".join)
def test_the_conditional_loss_has_the_mean_of_the_realized_loss(names, horizon):
    sample = generator(**with_parts(*names)).sample(SPAN, Draws(2, 0, 4096))
    # A forecast that uses all that is known, so that a moment which missed any of it would show.
    forecast = (0.8 * sample.y[9:-1] + 0.5 * sample.X[10:, 2] - sample.X[10:, 3])[: 31 - horizon]
    y, mean, variance = (values[9 + horizon :] for values in (sample.y, sample.mean, sample.variance))
    gaps = ((y - forecast) ** 2 - (mean - forecast) ** 2 - variance).mean(axis=0)
    assert abs(gaps.mean()) < 4 * gaps.std() / np.sqrt(len(gaps))


def test_truth_holds_the_coefficients_that_never_move():
    constant = {"intercept": 0.5, "ar1": 0.3, "ar2": 0.1, "x": 0.4, "z": -0.2}
    moved = {"sudden": "intercept ar1", "random": "x", "drift": "intercept x", "switching": "intercept ar2"}
    for name, terms in (moved | {"garch": "", "first break": " ".join(constant)}).items():
        expected = {term: value for term, value in constant.items() if term not in terms.split()}
        assert generator(**with_parts(name)).sample(SPAN, Draws(0, 0, 1)).truth == expected
    assert drawn(40, 1, **with_parts("first break", "switching") | {"break_size": 0}).truth == constant


@pytest.mark.parametrize("design", [CorrelatedPredictors(), MovingAverage(), GradualBreak(0, predictors=2)])
def test_other_generators_truth_gives_their_conditional_mean(design):
    sample = design.sample(SPAN, Draws(0, 0, 3))
    slopes = [sample.truth[name] for name in design.outline(SPAN).columns]
    np.testing.assert_allclose(sample.truth["intercept"] + slopes @ sample.X, sample.mean, atol=1e-12)
    assert GradualBreak(1).sample(SPAN, Draws(0, 0, 1)).truth == {}


def test_a_gradual_break_is_that_of_the_generator_gradual_break():
    ramp = {"ramp": {"fraction": 0.4, "duration": 0.3, "change": {"intercept": 2}}}
    expected = GradualBreak(2, 0.4, 0.3).sample(Span(50, 50), Draws(3, 0, 4))
    np.testing.assert_allclose(drawn(50, 4, breaks=ramp).y, expected.y, atol=1e-14)


def test_one_named_break_is_known_as_the_first_break_is():
    change, shared = {"x": 0.5, "intercept": 1}, with_parts("var", "correlation")
    first = generator(**shared, change=change, break_fraction=0.7).outline(SPAN)
    named = generator(**shared, breaks={"only": {"fraction": 0.7, "change": change}}).outline(SPAN)
    assert named == first
    assert (first.known_break.index, first.known_break.columns) == (21, first.names)
    x = drawn(2, 20_000, **shared | {"burn_in": 40}).X[:, 2]
    assert first.known_break.size == pytest.approx(np.mean((1 + 0.5 * x) ** 2), rel=0.03)
