import json

import numpy as np
import pandas as pd
import pytest

import simlab
from tests.running import command
from tests.series import broken_series


@pytest.fixture
def frame():
    y, X = broken_series(3, 3, 140, size=2)
    dates = pd.period_range("1980Q1", periods=len(y), freq="Q").astype(str)
    return pd.DataFrame({"y": y, "a": X[:, 0], "b": X[:, 1]}, pd.Index(dates, name="date"))


@pytest.fixture
def file(frame, tmp_path):
    frame.to_csv(tmp_path / "data.csv")
    return tmp_path / "data.csv"


def forecasts(capsys, *words):
    out = words[0].with_name("out.csv")
    printed = command(capsys, "forecast", *words, "--target", "y", "--holdout", 20, "--csv", out)
    return pd.read_csv(out, index_col="date"), printed


@pytest.mark.parametrize("horizon", [1, 4])
def test_forecasts_are_direct_least_squares_on_what_was_known(frame, file, capsys, horizon):
    options = "--predictors", "a", "--lags", 2, "--methods", "recursive", "--horizon", horizon
    found, _ = forecasts(capsys, file, *options)
    y, a = frame["y"].to_numpy(), frame["a"].to_numpy()

    def known_at(t):
        return [1, y[t], y[t - 1], a[t]]

    def from_origin(t):
        rows = range(1, t - horizon + 1)
        beta = np.linalg.lstsq([known_at(s) for s in rows], [y[s + horizon] for s in rows])[0]
        return known_at(t) @ beta

    origins = [*range(120 - horizon, 140 - horizon), 139]
    np.testing.assert_allclose(found["recursive"], [from_origin(t) for t in origins], atol=1e-9)
    np.testing.assert_allclose(found["actual"], [*y[120:], np.nan])
    assert list(found.index) == [*frame.index[120:], f"2015Q{horizon}"]


def test_the_printed_scores_are_those_of_the_saved_forecasts(file, capsys):
    found, printed = forecasts(capsys, file, "--predictors", "a,b", "--benchmark", "historical_mean")
    rmsfe = (found.iloc[:, 1:].sub(found["actual"], axis=0) ** 2).mean() ** 0.5
    line = next(line.split() for line in printed.splitlines() if line.startswith("cp "))
    ratio = rmsfe["cp"] / rmsfe["historical_mean"]
    expected = [rmsfe["cp"], ratio, 100 * (1 - ratio**2), found["cp"].iloc[-1]]
    np.testing.assert_allclose([float(line[i]) for i in (1, 2, 3, -1)], expected, rtol=1e-4, atol=0.006)
    assert "quarterly" in printed and "1980Q1 to 2014Q4" in printed


def test_the_forecast_of_the_next_period_is_the_one_made_once_it_has_come(frame, file, tmp_path, capsys):
    frame.iloc[:-1].to_csv(tmp_path / "shorter.csv")
    options = "--predictors", "a,b", "--lags", 1
    later, earlier = (forecasts(capsys, f, *options)[0] for f in (file, tmp_path / "shorter.csv"))
    np.testing.assert_allclose(earlier.loc["2014Q4"][1:], later.loc["2014Q4"][1:], atol=1e-10)


def test_files_join_on_their_dates(frame, file, tmp_path, capsys):
    frame[["y"]].to_csv(tmp_path / "y.csv")
    frame[["a"]][::-1].to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    joined, _ = forecasts(capsys, tmp_path / "y.csv", tmp_path / "a.csv", "--predictors", "a")
    pd.testing.assert_frame_equal(joined, forecasts(capsys, file, "--predictors", "a")[0])


def test_breaks_as_json_are_the_python_functions_results(frame, file, capsys):
    found = json.loads(command(capsys, "breaks", file, "--target", "y", "--predictors", "a,b", "--json"))
    test = simlab.sup_f(frame["y"], frame[["a", "b"]])
    assert (found["sup_f"], found["pvalue"]) == pytest.approx((test.statistic, test.pvalue))
    assert (found["break_index"], found["nobs"]) == (test.break_index, 140)
    assert found["break_date"] == frame.index[test.break_index - 1] == found["regimes"][0]["last"]
    first = frame.iloc[: found["breaks"][0]["index"]]
    beta = np.linalg.lstsq(np.column_stack([np.ones(len(first)), first[["a", "b"]]]), first["y"])[0]
    np.testing.assert_allclose(list(found["regimes"][0]["coefficients"].values()), beta)


