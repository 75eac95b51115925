"""A study on real data specifies a forecast as a simulation does, and mixes no two meanings of a label."""

import numpy as np
import pandas as pd
import pytest

import simlab
from tests.empirical.files import goyal_welch, saved
from tests.reference import horizons


@pytest.mark.parametrize("multistep", ["direct", "iterated"])
def test_horizons_equal_the_slow_reference(tmp_path, multistep):
    y = np.random.default_rng(4).standard_normal(60).cumsum()
    dates = pd.period_range("1962Q1", periods=60, freq="Q")
    pd.Series(y, dates, name="Rate").to_csv(tmp_path / "y.csv", index_label="date")
    words = ["methods=recursive", "model=ar1", "P=6", "horizon=3", "scheme=rolling", f"multistep={multistep}"]
    cube = simlab.run("yin_c5", *words, data=str(tmp_path / "y.csv"))
    usual = {"scheme": "rolling", "lags": 1, "iterated": multistep == "iterated"}
    expected = [horizons.forecast_of(i, y, np.empty((60, 0)), 54, 3, **usual) for i in range(54, 60)]
    np.testing.assert_allclose(cube.forecast.squeeze(), expected, rtol=1e-9)


@pytest.mark.slow
def test_an_edited_method_is_not_joined_to_cells_from_other_files(tmp_path):
    def run(frequency):
        data = saved(goyal_welch("1920", "1968", frequency), tmp_path / f"{frequency}.csv")
        words = ["predictors=[dp]", f"methods={tmp_path}/own.py:mean", f"data={data}"]
        return simlab.run("yin_b1", *words, out=tmp_path / "out")

    source = "def mean(y, X, x_next):\n    return y.mean()"
    (tmp_path / "own.py").write_text(source)
    run("Y")
    (tmp_path / "own.py").write_text(source + " / 2")
    with pytest.raises(simlab.SimlabError, match="mean: the source changed"):
        run("Q")
    (tmp_path / "own.py").write_text(source + "\n\ndef another():\n    pass")
    assert run("Q").value.count() == 2
