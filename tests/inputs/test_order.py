"""Order, panels and alignment, for each public function and each kind of table."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import simlab
from simlab import SimlabError

T = 60
MONTHS = pd.date_range("1997-01-01", periods=T, freq="MS")
y, x = np.random.default_rng(0).normal(size=(2, T))
FUNCTIONS = [
    simlab.forecast,
    simlab.model_weights,
    simlab.sup_f,
    simlab.ave_f,
    simlab.exp_f,
    simlab.breakpoints,
    simlab.break_date_set,
    simlab.recursive_ols,
    simlab.loo_residuals,
]
DATES = {
    "timestamps": MONTHS,
    "periods": MONTHS.to_period("M"),
    "date objects": pd.Index(MONTHS.date),
    "years": pd.Index(range(1950, 1950 + T)),
    "fractional years": pd.Index(1950 + np.arange(T) / 4),
    "quarters as text": pd.period_range("1990Q1", periods=T, freq="Q").astype(str),
    "year and month": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
    "yyyymm": pd.Index(100 * MONTHS.year + MONTHS.month),
    **{
        form: MONTHS.strftime(form)
        for form in ("%Y-%m-%d", "%Y-%m", "%m/%d/%Y", "%d.%m.%Y", "%b %Y", "%m/%d/%y")
    },
}


@pytest.mark.parametrize("kind", DATES)
def test_dates_of_any_kind_must_run_forward(kind):
    series = pd.Series(y, DATES[kind])
    assert simlab.sup_f(series).statistic == simlab.sup_f(y).statistic
    with pytest.raises(SimlabError, match="oldest to newest"):
        simlab.sup_f(series[::-1])


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_function_makes_the_same_check(function):
    with pytest.raises(SimlabError, match="oldest to newest"):
        function(pd.Series(y, DATES["years"][::-1]), x)
    with pytest.raises(SimlabError, match="different indexes: 1997-01-01 stands beside 1997-02-01"):
        function(xr.DataArray(y, {"time": MONTHS}), xr.DataArray(x, {"time": MONTHS.shift(1)}))
    with pytest.raises(SimlabError, match="Predictor copy is y itself"):
        function(y, pd.DataFrame({"x": x, "copy": y}))


@pytest.mark.parametrize("labels", [range(T)[::-1], [f"row {T - t}" for t in range(T)], [*range(30)] * 2])
def test_labels_that_are_not_dates_pass(labels):
    assert simlab.sup_f(pd.Series(y, labels)).statistic == simlab.sup_f(y).statistic


@pytest.mark.parametrize("dates", [MONTHS[:30], range(1990, 2020), MONTHS[:30].strftime("%Y-%m")])
@pytest.mark.parametrize("ids", [["north", "south"], [1, 2]])
def test_a_panel_is_refused(ids, dates):
    panel = pd.Series(y, pd.MultiIndex.from_product([ids, dates], names=["id", "date"]))
    for arranged in (panel, panel.swaplevel().sort_index(), panel.droplevel("id")):
        with pytest.raises(SimlabError, match="panel"):
            simlab.sup_f(arranged)
    assert simlab.sup_f(panel.loc[ids[:1]]).statistic == simlab.sup_f(y[:30]).statistic


@pytest.mark.parametrize("dates", [range(30), range(1, 31)])
def test_a_panel_whose_periods_are_counted_is_refused(dates):
    panel = pd.Series(y, pd.MultiIndex.from_product([["a", "b"], dates], names=["id", "t"]))
    with pytest.raises(SimlabError, match="panel"):
        simlab.sup_f(panel)


def test_a_panel_whose_units_have_different_dates_is_refused():
    panel = pd.Series(y, pd.MultiIndex.from_arrays([np.repeat(["a", "b"], 30), MONTHS], names=["id", "date"]))
    with pytest.raises(SimlabError, match="panel"):
        simlab.sup_f(panel)


def test_xarray_gives_what_pandas_gives():
    wanted = simlab.breakpoints(pd.Series(y, MONTHS), pd.DataFrame({"x": x}, MONTHS), n_breaks=1)
    target = xr.DataArray(y, {"time": MONTHS})
    for X in (
        xr.Dataset({"x": ("time", x)}, {"time": MONTHS}),
        xr.DataArray(x[None], {"variable": ["x"], "time": MONTHS}),
    ):
        assert repr(simlab.breakpoints(target, X, n_breaks=1)) == repr(wanted)


@pytest.mark.slow
def test_polars_gives_what_pandas_gives():
    pl = pytest.importorskip("polars")
    seasons = ["a", "b", "c"] * 20
    table = pl.DataFrame({"date": list(MONTHS.date), "y": y, "x": x, "season": seasons})
    table = table.with_columns(pl.col("season").cast(pl.Categorical))
    X = pd.DataFrame({"x": x, "season": pd.Categorical(seasons)}, MONTHS)
    wanted = simlab.breakpoints(pd.Series(y, MONTHS), X, n_breaks=1)
    assert repr(simlab.breakpoints(table.select("date", "y"), table.drop("y"), n_breaks=1)) == repr(wanted)
    with pytest.raises(SimlabError, match="Predictor date must hold real numbers, not dates"):
        simlab.sup_f(table["y"], table.drop("y"))
    with pytest.raises(SimlabError, match="oldest to newest"):
        simlab.sup_f(table.select("date", "y").reverse())


@pytest.mark.slow
def test_polars_is_not_imported():
    program = (
        "import sys, simlab.data.inputs.given as g; g.as_given([1.0], 'y'); sys.exit('polars' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("form", ["FY{}", "{}/xx", "harvest of {}"])
def test_labels_whose_years_fall_are_refused(form):
    series = pd.Series(y, [form.format(year) for year in range(1950, 1950 + T)])
    assert simlab.sup_f(series).statistic == simlab.sup_f(y).statistic
    with pytest.raises(SimlabError, match="oldest to newest"):
        simlab.sup_f(series[::-1])


@pytest.mark.parametrize("dates", [MONTHS, MONTHS.astype(str), pd.RangeIndex(1950, 1950 + T)])
def test_a_gap_among_timestamps_or_years_is_named(dates, monkeypatch):
    said = []
    monkeypatch.setattr(simlab.support.errors.LOG, "warning", said.append)
    simlab.sup_f(pd.Series(y, dates))
    simlab.sup_f(pd.Series(y, pd.bdate_range("2020-01-01", periods=T)))
    assert not said
    simlab.sup_f(pd.Series(y, dates).drop(dates[20:23]))
    assert f"missing between {str(dates[19])[:10]} and" in said[0]


def test_forecasts_by_unnamed_years_and_months_can_be_evaluated():
    dates = pd.MultiIndex.from_arrays([MONTHS.year.tolist(), MONTHS.month.tolist()])
    tables = [simlab.evaluate(simlab.forecast(one, holdout=30)) for one in (y, pd.Series(y, dates))]
    pd.testing.assert_frame_equal(*tables)
