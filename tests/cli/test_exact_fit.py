"""A policy rate that steps once, and so leaves no residuals."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.running import command


@pytest.fixture(params=[(2.5, 4.0), (1000.1, 0.3)])
def step(request, tmp_path):
    dates = pd.period_range("2010-01", periods=60, freq="M", name="date")
    pd.Series(np.repeat(request.param, [35, 25]), dates, name="rate").to_csv(tmp_path / "step.csv")
    return tmp_path / "step.csv", request.param


def test_the_break_is_dated_and_only_the_tests_are_undefined(step, capsys):
    file, levels = step
    printed = command(capsys, "breaks", file, "--plot", file.with_suffix(".svg"))
    assert "A break after 2012-11" in printed and "undefined" in printed
    found = json.loads(command(capsys, "breaks", file, "--json"))
    assert (found["break_date"], found["sup_f"], found["pvalue"]) == ("2012-11", None, None)
    assert [regime["coefficients"]["intercept"] for regime in found["regimes"]] == pytest.approx(levels)


def test_rounding_error_is_not_ranked(step, capsys):
    printed = command(capsys, "forecast", step[0], "--lags", 1, "--methods", "rolling_10,rolling_8,recursive")
    rows = {line.split()[0]: line.split()[1:] for line in printed.splitlines() if line.startswith("rolling")}
    assert rows["rolling_10"][0] == "0" and rows["rolling_10"] == rows["rolling_8"]
