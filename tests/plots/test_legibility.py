"""Few colours among many lines, whole labels, and ticks that are dates or counts."""

import itertools

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import simlab
from simlab import plots
from tests.released.stored import folder_of

WINDOWS = [f"rolling_{size}" for size in range(12, 50, 4)]
LONG = "the_mean_of_the_last_two_observations_of_the_target"


def the_mean_of_the_last_two_observations_of_the_target(y, X, x_next):
    return y[-2:].mean()


@pytest.fixture(scope="module")
def cube():
    methods = [
        "recursive",
        *WINDOWS,
        "rolling_known_rstar",
        the_mean_of_the_last_two_observations_of_the_target,
    ]
    return simlab.run(
        "dgp=1-B1", "dgp.break_fraction=0.6,0.8", "P=1,2,3,4,5,6,7,8", methods=methods, replications=30
    )


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["curve", "distribution"])
def test_many_methods_are_grey_but_for_the_best_the_benchmark_and_the_users(cube, kind):
    ax, cell = Figure().subplots(), cube.sel(break_fraction=[0.8])
    cell = cell if kind == "curve" else cell.sel(P=[8])
    plots.plot(cell, ax, kind=kind, statistic="mean")
    means = cell["mse"].sel(forecaster=[*WINDOWS, LONG]).to_series().groupby("forecaster").mean()
    expected = {*means.nsmallest(4).index, "recursive", LONG}
    assert set(legend_of(ax)) == expected | {f"{13 - len(expected)} others"}
    grey = [line for line in ax.lines if to_rgb(line.get_color()) == to_rgb("0.8")]
    assert len(ax.lines) == 13 and len(grey) == 13 - len(expected)


def test_chosen_methods_are_all_named(cube):
    ax = Figure().subplots()
    plots.curve(cube.sel(break_fraction=[0.8]), ax, methods=WINDOWS)
    assert set(WINDOWS) < set(legend_of(ax))


def test_an_axis_of_whole_numbers_has_whole_ticks(cube):
    ax = Figure(figsize=(16, 4)).subplots()
    plots.curve(cube.sel(break_fraction=[0.8]).assign_coords(P=np.arange(2000, 2024, 3)), ax, x="P")
    ax.figure.draw_without_rendering()
    assert all(label.get_text().isdecimal() for label in ax.get_xticklabels())
    assert (ax.get_xticks() % 1 == 0).all()


def test_real_data_are_drawn_against_dates(tmp_path):
    ax = plots.plot(folder_of("empirical_forecasts"), kind="cdsfe", out=tmp_path / "gain.png")
    assert {"1980", "2000"} <= {label.get_text() for label in ax.get_xticklabels()}


@pytest.mark.slow
def test_a_map_has_whole_names_clear_of_each_other_and_no_hatching(cube, tmp_path):
    name = "shrinkage_estimated_rstar_with_a_tail"
    choices = {"groups": {"windows": WINDOWS}, "labels": dict.fromkeys(WINDOWS, name)}
    ax = plots.winners(cube, x="P", y="break_fraction", out=tmp_path / "map.png", **choices)
    assert name in {text.get_text().replace("\n", "") for text in ax.texts}
    assert not any(collection.get_hatch() for collection in ax.collections)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_body_of_an_estimator_without_moments_fills_its_picture():
    def cauchy(rng, n):
        return {"y": rng.standard_cauchy(n), "truth": 0}

    cube = simlab.run(dgp=cauchy, analysis=lambda y, X: {"estimate": y[0]}, sample_size=5, replications=300)
    low, high = plots.plot(cube, kind="distribution").get_xlim()
    assert -15 < low < -3 and 3 < high < 15
