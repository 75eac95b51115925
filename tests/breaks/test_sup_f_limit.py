import numpy as np
import pytest
from scipy.stats import chi2

from simlab.breaks.pvalues.sup_f_limit import critical_value, expectation, pvalue


@pytest.mark.parametrize("k, continuous, on_grid", [(1, 8.86, 8.62), (2, 11.87, 11.59), (3, 14.31, 14.00)])
def test_five_percent_points(k, continuous, on_grid):
    assert critical_value(0.05, k, 0.15, grid=None) == pytest.approx(continuous, abs=0.01)
    assert critical_value(0.05, k, 0.15) == pytest.approx(on_grid, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("k, trim", [(1, 0.05), (4, 0.3)])
def test_pvalues_match_simulated_brownian_bridges(k, trim):
    rng, draws, share = np.random.default_rng(1), 6000, np.arange(1, 1000) / 1000
    squares = 0
    for _ in range(k):
        walk = rng.standard_normal((draws, 1000)).cumsum(axis=1) / np.sqrt(1000)
        squares += (walk[:, :-1] - share * walk[:, -1:]) ** 2 / (share * (1 - share))
    sup = squares[:, (share >= trim) & (share <= 1 - trim)].max(axis=1)
    for level in (0.5, 0.1, 0.02):
        error = np.sqrt(level * (1 - level) / draws)
        assert np.mean(pvalue(sup, k, trim) < level) == pytest.approx(level, abs=4 * error)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("k", [1, 3, 20, 101])
@pytest.mark.parametrize("trim", [0.01, 0.15, 0.45])
def test_pvalues_fall_smoothly_and_invert_the_critical_values(k, trim):
    p = pvalue(np.linspace(0, 4 * k + 150, 700), k, trim)
    assert p[0] == pytest.approx(1, abs=0.01)
    assert (np.diff(p) < 1e-4 * p[1:]).all()
    assert p[-1] > 0
    for level in (0.5, 0.05, 1e-4):
        assert pvalue(critical_value(level, k, trim), k, trim) == pytest.approx(level, rel=2e-3)


def test_one_candidate_date_is_chi_squared():
    assert critical_value(0.05, 3, 0.5) == pytest.approx(chi2.isf(0.05, 3), rel=1e-3)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("k, tabulated", [(1, 2.49), (3, 5.47), (6, 9.36), (10, 14.2)])
def test_the_computed_penalty_is_near_hansens(k, tabulated):
    assert (expectation(k, 0.15) + k) / 2 == pytest.approx(tabulated, abs=0.1)