def test_the_nile_falls_after_1898(public_data, capsys):
    report = command(capsys, "breaks", public_data / "Nile.csv", "--target", "value")
    assert "most likely after 1898 (observation 28)" in report


@pytest.mark.slow
@pytest.mark.parametrize("name", ["forecast", "breaks"])
def test_pictures(name, file, tmp_path, capsys):
    command(capsys, name, file, "--target", "y", "--plot", tmp_path / "new" / "y.svg")
    assert "<svg" in (tmp_path / "new" / "y.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--target", "z"], "y, a, b"),
        ([], "Choose a series"),
        (["--target", "y", "--holdout", 140], "holdout must be"),
        (["--target", "y", "--methods", "cpp"], "Did you mean 'cp'"),
        (["--target", "y", "--transform", "log"], "1980Q"),
        (["--target", "y", "--predictors", "y", "--lags", 1], "twice"),
        (["--target", "y", "--methods", "rolling_known_rstar"], "true break"),
        (["--target", "y", "--horizon", 0], "--horizon"),
        (["--target", "y", "--plot", "y.bmp"], "png"),
    ],
)
def test_bad_input(words, message, file, capsys):
    assert message in command(capsys, "forecast", file, *words, code=2)


def test_the_data_file_is_never_overwritten(file, capsys):
    before = file.read_bytes()
    assert "is an input" in command(capsys, "forecast", file, "--target", "y", "--csv", file, code=2)
    assert file.read_bytes() == before


def test_repeated_options_add_up_and_names_may_hold_commas_and_dummies_words(capsys, tmp_path):
    y, x = np.random.default_rng(0).normal(size=(2, 80))
    dummy = np.arange(80) % 3 == 0
    pd.DataFrame({"y": y, "GDP, real": x, "odd": dummy}).to_csv(tmp_path / "own.csv", index=False)
    words = ["--target", "y", "--predictors", "GDP, real", "--predictors", "odd", "--json"]
    found = json.loads(command(capsys, "breaks", tmp_path / "own.csv", *words))
    assert found["sup_f"] == pytest.approx(simlab.sup_f(y, np.column_stack([x, dummy])).statistic)


def test_a_column_with_only_some_percent_signs_gets_a_warning(capsys, tmp_path):
    values = [f"{i % 7 + 1}%" if i < 30 else f"0.0{i % 7 + 1}" for i in range(60)]
    pd.DataFrame({"year": range(1950, 2010), "y": values}).to_csv(tmp_path / "own.csv", index=False)
    assert "30 values" in command(capsys, "breaks", tmp_path / "own.csv")


def test_the_command_takes_a_studys_specification(tmp_path, capsys):
    y, x = np.random.default_rng(5).standard_normal((2, 90)).cumsum(axis=1)
    dates = pd.period_range("1990Q1", periods=90, freq="Q")
    pd.DataFrame({"y": y, "x": x}, dates).to_csv(tmp_path / "data.csv", index_label="date")
    words = "forecast", tmp_path / "data.csv", "--target", "y", "--horizon", "3", "--holdout", "10"
    csv = "--csv", tmp_path / "out.csv"

    chosen = "--lags", "bic", "--max-lags", "3", "--multistep", "iterated"
    command(capsys, *words, *chosen, "--methods", "recursive", *csv)
    expected = simlab.forecast(
        y, None, 10, "recursive", horizon=3, lags="bic", max_lags=3, multistep="iterated", outlook=True
    )
    np.testing.assert_allclose(
        pd.read_csv(csv[1]).recursive, [*expected.values[:, 0], *expected.outlook.values]
    )

    labelled = "--methods", "small=recursive,recursive", "--set", "methods.small.model=[ar1]"
    text = command(capsys, *words, "--predictors", "x", "--lags", "1", *labelled, "--scores", "mae", *csv)
    expected = simlab.forecast(y, None, 10, "recursive", horizon=3, lags=1)[:, 0]
    np.testing.assert_allclose(pd.read_csv(csv[1]).small[:-1], expected)
    assert f"{abs(expected - expected.actual).mean().item():.6g}" in text
