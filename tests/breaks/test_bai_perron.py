import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from simlab import SimlabError
from simlab.breaks.dates.partition import least_costs
from simlab.kernels.lanes import stack
from tests.reference.breaks import best_partition
from tests.reference.least_squares import ols, rss, with_intercept
from tests.series import broken_series


@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 6), st.integers(18, 33))
def test_partitions_equal_brute_force(seed, k, spare, length):
    y, X = broken_series(seed, k, length)
    shortest = k + spare
    for count in range(min(4, length // shortest)):
        least, breaks = best_partition(y, with_intercept(X), shortest, count)
        result = simlab.breakpoints(y, X, shortest, n_breaks=count)
        assert result.breaks == breaks
        assert result.rss[count] == pytest.approx(least, rel=1e-9)


@given(st.integers(0, 999), st.integers(2, 12), st.integers(24, 90))
def test_the_bound_is_the_least_cost_over_every_number_of_breaks(seed, shortest, length):
    y, X = broken_series(seed, 1, length)
    data = stack(y[:, None], X[:, :, None])
    every, _ = least_costs(data, shortest, length // shortest - 1)
    assert least_costs(data, shortest, 0)[1] == pytest.approx(every[:, -1].min(), rel=1e-12)


@pytest.mark.parametrize("regimes", [1, 5, 40, 150])
def test_bic_chooses_among_every_number_of_breaks(regimes):
    y = np.repeat(np.arange(regimes) % 2 * 12.0, 1200 // regimes) + np.random.default_rng(1).normal(size=1200)
    pruned, full = simlab.breakpoints(y, min_size=5), simlab.breakpoints(y, min_size=5, max_breaks=9999)
    assert len(full.bic) == 240
    assert pruned.breaks == full.breaks == tuple(range(1200 // regimes, 1200, 1200 // regimes))
    assert len(simlab.breakpoints(y, min_size=5, max_breaks=3).bic) == 4


def test_coefficients_and_standard_errors_are_each_regimes_own():
    y, X = broken_series(4, 3, size=3)
    result, Z = simlab.breakpoints(y, X), with_intercept(X)
    assert result.breaks == best_partition(y, Z, 15, 1)[1]
    for i, rows in enumerate(slice(*span) for span in pairwise([0, *result.breaks, 110])):
        variance = rss(y[rows], Z[rows]) / (len(y[rows]) - 3)
        errors = np.sqrt(variance * np.diag(np.linalg.inv(Z[rows].T @ Z[rows])))
        np.testing.assert_allclose(result.coefficients.iloc[i], ols(y[rows], Z[rows]))
        np.testing.assert_allclose(result.standard_errors.iloc[i], errors)
    moved = simlab.breakpoints((y + 1e7) * 1e-12, (X + 1e7) * 1e5)
    assert (moved.breaks, moved.intervals) == (result.breaks, result.intervals)


@pytest.mark.slow
def test_intervals_cover_the_date_when_the_variance_breaks_too():
    rng, after, draws = np.random.default_rng(0), np.arange(400) >= 150, 300
    samples = after * 1.0 + np.where(after, 1.5, 0.7) * rng.normal(size=(draws, 400))
    bounds = np.array([simlab.breakpoints(y, n_breaks=1, level=0.8).intervals[0] for y in samples])
    covered = np.mean((bounds[:, 0] <= 150) & (bounds[:, 1] >= 150))
    assert covered == pytest.approx(0.8, abs=4 * np.sqrt(0.16 / draws))


def test_a_constant_dummy_is_reported_as_not_identified():
    rng, after = np.random.default_rng(0), np.arange(60) >= 30
    X = pd.DataFrame({"war": after * (np.arange(60) % 2), "x": rng.normal(size=60)})
    y = 20 * after + rng.normal(size=60)
    result = simlab.breakpoints(y, X)
    assert result.breaks == (30,)
    assert result.rss[1] == pytest.approx(best_partition(y, with_intercept(X), 15, 1)[0])
    assert result.standard_errors.isna().to_numpy().tolist() == [[False, True, False], [False] * 3]
    assert "not identified" in str(result)


def test_steps_without_noise_are_dated_exactly():
    result = simlab.breakpoints(np.repeat([0.1, 0.7, 0.3], [40, 35, 50]))
    assert result.breaks == (40, 75)
    assert result.intervals == ((40, 40), (75, 75))


def test_dates_and_the_summary():
    y, _ = broken_series(0, 1, length=100, size=0)
    assert "no breaks, chosen by BIC" in str(simlab.breakpoints(y))
    assert simlab.breakpoints(y).dates is None
    y[40:] += 9
    result = simlab.breakpoints(pd.Series(y, pd.period_range("2000Q1", periods=100, freq="Q")), min_size=0.15)
    assert result.dates == (pd.Period("2009Q4"),)
    assert result.date_intervals == ((pd.Period("2009Q3"), pd.Period("2010Q1")),)
    assert list(result.coefficients.index) == ["2000Q1 to 2009Q4", "2010Q1 to 2024Q4"]
    assert "after 2009Q4 (observation 40), 95% interval 2009Q3 to 2010Q1" in str(result)


def test_a_long_series_needs_no_table_of_every_segment():
    y, X = broken_series(0, 2, length=10_000, size=3)
    simlab.breakpoints(y[:99], X[:99])
    tracemalloc.start()
    result = simlab.breakpoints(y, X, max_breaks=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.breaks == pytest.approx([6000], abs=5)
    assert peak < 30e6


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"min_size": 21}, "need 42 observations; there are 40"),
        ({"min_size": 1}, "too few for 1 coefficient"),
        ({"min_size": 7.5}, "min_size must be a whole number"),
        ({"n_breaks": 2}, "n_breaks must be from 0 to 1"),
        ({"n_breaks": 1, "max_breaks": 0}, "max_breaks must be at least 1"),
        ({"level": 95}, "level must lie between 0 and 1"),
        ({"y": np.arange(40) / 7, "X": np.arange(40)}, "fit y exactly"),
        ({"y": np.arange(100_001)}, "At most 100,000 observations"),
        ({"y": np.arange(50_000), "max_breaks": 3000}, "too much memory"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(SimlabError, match=message):
        simlab.breakpoints(**{"y": np.sin(np.arange(40))} | arguments)
