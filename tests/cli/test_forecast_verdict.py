"""What `simlab forecast` concludes, and what it warns of."""

import logging
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from benchmarks.interval_coverage import coverages
from simlab.forecasting.evaluation.series import half_widths
from simlab.support import waiting
from tests.running import command

NOISE = np.random.default_rng(0).normal(size=200)


@pytest.fixture
def saved(tmp_path):
    def save(y):
        dates = pd.period_range("1970Q1", periods=len(y), freq="Q", name="date")
        pd.Series(y, dates, name="y").to_csv(tmp_path / "y.csv")
        return tmp_path / "y.csv"

    return save


def words(capsys, *arguments):
    printed = command(capsys, "forecast", *arguments)
    assert max(len(line) for line in printed.splitlines() if "/" not in line) <= 100
    return " ".join(printed.split())


def test_methods_are_sorted_and_the_set_is_marked(saved):
    data = simlab.read(saved(NOISE), lags=1)
    report = simlab.compare_methods(data, "random_walk,recursive,dls")
    rows = [line.split() for line in repr(report).splitlines()[2:5]]
    assert report.scores["mse"].is_monotonic_increasing and [row[0] for row in rows] == list(
        report.scores.index
    )
    assert [row[-2] for row in rows] == ["yes", "yes", "no"] and "rule out random_walk" in report.verdict
    assert not report.warnings
    assert "cannot tell these 2 methods apart" in simlab.compare_methods(data, "recursive,dls").verdict
    assert "recursive is the best" in simlab.compare_methods(data, "recursive,random_walk").verdict


def test_clark_west_needs_a_nested_benchmark(saved, capsys):
    printed = words(capsys, saved(NOISE), "--lags", 1, "--methods", "recursive,random_walk")
    assert "CW p" not in printed and "No Clark-West test" in printed
    report = simlab.compare_methods(simlab.read(saved(NOISE), lags=1), "historical_mean,cp,random_walk")
    assert report.scores["cw_pvalue"].dropna().index.tolist() == ["cp"]


@pytest.mark.slow
def test_several_horizons_are_the_single_ones_together(saved, tmp_path, capsys):
    options = saved(NOISE), "--lags", 2, "--interval", 0.8, "--scores", "mae", "--tests", "fluctuation,mcs"
    words(capsys, *options, "--horizon", "4,1", "--csv", tmp_path / "all.csv", "--plot", tmp_path / "all.svg")
    together = pd.read_csv(tmp_path / "all.csv", index_col=["horizon", "date"])
    for horizon in (1, 4):
        words(capsys, *options, "--horizon", horizon, "--holdout", 48, "--csv", tmp_path / "one.csv")
        pd.testing.assert_frame_equal(
            together.loc[horizon], pd.read_csv(tmp_path / "one.csv", index_col="date")
        )
    assert "Fluctuation test, horizon 4" in (tmp_path / "all.svg").read_text()


@given(st.integers(1, 40), st.integers(1, 5), st.sampled_from([0.5, 0.8, 0.9]))
def test_a_width_is_an_order_statistic_of_the_errors_known(count, horizon, level):
    errors = NOISE[:count]
    for row, found in enumerate(half_widths(errors, level, horizon)):
        known = np.abs(errors if row == count else errors[: max(row - horizon + 1, 0)])
        enough = [width for width in known if np.sum(known <= width) >= level * (len(known) + 1) - 1e-9]
        np.testing.assert_equal(found, min(enough, default=np.nan))


def test_an_interval_for_the_next_period_is_the_one_made_once_it_has_come(saved):
    earlier = simlab.compare_methods(simlab.read(saved(NOISE[:-2]), horizon=2), holdout=38, interval=0.9)
    later = simlab.compare_methods(simlab.read(saved(NOISE), horizon=2), holdout=40, interval=0.9)
    np.testing.assert_allclose(earlier.intervals.iloc[-1], later.intervals.iloc[-2])


@pytest.mark.slow
def test_intervals_cover_fred_md(public_data):
    assert coverages(public_data / "FRED-MD.csv", 1, every=8).mean().between(0.85, 0.95).all()


def test_the_pandemic_brings_both_warnings(public_data, capsys):
    options = public_data / "GDPC1.csv", "--transform", "growth", "--lags", 2
    printed = words(capsys, *options)
    assert "bma_equal (-35.55)" in printed and "carries the ranking. 2020Q2" in printed
    assert "Warning" not in words(capsys, *options, "--end", 2007)


def test_an_outlier_is_named_and_a_trend_is_no_outlier(saved, capsys):
    y = NOISE.copy()
    y[179:181] = 10, 60
    printed = words(capsys, saved(y), "--lags", 1)
    assert "carries the ranking" in printed and "some past forecasts lay far outside" in printed
    assert "Warning" not in words(capsys, saved(np.arange(200) + NOISE), "--lags", 1, "--horizon", 8)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("y", "options", "reasons"),
    [
        (NOISE, "--holdout 1", ["No DM test", "No confidence set: it needs 10"]),
        (
            NOISE,
            "--holdout 5 --interval 0.9 --tests fluctuation",
            ["need 9 past errors", "No fluctuation test"],
        ),
        (NOISE, "--methods recursive,stable", ["errors are identical", "No test of stable"]),
        (NOISE, "--methods cp --interval 0.9", ["needs two feasible methods"]),
        (NOISE, "--lags 1 --methods recursive,dmsfe,cp --reading published", ["†: infeasible"]),
        (0.1 * np.arange(99), "--lags 1 --methods recursive,dls --interval 0.9", ["no errors", "identical"]),
        (
            0.1 * np.arange(99),
            "--lags 1 --methods recursive,random_walk",
            ["no errors", "recursive is the best"],
        ),
    ],
)
def test_what_cannot_be_had_is_left_out_with_the_reason(y, options, reasons, saved, tmp_path, capsys):
    printed = words(capsys, saved(y), *options.split(), "--plot", tmp_path / "y.svg")
    assert all(reason in printed for reason in [*reasons, "RMSFE", "forecast for"]), printed
    assert "Warning" not in printed and "nan" not in printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--interval 90", "such as 0.9"),
        ("--confidence 0.1", "confidence is"),
        ("--horizon 1,0", "--horizon must"),
        ("--horizon 1,190", "needs at least"),
        ("--bandwidth -2", "0 or more"),
    ],
)
def test_bad_input(options, message, saved, capsys):
    assert message in command(capsys, "forecast", saved(NOISE), *options.split(), code=2)


def test_long_work_shows_progress(saved, monkeypatch, caplog):
    reported = threading.Event()
    monkeypatch.setattr(waiting, "_SECONDS_OF_SILENCE", 0)
    monkeypatch.setattr(caplog.handler, "filters", [lambda record: reported.set() or True])

    def slow(y, X, x_next):
        reported.wait(5)
        return y[-1]

    with caplog.at_level(logging.INFO, "simlab"):
        simlab.compare_methods(simlab.read(saved(NOISE)), ["recursive", slow], holdout=2)
    assert "Comparing 2 methods over 2 forecasts" in caplog.text
