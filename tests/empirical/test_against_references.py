"""The studies on invented files, against pandas and least squares written out."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from simlab.data.readers.periods import mostly_inside
from simlab.results.reports.summary import summary_of, table_spec
from tests.empirical.files import goyal_welch, noise, predictors, premium, saved, study
from tests.reference import yin
from tests.reference.breaks import best_partition
from tests.reference.least_squares import pasts, with_intercept


def r2(forecast, benchmark, actual):
    return 1 - np.sum((actual - forecast) ** 2) / np.sum((actual - benchmark) ** 2)


def recursive(y, X, holdout):
    return np.array([past.window(past.t) for past in pasts(y.to_numpy(), X.to_numpy(), holdout)])


def past_means(y, holdout):
    return y.expanding().mean().shift().to_numpy()[-holdout:]


def mean_of_singles(y, X, holdout):
    return np.mean([recursive(y, X[name], holdout) for name in X], axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["published", "corrected"])
def test_two_stage_table(tmp_path, reading):
    raw = goyal_welch("1920", "1968", "Y")
    cube = study("yin_b1", saved(raw, tmp_path / "gw.csv"), reading=reading).sel(frequency="annual")

    published = reading == "published"
    y = np.log((raw.Index + raw.D12) / raw.Index.shift() / (1 + raw.Rfree)) if published else premium(raw)
    y, X = y["1927":], predictors(raw).shift().loc["1927":]
    actual = y["1965":].to_numpy()
    singles = [
        yin.averages(list(pasts(y.to_numpy(), x, 4)), actual, published, with_loo_cv=False)
        for x in X.to_numpy().T
    ]
    for name in ["cp", "dmsfe", "equal", "sic", "break", "stable"]:
        forecast, cell = np.mean([single[name] for single in singles], axis=0), cube.sel(forecaster=name)
        np.testing.assert_allclose(cell.forecast, forecast, rtol=1e-7)
        assert cell.value.item() == pytest.approx(100 * r2(forecast, past_means(y, 4), actual), rel=1e-6)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("reading", ["published", "corrected"])
def test_growth_table_uses_nothing_before_1962(tmp_path, reading):
    raw = noise("1961Q1", "1972Q4", "Q", ["Rate"])
    raw.loc[:"1961Q4"] = 999
    cube = study("yin_c5", saved(raw, tmp_path / "gdp.csv"), "P=5", reading=reading)
    for model, lags in [("ar1", 1), ("ar2", 2)]:
        y = raw.Rate["1962":].to_numpy()
        X = np.column_stack([y[lags - lag : -lag] for lag in range(1, lags + 1)])
        found = yin.averages(list(pasts(y[lags:], X, 5)), y[-5:], reading == "published", with_loo_cv=False)
        rmsfe = {name: np.sqrt(np.mean((y[-5:] - values) ** 2)) for name, values in found.items()}
        expected = [rmsfe[name] / rmsfe["equal"] for name in cube.forecaster.values]
        np.testing.assert_allclose(cube.value.sel(model=model, P=5), expected, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["published", "corrected"])
def test_stable_regressions(tmp_path, reading):
    raw = goyal_welch("1937-01", "1942-12", "M")
    cube = study("yin_a1", saved(raw, tmp_path / "gw.csv"), reading=reading)
    y, X = premium(raw), predictors(raw).join(raw.csp).shift()
    if reading == "published":
        y, X = raw.CRSP_SPvwx - raw.Rfree, predictors(raw).join(raw.csp).assign(dfy=raw.AAA - raw.BAA)
    assert cube.value.sel(model="historical_mean", statistic="intercept") == pytest.approx(y[4:].mean())
    for name in cube.model.values[1:]:
        fit = linregress(X[name]["1937-05":], y["1937-05":])
        intercept_t, slope_t = fit.intercept / fit.intercept_stderr, fit.slope / fit.stderr
        expected = [fit.rvalue**2, fit.intercept, intercept_t, fit.slope, slope_t]
        np.testing.assert_allclose(cube.value.sel(model=name), expected, rtol=1e-7)


def test_regimes_are_those_of_an_exhaustive_search(tmp_path):
    raw = goyal_welch("1937-05", "1939-04", "M")
    cube = study("yin_a2", saved(raw, tmp_path / "gw.csv"), "min_size=4").sel(statistic="slope")
    y, x = (raw.CRSP_SPvwx - raw.Rfree).to_numpy(), raw.svar.to_numpy()
    edges = [0, *best_partition(y, with_intercept(x), 4, 3)[1], len(y)]
    assert cube["last"].values.tolist() == [str(raw.index[edge - 1]) for edge in edges[1:]]
    slopes = [linregress(x[a:b], y[a:b]).slope for a, b in pairwise(edges)]
    np.testing.assert_allclose(cube.value, slopes, rtol=1e-7)


def test_recessions_and_expansions_split_the_same_forecasts(tmp_path):
    raw = goyal_welch("1940Q1", "1951Q4", "Q")
    path = saved(raw, tmp_path / "gw.csv")
    cube = study("yin2019_table3", path, "reading=corrected", "start=1941", "methods=single_predictor_mean")
    y, X = premium(raw)["1941":], predictors(raw).shift().loc["1941":]
    paths = np.array([mean_of_singles(y, X, 20), past_means(y, 20), y[-20:]])
    # The recession of 1948-12 to 1949-10 has one month in 1948Q4 and one in 1949Q4.
    inside = y.index[-20:].astype(str).isin(["1949Q1", "1949Q2", "1949Q3"])
    expected = [100 * r2(*paths[:, inside]), 100 * r2(*paths[:, ~inside])]
    np.testing.assert_allclose(cube.value.sel(frequency="quarterly").squeeze(), expected, rtol=1e-7)


def test_a_span_holds_both_its_ends():
    months = pd.period_range("1970-11", "1972-02", freq="M")
    assert months[mostly_inside(months, ["1971 to 1971"])].equals(months[2:14])
    assert months[mostly_inside(months, ["1970-12 to 1971-02"])].equals(months[1:4])


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["published", "corrected"])
def test_investors_gains(tmp_path, reading):
    raw = goyal_welch("1940Q1", "1951Q4", "Q")
    path, published = saved(raw, tmp_path / "gw.csv"), reading == "published"
    y, X = premium(raw), predictors(raw).shift()
    if published:
        y, X = raw.CRSP_SPvwx - raw.Rfree, predictors(raw).assign(dfr=raw.corpr - raw.lty, infl=X.infl)
    y, X, rate = y["1941":], X.loc["1941":], raw.Rfree.to_numpy()[-20:]

    def worth(forecast):
        w = forecast / (5 * np.array([y[:t].var() for t in range(len(y) - 20, len(y))]))
        earned = w * y.to_numpy()[-20:] + (1 - w * published) * rate
        risk = np.std(earned if published else earned - rate, ddof=1)
        cer = (2 if published else 4) * (earned.mean() - 2.5 * earned.var(ddof=1))
        return np.array([100 * cer, 2 * np.mean(earned - rate) / risk])

    choices = "start=1941", "sample=1947-2016", "frequency=quarterly", "methods=single_predictor_mean"
    found = [study(f"yin2019_table{n}", path, *choices, reading=reading).value.item() for n in (4, 5)]
    np.testing.assert_allclose(found, worth(mean_of_singles(y, X, 20)) - worth(past_means(y, 20)), rtol=1e-7)


def test_subset_regressions_of_one_predictor(tmp_path):
    raw = goyal_welch("1946Q1", "1966Q4", "Q")
    cube = study("lk_figure13", saved(raw, tmp_path / "gw.csv"), "methods=csr_1", "statistic=r2_os")
    names = ["dp", "dy", "ep", "bm", "ntis", "tbl", "ltr", "dfy", "dfr", "infl"]
    y, X = premium(raw)["1947":], predictors(raw).shift().loc["1947":, names]
    expected = 100 * r2(mean_of_singles(y, X, 8), past_means(y, 8), y.to_numpy()[-8:])
    assert cube.value.item() == pytest.approx(expected, rel=1e-7)


@pytest.mark.slow
def test_an_application_joins_two_files_and_splits_its_forecasts(tmp_path):
    raw = noise("1958Q1", "1988Q4", "Q", ["TB3MS", "TB6MS"])
    files = [saved(raw[["TB3MS"]], tmp_path / "a.csv"), saved(raw[["TB6MS"]][2:], tmp_path / "b.csv")]
    cube = study("cm_table6", files[0], f"data={files[1]}", "methods=recursive,rolling")
    y, x = raw.TB3MS.diff()["1959Q2":].to_numpy(), (raw.TB6MS - raw.TB3MS).shift()["1959Q2":].to_numpy()
    errors = np.array([[past.window(past.t), past.window(40)] for past in pasts(y, x, 72)]) - y[-72:, None]
    for sample, rows in [("1971-2003", errors), ("1971-1985", errors[:60]), ("1986-2003", errors[60:])]:
        full, rolling = np.sqrt(np.mean(rows**2, axis=0))
        found = cube.value.sel(application="bill_spread", sample=sample)
        np.testing.assert_allclose(found, [full, rolling / full], rtol=1e-8)


@pytest.mark.slow
def test_pooling_over_the_series_that_the_file_has(tmp_path):
    raw = noise("1959-01", "1963-12", "M", ["UNRATE", "M1SL", "GS1"])
    path = saved(raw, tmp_path / "md.csv")
    cube = study("ks_table4", path, "methods=ar1", "benchmark=random_walk", "forecasts_from=T/2")
    gains = []
    for y in [raw.UNRATE, np.log(raw.M1SL), raw.GS1]:
        # An AR(4) leaves 56 observations, which sets the dates for the AR(1) too.
        gains.append(100 * r2(recursive(y[1:], y.shift()[1:], 28), y.to_numpy()[-29:-1], y.to_numpy()[-28:]))
    expected = [np.mean(gains), np.var(gains, ddof=1) / 100]
    np.testing.assert_allclose(summary_of(cube, table_spec(cube)).estimate.squeeze(), expected, rtol=1e-7)
