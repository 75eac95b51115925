import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from simlab import SimlabError
from simlab.evaluation import model_confidence_set
from tests.reference.accuracy import confidence_set_pvalues


def losses(seed, count=120, scales=(1, 1.05, 1.15, 1.3, 2)):
    errors = np.random.default_rng(seed).normal(size=(count, len(scales))) * scales
    return pd.DataFrame(errors**2, columns=list("abcdefgh")[: len(scales)])


@pytest.mark.parametrize(("seed", "block"), [(0, 1), (1, 4), (2, 7)])
def test_it_equals_the_definition(seed, block):
    table = losses(seed, 60)
    expected = confidence_set_pvalues(table.to_numpy(), block, 199, np.random.default_rng(5))
    np.testing.assert_allclose(model_confidence_set(table, seed=5, block=block, draws=199).pvalues, expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_sample_agrees_with_arch(seed):
    bootstrap = pytest.importorskip("arch.bootstrap")
    table = losses(seed, 600, (1, 1.02, 1.05, 1.1, 1.5))
    peer = bootstrap.MCS(table, 0.1, reps=3000, block_size=5, method="R", bootstrap="circular", seed=1)
    peer.compute()
    found = model_confidence_set(table, block=5).pvalues
    np.testing.assert_allclose(found, peer.pvalues["Pvalue"][found.index], atol=0.04)


@given(st.integers(0, 999), st.permutations("abcde"), st.sampled_from([1e-200, 1, 1e200]))
def test_neither_order_nor_units_matter(seed, order, unit):
    table = losses(seed, 40)
    found, other = (model_confidence_set(one, draws=99) for one in (table, unit * table[list(order)]))
    np.testing.assert_allclose(other.pvalues[table.columns], found.pvalues)
    assert found.included[0] == table.mean().idxmin() and found.pvalues.max() == 1
    assert sorted(found.included + found.excluded) == list(table)


@pytest.mark.slow
def test_it_keeps_equally_good_forecasters_as_often_as_it_says():
    tables = (losses(seed, 80, [1] * 4) for seed in range(300))
    assert 0.85 < np.mean([not model_confidence_set(table, draws=199).excluded for table in tables]) < 0.96


def test_copies_share_a_pvalue_and_a_constant_handicap_is_decisive():
    table = losses(3)
    best = table.mean().idxmin()
    table = table.assign(twin=table[best] * (1 + 1e-15), copy=table["d"], worse=table[best] + 0.01)
    found = model_confidence_set(table).pvalues
    assert found["twin"] == found[best] == 1 and found["copy"] == found["d"] and found["worse"] < 0.001
    assert model_confidence_set(np.zeros((20, 3))).pvalues.tolist() == [1, 1, 1]


def test_forecasts_stand_for_their_squared_errors():
    y = np.random.default_rng(0).normal(size=120)
    found = simlab.forecast(y, methods=["recursive", "random_walk", "rolling_10"], horizon=2)
    expected = model_confidence_set(((found - found.actual) ** 2).to_pandas(), horizon=2)
    pd.testing.assert_series_equal(model_confidence_set(found).pvalues, expected.pvalues)
    assert "90% model confidence set" in repr(expected)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (losses(0), {"level": 90}, "such as 0.9"),
        (losses(0), {"level": 0.1}, "coverage"),
        (losses(0), {"seed": -1}, "seed"),
        (losses(0), {"block": 100}, "at least 200 forecasts"),
        (losses(0, 6), {}, "at least 10 forecasts"),
        (losses(0)[["a"]], {}, "at least 2 forecasters"),
        (losses(0).assign(b=np.nan), {}, "'b'"),
        (losses(0).assign(actual=1.0), {}, "look like forecasts"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(SimlabError, match=message):
        model_confidence_set(table, **options)
