import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from dgp_library.distributions import Distribution
from dgp_library.draws import Draws
from dgp_library.errors import Errors
from dgp_library.generators.regression import Regression
from dgp_library.regressors import Regressor
from dgp_library.sample import Span, share_of
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request


def design_of(*words):
    return next(iter(build_study(make_request(words[0], words[1:])).designs.values()))


def slow_yin(design, draws, delta, estimation):
    """The paper's recursion for one replication, on simlab's innovations."""
    laws = [Regressor("normal", 2), Regressor("uniform", 2), Regressor("normal", 4), Regressor("t")]
    laws = [*laws, Regressor("bernoulli", p=0.02)][: {"I": 5, "II": 2, "III": 0}[design]]
    x = np.array([draws.take(f"regressor x{i + 1}", law, 240)[:, 0] for i, law in enumerate(laws)]).reshape(
        -1, 240
    )
    z, theta = draws.take("errors", Distribution(), 240)[:, 0], np.array([0.8, -0.4, 2, -3.5, 10])[: len(x)]
    y, e = [0, 0], np.sqrt(1 / 0.6)
    for row in range(240):
        t = row - 39
        sd = {"I": np.sqrt(1 + 0.4 * e**2), "II": abs(y[-1]), "III": 4 if t <= estimation // 2 else 2}[design]
        e = sd * z[row]
        d = 1 if t <= round(0.3 * estimation) else delta
        y.append(d * (2 + 0.4 * y[-1] + 0.2 * y[-2] + theta @ x[:, row]) + e)
    return y[42:], np.array([y[41:-1]]).T if design == "III" else x[:4, 40:].T


@pytest.mark.parametrize("design", ["I", "II", "III"])
def test_yins_designs_follow_their_equations(design):
    found = simlab.sample(
        "yin_c1", f"dgp={design}", "reading=corrected", "dgp.delta=0.2", "P=30", replication=130
    )
    y, X = slow_yin(design, Draws(0, 130, 131), 0.2, 170)
    np.testing.assert_allclose(found.y, y, rtol=1e-10)
    np.testing.assert_allclose(found.X, X, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    "label, before, after",
    [("1-S", (0.3, 0.5), (0.3, 0.5)), ("1-B1", (0.3, 0.5), (0, 0)), ("2-B2", (0.9, 0.5), (0.9, 0))],
)
def test_clark_and_mccrackens_dgps(label, before, after):
    design = design_of("cm_table3", f"dgp={label}", "dgp.break_fraction=0.57")
    sample = design.generator.sample(design.span, Draws(1, 0, 20_000))
    np.testing.assert_array_equal(sample.X[1:, 0], sample.y[:-1])
    slopes = np.where(np.arange(200)[:, None] < 57, before, after)
    np.testing.assert_allclose(sample.mean, np.einsum("tj,tjn->tn", slopes, sample.X), atol=1e-12)
    assert np.std(sample.y - sample.mean) == pytest.approx(1, abs=0.003)
    assert np.std(sample.X[1:, 1] - 0.5 * sample.X[:-1, 1]) == pytest.approx(1, abs=0.003)
    # The start is stationary, and the known break's size uses those moments.
    np.testing.assert_allclose(np.cov(sample.X[0]), np.cov(sample.X[56]), rtol=0.08)
    size = np.mean((np.subtract(after, before) @ sample.X[:57]) ** 2)
    assert design.outline.known_break.size == pytest.approx(size, rel=0.02)


def test_parts_recombine_and_the_conditional_moments_are_right():
    errors = Errors("t", df=9, sigma=2, arch=0.3, level=0.05, sigma_ratio=3, sigma_break_fraction=0.25)
    generator = Regression(
        {"intercept": 1, "ar3": 0.4, "w": 1}, {"w": Regressor("uniform", ar=0.6)}, errors, ("ar3",)
    )
    sample = generator.sample(Span(80, 80), Draws(2, 0, 4000))
    z = (sample.y - sample.mean) / np.sqrt(sample.variance)
    np.testing.assert_allclose([z.mean(), z.var(), np.mean(z**4) / 4.2], [0, 1, 1], atol=0.06)
    np.testing.assert_array_equal(sample.X[3:, 0], sample.y[:-3])
    assert sample.variance[:20].min() >= 4 and sample.variance[19].min() < 36 <= sample.variance[20:].min()


@given(st.integers(0, 400), st.integers(1, 200))
def test_draws_do_not_depend_on_the_range_asked_for(start, count):
    whole = Draws(7, 0, 600).take("a", Distribution("t"), 5)
    np.testing.assert_array_equal(
        Draws(7, start, start + count).take("a", Distribution("t"), 5), whole[:, start : start + count]
    )
    assert len(np.unique(whole)) == whole.size


def test_a_fraction_of_a_count_is_not_spoilt_by_rounding():
    assert [share_of(100, percent / 100) for percent in range(101)] == list(range(101))
