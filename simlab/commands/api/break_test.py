"""`simlab.break_test`: any test of a study, built in or the user's own, on one series."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from simlab.breaks.interface import Samples, Test
from simlab.breaks.one_series import critical_value, draws_and_seed
from simlab.breaks.pvalues.bootstrap import WildBootstrap, run_test
from simlab.breaks.tests.parts.fluctuation import Crossing
from simlab.breaks.tests.sup_f import SupF
from simlab.breaks.undefined import UndefinedForSeries
from simlab.data.series import checked
from simlab.studies.analyses.parts.chosen_tests import ChosenBreakTest, choose_test, labelled_tests
from simlab.studies.analyses.parts.user_test import UserTest, is_test_class
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.hints import Data, NameOrFunction
from simlab.support.notebook import Displayed, named_values, shown_pvalue, stacked
from simlab.support.plugins import Plugin, forget_files
from simlab.support.settings import Settings
from simlab.support.waiting import still_working

USUAL_DRAWS = 999


@dataclass(frozen=True, eq=False, repr=False)
class SeriesResult(Displayed):
    name: str
    statistic: float
    pvalue: float  # NaN if the test has none
    resample: str | None  # None for the test's own p-value
    bootstrap: int  # the number of draws; 0 if there were none
    drawn: np.ndarray | None  # their statistics
    caveat: str  # why the p-value may mislead
    test: Test = field(repr=False)
    sample: Samples = field(repr=False)

    @property
    def source(self) -> str:
        """Of the p-value."""
        if self.bootstrap:
            return f"{self.resample or 'its own'} bootstrap, {self.bootstrap} draws"
        return "its own" if self.test.is_users else "asymptotic"

    def curves(self, level: float = 0.05) -> pd.DataFrame:
        """By date: the `path`, and the `upper` and any `lower` boundary, which it crosses if p ≤ `level`."""
        test, sample = self.test, self.sample
        if isinstance(test, UserTest) and is_test_class(test.plugin):
            test = test.instance()
        if not isinstance(test, Crossing | SupF):
            raise SimlabError(f"{self.name} has no path and boundary. sup_f, mosum and the CUSUM tests have.")
        critical = critical_value(lambda value: test.pvalue(value, sample.k), self.drawn, level)
        curves, dates = test.curves(sample, critical), sample.series(0).index
        return curves if dates is None else curves.set_axis(dates[curves.index - 1])

    def __repr__(self) -> str:
        found = {
            "statistic": f"{self.statistic:.4f}",
            "p-value": f"{shown_pvalue(self.pvalue)} ({self.source})",
            "sample": f"{self.sample.t} observations, {self.sample.k} coefficient{'s' * (self.sample.k > 1)}",
        }
        if math.isnan(self.pvalue):
            found["p-value"] = 'none. For a bootstrap\'s, add resample="wild".'
        return stacked(filter(None, [f"{self.name} test", named_values(found, 12), self.caveat]))


def _on_series(chosen: ChosenBreakTest, sample: Samples) -> SeriesResult:
    """The test on a block of one."""
    require(not chosen.is_warp, "bootstrap=warp needs a study's many samples. Give a number of draws.")
    chosen = chosen.fitted_to(sample.t, sample.series(0).names)
    test, bootstrap = chosen.test, chosen.bootstrap
    with np.errstate(all="ignore"):
        result = run_test(test, sample, bootstrap)
    statistic, pvalue = float(result.statistic[0]), float(result.pvalue[0])
    if result.failures or not math.isfinite(statistic):
        cause = result.failures.get(0, "its statistic is NaN or infinite on this series.")
        raise UndefinedForSeries(f"Test '{test.title}' failed: {cause}")
    if caveat := chosen.caveat(test.title, sample.t, sample.k):
        LOG.warning(caveat := f"Warning: {caveat}")
    resample = bootstrap.name if bootstrap else None
    return SeriesResult(
        test.title, statistic, pvalue, resample, chosen.draws, result.drawn, caveat, test, sample
    )


def added_tests(
    tests: object, resample: str | None, shared: Settings, sample: Samples
) -> dict[str, SeriesResult]:
    """Those that a user adds to a report, by label. One that has no p-value gets the wild bootstrap's."""
    if tests is None:
        require(resample is None, "resample applies only to added tests. Name them too, as in --tests qll.")
        return {}
    forget_files()
    results = {}
    for label, settings in labelled_tests(tests).items():
        chosen = choose_test(({"resample": resample} if resample else {}) | settings, shared)
        results[label] = _on_series(chosen, sample)
        if math.isnan(results[label].pvalue):
            wild = WildBootstrap(shared["bootstrap_draws"], shared["seed"])
            results[label] = _on_series(ChosenBreakTest(chosen.test, wild), sample)
    return results


@still_working(lambda: "Testing for a break")
def break_test(
    test: NameOrFunction,
    y: Data,
    X: Data | None = None,
    *,
    resample: str | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
    **parameters: object,
) -> SeriesResult:
    """Any break test on one series. Large statistics reject.

    Args:
        test: A built-in name such as "qll" or "sup_wald", a function of `sample` or of (y, X), or
            "file.py:function".
        y, X: Row t of X explains y[t]. The intercept is added.
        resample: The bootstrap behind the p-value: "wild", "residuals", "normal", "sieve" or "fixed".
            With none the test has its own p-value, which for a function may be NaN.
        bootstrap, seed: The number of draws, by default 999, and their seed, by default 0.
        parameters: The test's own.

    Returns:
        `statistic`, `pvalue`, and `drawn`, the statistics of the bootstrap's draws. If the test has a
        path and a boundary, `curves(level)` gives them, and `simlab.plots.plot` draws them.

    Example:
        >>> def largest_sum(sample):
        ...     fit = sample.ols()
        ...     return abs(fit.residuals.cumsum(axis=0)).max(axis=0) / np.sqrt(fit.rss)
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> simlab.break_test(largest_sum, y, resample="wild", bootstrap=199).pvalue
        0.005
    """
    forget_files()
    source = Plugin.of(test) if Plugin.is_one(test) else test
    given = {"resample": resample, "bootstrap": bootstrap}
    if isinstance(source, Plugin) and source.signature and "seed" in source.signature.parameters:
        given["seed"] = seed
    settings = {"test": source, **parameters} | {
        key: value for key, value in given.items() if value is not None
    }
    draws, seed = draws_and_seed(USUAL_DRAWS, 0 if seed is None else seed)
    chosen = choose_test(settings, {"bootstrap_draws": draws, "seed": seed})
    return _on_series(chosen, Samples.of(checked(y, X)))
