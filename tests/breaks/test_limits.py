import numpy as np
import pytest
from scipy.stats import chi2

from simlab.breaks.dates.bai_perron import overshoot_probability
from simlab.studies.analyses.parts.chosen_tests import find_test
from tests.reference.breaks import FUNCTIONALS


def asymptotic_pvalue(statistic, functional, k, trim):
    test = find_test(f"{functional}_f")[0](trim)
    return test.pvalue(statistic, k)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("k, trim", [(1, 0.15), (4, 0.35)])
def test_ave_and_exp_pvalues_are_uniform_on_brownian_bridges(k, trim):
    rng, draws, share = np.random.default_rng(2), 8000, np.arange(1, 200) / 200
    walks = rng.standard_normal((k, draws, 200)).cumsum(axis=2) / np.sqrt(200)
    squares = ((walks[..., :-1] - share * walks[..., -1:]) ** 2).sum(axis=0) / (share * (1 - share))
    inside = squares[:, (share >= trim) & (share <= 1 - trim)]
    levels = np.array([0.9, 0.5, 0.1, 0.01])
    for functional in ("ave", "exp"):
        quantiles = np.quantile([FUNCTIONALS[functional](f) for f in inside], 1 - levels)
        errors = asymptotic_pvalue(quantiles, functional, k, trim) - levels
        assert (np.abs(errors) < 4 * np.sqrt(levels * (1 - levels) / draws)).all()


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("functional, scale", [("ave", 1), ("exp", 0.5)])
@pytest.mark.parametrize("k", [1, 5])
def test_with_one_candidate_date_the_tail_is_chi_squared_far_out(functional, scale, k):
    x = np.array([0.3, 4, 20, 60, 150])
    np.testing.assert_allclose(asymptotic_pvalue(scale * x, functional, k, 0.4998), chi2.sf(x, k), rtol=0.06)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("functional, k", [("ave", 1), ("ave", 101), ("exp", 1)])
def test_pvalues_fall_from_one_and_ignore_their_neighbours(functional, k):
    x = np.linspace(0, 2 * k + 50, 300)
    p = asymptotic_pvalue(x, functional, k, 0.15)
    assert p[0] == 1
    assert (np.diff(p) < 1e-4 * p[1:]).all()
    assert 0 < p[-1] < 1e-15
    assert asymptotic_pvalue(x[77], functional, k, 0.15) == p[77]
    assert np.isnan(asymptotic_pvalue(np.nan, functional, k, 0.15))


@pytest.mark.slow
@pytest.mark.parametrize("ratio", [0.4, 1, 3])
def test_the_law_of_the_date_error_matches_simulated_maximisers(ratio):
    rng, draws, step = np.random.default_rng(3), 4000, 0.04
    near, far = rng.normal(-step / 2, np.sqrt(step), (2, draws, 1000)).cumsum(axis=2)
    # The other side's drift over its variance is `ratio` times this side's, so its maximum is that much less.
    lift = 0.5826 * np.sqrt(step)
    wins = near.max(axis=1) + lift > (far.max(axis=1) + lift) / ratio
    for x in (0.5, 3, 10):
        p = overshoot_probability(x, ratio)
        share = np.mean(wins & ((near.argmax(axis=1) + 1) * step > x))
        assert share == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / draws))
