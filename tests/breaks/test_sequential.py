"""Bai and Perron's tests for the number of breaks."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq

import simlab
from simlab.breaks.dates.sequential import sequential_pvalue
from simlab.breaks.pvalues import udmax_limit
from tests.reference.breaks import best_partition, statistic_at
from tests.reference.least_squares import rss

# The 5% points at trimming 0.15 that R's mbreaks 1.0.1 carries: l = 0 to 3, then UDmax.
PUBLISHED = {
    1: [8.58, 10.13, 11.14, 11.83, 8.88],
    2: [11.47, 12.95, 14.03, 14.85, 11.70],
    3: [13.98, 15.72, 16.83, 17.61, 14.23],
}


def five_percent_point(pvalue, *arguments):
    return brentq(lambda statistic: pvalue(statistic, *arguments) - 0.05, 3, 40)


@pytest.mark.parametrize("k", PUBLISHED)
def test_critical_values(k):
    points = [five_percent_point(sequential_pvalue, k, 0.15, breaks) for breaks in range(4)]
    points.append(five_percent_point(udmax_limit.pvalue, k, 0.15, 5))
    assert points == pytest.approx(PUBLISHED[k], rel=0.04)
    assert points[-1] - points[0] == pytest.approx(PUBLISHED[k][-1] - PUBLISHED[k][0], abs=0.15)


def test_the_statistics_are_those_of_a_search_of_every_partition():
    x, errors = np.random.default_rng(1).normal(size=(2, 48))
    y, Z = np.repeat([0, 4, 0], 16) + x + errors, np.column_stack([np.ones(48), x])
    found = simlab.breakpoints(y, x, 8, max_breaks=3, select="sequential")
    partitions = [best_partition(y, Z, 8, count) for count in range(4)]
    expected = [max((48 - 2 * (m + 1)) / m * (rss(y, Z) / partitions[m][0] - 1) for m in (1, 2, 3))]
    for _, breaks in partitions[:3]:
        within = []
        for start, stop in pairwise([0, *breaks, 48]):
            dates = range(8, stop - start - 7)
            within += [statistic_at(y[start:stop], Z[start:stop], m, "classical") for m in dates]
        expected.append(max(within))
    np.testing.assert_allclose(found.tests["statistic"], expected)
    assert found.breaks == (16, 32)
    assert "chosen by sequential tests at 5%" in repr(found)


def test_the_hac_statistic_compares_the_regimes_means():
    y = np.random.default_rng(2).normal(size=100) + np.repeat([0, 2], 50)
    found = simlab.breakpoints(y, min_size=0.15, select="sequential", covariance="HAC")
    change, errors = found.coefficients["intercept"].diff().iloc[1], found.standard_errors["intercept"]
    assert found.tests.loc["1 against 0", "statistic"] == pytest.approx(change**2 / (errors**2).sum())


def test_the_search_goes_as_far_as_the_tests_ask():
    y = np.repeat(np.arange(25.0), 20) + 0.05 * np.random.default_rng(0).normal(size=500)
    assert set(range(20, 500, 20)) <= set(simlab.breakpoints(y, min_size=5, select="sequential").breaks)


def test_an_exact_step_is_one_break():
    found = simlab.breakpoints(np.repeat([1.0, 2.0], 40), select="sequential")
    assert found.breaks == (40,)
    assert found.tests["pvalue"].tolist() == [0, 0, 1]
