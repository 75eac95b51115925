import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import SimlabError
from simlab.evaluation import diebold_mariano, model_confidence_set, portfolio_gains


@pytest.fixture
def frame():
    values = np.random.default_rng(0).normal(size=(30, 3))
    return pd.DataFrame(values, pd.period_range("2000-01", periods=30, freq="M"), ["y", "mean", "model"])


def test_a_name_picks_the_outcomes(frame):
    wanted = simlab.evaluate(frame[["mean", "model"]], actual=frame["y"])
    pd.testing.assert_frame_equal(simlab.evaluate(frame, actual="y"), wanted)
    pd.testing.assert_frame_equal(simlab.evaluate(frame.reset_index(), actual="y"), wanted)
    with pytest.raises(SimlabError, match=r"'z'.*model"):
        simlab.evaluate(frame, actual="z")


def test_polars_is_evaluated_as_pandas_is(frame):
    pl = pytest.importorskip("polars")
    columns = {name: column.to_numpy() for name, column in frame.items()}
    table = pl.DataFrame({"ds": list(frame.index.to_timestamp().date), **columns})
    pd.testing.assert_frame_equal(simlab.evaluate(table, actual="y"), simlab.evaluate(frame, actual="y"))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"unique_id": "north"}, "'unique_id'.*'north' at 2000-01"),
        ({"id": 7}, "'id' holds ids"),
        ({"model": [0.0, np.nan] * 15}, "'model'.*first at 2000-02"),
        ({"y": [0.0, 1.0, np.inf] * 10}, "'y'.*first at 2000-03"),
    ],
)
def test_a_bad_column_is_named_with_its_date(frame, column, message):
    with pytest.raises(SimlabError, match=message):
        simlab.evaluate(frame.assign(**column), actual="y")


def test_forecasts_run_forward(frame):
    with pytest.raises(SimlabError, match="oldest to newest"):
        simlab.evaluate(frame[::-1], actual="y")


@pytest.mark.parametrize(
    ("name", "dates"), [("year", range(1990, 2020)), ("when", [f"{year}Q1" for year in range(1990, 2020)])]
)
def test_a_column_of_years_or_written_dates_is_no_forecaster(frame, name, dates):
    table = pd.DataFrame({name: dates}).join(frame.reset_index(drop=True))
    pd.testing.assert_frame_equal(simlab.evaluate(table, actual="y"), simlab.evaluate(frame, actual="y"))
    with pytest.raises(SimlabError, match="oldest to newest"):
        simlab.evaluate(table[::-1], actual="y")


@pytest.mark.parametrize("name", ["ID", "series_id", "Unnamed: 0", "index", "horizon"])
def test_a_column_that_numbers_the_rows_is_refused(frame, name):
    with pytest.raises(SimlabError, match=f"'{name}' holds ids"):
        simlab.evaluate(frame.assign(**{name: range(30)}), actual="y")


@pytest.fixture
def found():
    y = np.random.default_rng(0).normal(size=100)
    return simlab.forecast(y, holdout=40, methods=["recursive", "rolling_20"], horizon=3)


def test_the_horizon_that_one_forecast_carries_serves_all(found):
    own, rival, actual = np.zeros(40), found[:, 0], found.actual.values
    wanted = diebold_mariano(own, rival.values, actual, horizon=3).pvalue
    assert diebold_mariano(own, rival).pvalue == wanted
    table = simlab.evaluate({"a": rival.values, "b": own, "c": found[:, 1]}, actual=actual)
    assert table.at["b", "dm_pvalue"] == wanted


def test_the_confidence_set_never_confuses_forecasts_and_losses(found):
    wanted = ((found - found.actual) ** 2).mean("origin").values
    for given in (found, found.T, {"a": found[:, 0], "b": found.sel(forecaster="rolling_20")}):
        assert model_confidence_set(given).mean_losses.tolist() == pytest.approx(wanted)
    with pytest.raises(SimlabError, match="forecasts or losses"):
        model_confidence_set((found - found.actual.values[:, None]) ** 2)


def test_losses_of_different_dates_are_refused(frame):
    with pytest.raises(SimlabError, match="'a' and 'b' have different indexes"):
        model_confidence_set({"a": frame["y"][:15], "b": frame["y"][15:]})


def test_a_history_that_runs_past_the_forecasts_does_not_look_ahead(frame):
    y, mean, model = frame.to_numpy().T
    gains = [
        portfolio_gains(model[10:20], mean[10:20], y[10:20], history=history, periods_per_year=12)
        for history in (y, y[:10])
    ]
    assert gains[0] == gains[1]


def test_forecasts_in_new_units_warn_of_their_old_outcomes(found, caplog):
    simlab.evaluate(found[5:])
    simlab.evaluate(np.exp(found), actual=np.exp(found.actual))
    diebold_mariano(found.mean("forecaster"), found[:, 0])
    assert not caplog.text
    simlab.evaluate(np.exp(found))
    diebold_mariano(100 * found[:, 1], 100 * found[:, 0])
    assert caplog.text.count("leaves its `actual` as it was") == 2
