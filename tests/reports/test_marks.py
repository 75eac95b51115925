"""The marks `*` and `~` hold the truly best method, and little else. Heavy tails are announced."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab.results.reports.statistics import describe, find_statistic


def marked(x, statistic="mean", eligible=None):
    eligible = np.ones(x.shape[-2], bool) if eligible is None else eligible
    found = describe(find_statistic(statistic), x, 0, eligible)
    return found["best"] | found["tied"]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(("rivals", "studies"), [(2, 3000), (5, 1000), (17, 200), (40, 60)])
@pytest.mark.parametrize("kind", ["independent", "correlated", "skewed"])
def test_each_of_many_equal_methods_is_marked_often_enough_but_not_always(kind, rivals, studies):
    z = np.random.default_rng(3).standard_normal((studies, rivals, 200))
    x = {"independent": 10 + z, "correlated": 10 + z[:, :1] + 0.05 * z.cumsum(axis=1), "skewed": z**2}[kind]
    assert 0.94 <= marked(x, "ratio").mean() <= 0.985


def test_a_steady_method_survives_rivals_with_rare_large_losses():
    x = np.random.default_rng(4).standard_normal((3000, 5, 100)) ** 2
    x[:, 0] = 1
    assert marked(x)[:, 0].mean() >= 0.945


def with_lead(lead, rivals, copies):
    """Losses in which the first rival trails the second by `lead` paired standard errors."""
    z = np.random.default_rng(5).standard_normal((rivals, 1000))
    z = np.hstack([z, -z])
    x = np.vstack([z[0], z[[1] * (rivals - 1)] if copies else z[1:]])
    x[0] += lead * np.std(z[0] - z[1]) / 2000**0.5
    return 10 + x


def test_the_margin_grows_with_distinct_rivals_but_not_with_copies():
    assert marked(with_lead(1.7, 2, False))[0] and not marked(with_lead(1.9, 2, False))[0]
    assert marked(with_lead(2.5, 40, False))[0] and not marked(with_lead(3, 40, False))[0]
    assert marked(with_lead(1.9, 40, True)).tolist() == [False] + [True] * 39


def test_methods_that_do_not_compete_change_no_mark():
    x = with_lead(2.2, 40, False)
    x[5] = np.nan
    assert np.flatnonzero(marked(x, eligible=np.arange(40) < 2)).tolist() == [1]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 8), st.integers(1, 60))
def test_the_least_loss_is_marked_and_units_do_not_matter(seed, rivals, count):
    x = np.random.default_rng(seed).exponential(size=(3, rivals, count))
    assert marked(x)[range(3), x.mean(axis=-1).argmin(axis=-1)].all()
    np.testing.assert_array_equal(marked(x * 2.0**40), marked(x))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("design", "is_heavy"), [("I", False), ("II", True), ("III", False)])
def test_heavy_tails_are_announced_for_roots_too(design, is_heavy, seed):
    cube = simlab.run(
        "yin_c1", f"dgp={design}", "dgp.delta=0.2", "methods=equal,stable,break", seed=seed, replications=1000
    )
    assert ("carry these means" in simlab.table(cube, statistic="rmsfe_ratio")) == is_heavy
