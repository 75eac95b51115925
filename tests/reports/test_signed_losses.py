"""A loss that can be negative has differences, and its marks follow the loss under every statistic."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab import plots

STUDY = {"dgp": "garch", "methods": ["recursive", "rolling_20", "dls"], "P": 20, "sample_size": 80}


def gain(forecast, actual):
    return (forecast - actual) ** 2 - 50


def cube_of(shift, statistic="ratio"):
    """The losses rise from b through base to a. `shift` is added in the second cell."""
    rng = np.random.default_rng(0)
    losses = 5 + rng.uniform(-1, 1, (200, 1)) + rng.uniform(-0.1, 0.1, (200, 3)) + [0, 0.5, -0.5]
    table = {"among": "forecaster", "lower_is_better": True, "statistic": statistic, "variable": "loss"}
    return xr.Dataset(
        {"loss": (("cell", "replication", "forecaster"), [losses, losses + shift])},
        {"cell": [0, 1], "forecaster": ["base", "a", "b"]},
        {"config": json.dumps({"table": table, "seed": 0, "grid": {}})},
    )


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-12, 0), st.sampled_from([None, "mean", "ratio", "difference", "median", "median_ratio"]))
def test_adding_a_constant_to_a_loss_moves_no_mark(shift, statistic):
    found = simlab.summarise(cube_of(shift), statistic)
    assert found.best.values.tolist() == [[False, False, True]] * 2 and not found.tied.any()


@pytest.mark.parametrize("usual", ["ratio", "rmsfe_ratio", "median_ratio"])
@pytest.mark.parametrize("shift", [-10, -5])
def test_one_cell_with_negative_losses_turns_the_table_to_differences(usual, shift):
    cube = cube_of(shift, usual)
    means = cube.loss.mean("replication")
    np.testing.assert_allclose(simlab.summarise(cube).estimate, means - means.sel(forecaster="base"))
    text = " ".join(simlab.table(cube).split())
    assert "mean loss less that of base" in text and "has differences, not ratios: loss" in text
    assert simlab.summarise(cube_of(0, usual)).statistic == usual


def test_a_ratio_that_is_asked_for_is_given_with_a_warning_and_a_root_is_refused():
    cube = cube_of(-10)
    means = cube.loss.mean("replication")
    ratios = means / means.sel(forecaster="base")
    np.testing.assert_allclose(simlab.summarise(cube, "ratio").estimate, ratios)
    assert "loss can be negative" in simlab.table(cube, statistic="ratio")
    for statistic in ("rmsfe", "rmsfe_ratio"):
        with pytest.raises(simlab.SimlabError, match="negative"):
            simlab.summarise(cube_of(-5), statistic)


def test_a_negative_loss_is_found_under_the_name_of_a_built_in_score():
    assert simlab.summarise(cube_of(-10).rename(loss="mse"), variable="mse").statistic == "difference"


def test_beside_a_negative_score_the_mse_keeps_its_ratios():
    cube = simlab.run(**STUDY, scores=["mse", gain], tests="dm", replications=20)
    both = simlab.summarise(cube).estimate
    for variable, statistic, other in (("mse", "ratio", "difference"), ("gain", "difference", "ratio")):
        alone = simlab.summarise(cube, variable=variable)
        assert alone.statistic == statistic and both.sel(variable=variable, statistic=other).isnull().all()
        np.testing.assert_array_equal(both.sel(variable=variable, statistic=statistic), alone.estimate)
    text = simlab.table(cube)
    assert "NaN" not in text and "not run" not in text and "can be negative, so" not in text


def test_a_plot_gets_the_differences():
    ax = plots.plot(cube_of(-10), kind="curve", x="cell")
    assert "less that of base" in " ".join(ax.figure.get_supylabel().split() + ax.get_ylabel().split())
    np.testing.assert_allclose([line.get_ydata()[1] for line in ax.lines], [0.5, -0.5, 0], atol=0.02)


def test_precision_is_that_of_the_differences():
    words = "precision=0.004", "table.benchmark_shows=nothing"
    found = simlab.summarise(simlab.run(*words, **STUDY, scores=[gain], replications=100))
    assert found.statistic == "difference" and 0.003 < found.se.max() <= 0.004


def test_a_loss_that_is_sometimes_negative_keeps_the_ratios_of_its_positive_means():
    cube = cube_of(-4)
    means = cube.loss.mean("replication")
    assert (cube.loss < 0).any() and (means > 0).all()
    np.testing.assert_allclose(simlab.summarise(cube).estimate, means / means.sel(forecaster="base"))
    assert "negative" not in simlab.table(cube)
    assert simlab.summarise(cube_of(-4, "rmsfe_ratio")).statistic == "difference"
