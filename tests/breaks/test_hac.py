"""HAC results, against what R's strucchange 1.5-4 and sandwich 3.1-3 print for `autocorrelated_series`.

With the model m, y ~ 1 or y ~ a + b, and the covariance v of `SETTINGS`:

    f <- Fstats(m, data = d, from = 0.15, vcov. = v)
    sapply(c("supF", "aveF", "expF"), function(type) sctest(f, type = type)$statistic)
    b <- breakpoints(m, data = d, h = 0.15)
    confint(b, breaks = 1, vcov. = v)
    sapply(vcov(b, breaks = 1, vcov. = v), function(one) sqrt(diag(one)))
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab import HAC, SimlabError
from tests.series import autocorrelated_series

y, X = autocorrelated_series()

SETTINGS = [
    "HAC",  # kernHAC
    HAC(prewhite=False),  # vcovHAC
    HAC(bandwidth=3.5),  # function(x, ...) kernHAC(x, bw = 3.5)
    HAC("bartlett"),  # function(x, ...) kernHAC(x, kernel = "Bartlett")
    HAC(
        "bartlett", 5, prewhite=False, adjust=False
    ),  # function(x, ...) NeweyWest(x, lag = 4, prewhite = FALSE)
]
# For each setting: the three statistics, the date between its bounds, and the standard errors.
MEAN = """
10.91145432 4.87154675 3.16967320  41 98 122  0.274244932 0.534705347
10.94438807 6.19665681 3.80063324  44 98 115  0.237504594 0.518674678
10.07681925 4.52924762 2.90841810  31 98 123  0.282665976 0.576867075
10.47040374 4.79658042 3.07444836  37 98 122  0.273288397 0.552202749
13.51923070 6.84280188 4.49831533  56 98 115  0.229573422 0.458910843
"""
REGRESSION = """
58.4757574 26.8954312 25.9624421  71 85 98
    0.4451604921 0.1389517514 0.0115627229 0.6580767056 0.1676107122 0.0216922374
122.7778090 47.9702458 57.2562771  76 85 93
    0.39350822111 0.11997543770 0.00973922354 0.61051013360 0.16413797659 0.01208500524
73.6209171 30.3748633 32.9603240  72 85 98
    0.4192795471 0.1256738968 0.0115125784 0.6068116924 0.1581145188 0.0221348525
61.6929235 27.7533652 27.3773221  71 85 97
    0.4384416188 0.1363135422 0.0115294148 0.6596101125 0.1698439325 0.0211343052
101.3510388 44.4294011 46.8575611  78 85 92
    0.38045593104 0.11522652205 0.00929100072 0.56251516352 0.15226808242 0.01421137777
"""


@pytest.mark.slow
@pytest.mark.parametrize("predictors, printed", [(None, MEAN), (X, REGRESSION)], ids=["mean", "regression"])
def test_it_equals_r(predictors, printed):
    rows = np.array(printed.split(), float).reshape(len(SETTINGS), -1)
    for hac, row in zip(SETTINGS, rows, strict=True):
        tests = [test(y, predictors, covariance=hac) for test in (simlab.sup_f, simlab.ave_f, simlab.exp_f)]
        found = simlab.breakpoints(y, predictors, 0.15, n_breaks=1, covariance=hac)
        ((lower, upper),) = found.intervals
        ours = [*(test.statistic for test in tests), lower, *found.breaks, upper]
        np.testing.assert_allclose([*ours, *found.standard_errors.values.ravel()], row, rtol=1e-7)


@pytest.mark.slow
@settings(max_examples=10, deadline=None, derandomize=True)
@given(level=st.floats(-1e6, 1e6), power=st.integers(-20, 20))
def test_a_fixed_bandwidth_ignores_levels_and_units(level, power):
    hac, scale = HAC(bandwidth=4), 10.0**power
    moved = (y + level) * scale, (X - level) / [scale, 1]
    assert simlab.sup_f(*moved, covariance=hac).statistic == pytest.approx(
        simlab.sup_f(y, X, covariance=hac).statistic, rel=1e-6
    )
    here, there = (
        simlab.breakpoints(*data, 0.15, select="sequential", covariance=hac) for data in ((y, X), moved)
    )
    np.testing.assert_allclose(there.tests, here.tests, rtol=1e-5)


def test_with_no_lags_it_is_whites():
    no_lags = HAC("bartlett", 1, prewhite=False, adjust=False)
    np.testing.assert_allclose(
        simlab.sup_f(y, X, covariance=no_lags).path, simlab.sup_f(y, X, covariance="HC0").path
    )


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: HAC("parzen"), "Valid choices: quadratic_spectral, bartlett"),
        (lambda: HAC(bandwidth=0), "must be positive"),
        (lambda: simlab.sup_f(y, covariance="hac"), "Did you mean 'HAC'"),
        (lambda: simlab.sup_f(y, np.arange(150) > 100, covariance="HAC"), "no HAC covariance"),
        (lambda: simlab.breakpoints(y, covariance="HC3"), "classical, HAC"),
        (lambda: simlab.breakpoints(y, X, 5, covariance="HAC"), "which need 8"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(SimlabError, match=message):
        call()
