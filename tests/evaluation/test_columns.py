import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import SimlabError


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
