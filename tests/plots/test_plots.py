import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

import simlab
from simlab import plots
from tests.running import command

STUDY = ["cm_table3", "dgp=1-B1", "dgp.break_fraction=0.6,0.8", "P=5,10,20", "replications=200"]
METHODS = "methods=recursive,rolling_40,dls,rolling_known_rstar"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    simlab.run(*STUDY, METHODS, out=folder)
    return folder


@pytest.fixture(scope="module")
def mse(folder):
    with simlab.load(folder) as cube:
        return cube.mse.squeeze("dgp").load()


@pytest.fixture
def ax():
    return Figure().subplots()


def is_drawn(ax, values, axis="y"):
    drawn = [np.asarray(getattr(line, f"get_{axis}data")(), dtype=float) for line in ax.lines]
    return any(line.shape == np.shape(values) and np.allclose(line, values, rtol=1e-9) for line in drawn)


def test_a_curve_is_the_ratio_of_means_within_its_band(folder, mse, ax):
    assert plots.curve(folder, ax, x="break_fraction", methods=["dls"], select={"P": [20]}) is ax
    own, base = (mse.sel(P=20, forecaster=name) for name in ("dls", "recursive"))
    ratio = own.mean("replication") / base.mean("replication")
    error = (own - ratio * base).std("replication", ddof=1) / base.mean("replication") / np.sqrt(200)
    assert is_drawn(ax, ratio)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(float((ratio + 1.959964 * error).max()))


def test_dots_stand_at_each_methods_estimate(folder, mse, ax):
    plots.dots(folder, ax, statistic="mean", methods=["dls"], select={"P": [20], "break_fraction": [0.8]})
    assert is_drawn(ax, [mse.sel(P=20, break_fraction=0.8, forecaster="dls").mean()], "x")


def test_windows_along_the_period_are_the_mean_squared_errors_within_them(folder, ax):
    choices = {"statistic": "mean", "methods": ["dls"], "select": {"break_fraction": [0.8]}}
    plots.period(folder, ax, window=5, **choices)
    with simlab.load(folder) as cube:
        means = cube.mse.sel(break_fraction=0.8, forecaster="dls").mean("replication").values.ravel()
    assert is_drawn(ax, [means[0], 2 * means[1] - means[0]])


def test_a_map_names_the_best_feasible_method(folder, mse, ax):
    plots.winners(folder, ax, x="P", y="break_fraction", select={"P": [20], "break_fraction": [0.8]})
    means = mse.sel(P=20, break_fraction=0.8).mean("replication")
    assert means.idxmin().item() == "rolling_known_rstar"
    legend = " ".join(text.get_text() for text in ax.get_legend().texts)
    assert f"{means.drop_sel(forecaster='rolling_known_rstar').idxmin().item()} (1)" in legend
    assert "known" not in legend


def test_a_path_is_the_replications_sample_with_its_break(folder, ax):
    plots.paths(folder, ax, select={"break_fraction": [0.6]})
    assert is_drawn(ax, simlab.sample(*STUDY, METHODS, at={"break_fraction": 0.6}).y.values)
    assert is_drawn(ax, [60.5, 60.5], "x")


def test_a_density_has_unit_area(folder, ax):
    plots.distribution(folder, ax, methods=["dls"], select={"P": [20], "break_fraction": [0.8]})
    density, edges, _ = ax.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(1, abs=0.02)


@pytest.mark.slow
def test_simulated_against_printed_shows_the_comparisons_cells(tmp_path, capsys, ax):
    command(capsys, "reproduce", "yin_c3", "replications=300", "--out", tmp_path)
    with open(tmp_path / "yin_c3" / "comparison.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["verdict"] == "agree"]
    plots.printed(tmp_path / "yin_c3", ax)
    expected = [[float(row[column]) for row in rows] for column in ("value", "simulated")]
    np.testing.assert_allclose(ax.lines[0].get_data(), expected, atol=1e-4)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("suffix, start", [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_each_format_is_written_with_a_title_that_stays_text(folder, tmp_path, capsys, suffix, start):
    out = tmp_path / f"figure.{suffix}"
    command(capsys, "plot", folder, "--select", "P=20", "--title", r"$\bad{ 5% & $", "--out", out)
    assert out.read_bytes().startswith(start)


@pytest.mark.slow
def test_reproduce_draws_an_experiments_figure(tmp_path, capsys):
    command(capsys, "reproduce", "cm_figure1", "replications=16", "--out", tmp_path)
    assert (tmp_path / "cm_figure1" / "period.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "words, message",
    [
        (["--x", "break_fractoin"], "break_fraction"),
        (["--methods", "dsl"], "dls"),
        (["--kind", "bars"], "winners"),
        (["--format", "gif"], "png"),
        (["--select", "P=7"], "20"),
    ],
)
def test_a_bad_choice_names_the_valid_ones(folder, capsys, words, message):
    assert message in command(capsys, "plot", folder, *words, code=2)


def shortfall(forecast, actual):
    return (actual - forecast) ** 2 - 5


def test_a_loss_that_can_be_negative_is_drawn_as_differences():
    cube = simlab.run(*STUDY[:4], methods="recursive,dls", scores=["mse", shortfall], replications=8)
    choices = {"select": {"break_fraction": [0.8]}}
    ratios, differences = plots.curve(cube, x="P", **choices)
    assert (ratios.get_title(), differences.get_title()) == ("MSE, ratio", "shortfall, difference")
    losses = cube["shortfall"].sel(break_fraction=0.8).squeeze()
    excess = losses.sel(forecaster="dls") - losses.sel(forecaster="recursive")
    assert is_drawn(differences, excess.mean("replication"))
    assert is_drawn(ratios, [1, 1]) and is_drawn(differences, [0, 0])
    ax = plots.distribution(cube.sel(P=[20]), variable="shortfall", benchmark="recursive", **choices)
    edges = ax.patches[0].get_data().edges
    assert ax.get_xlabel() == "shortfall less that of recursive"
    assert edges[[0, -1]] == pytest.approx([excess.sel(P=20).min().item(), excess.sel(P=20).max().item()])
