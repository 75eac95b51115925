"""`simlab.find_breaks`: the verdict, tests, dates and regimes that `simlab breaks` prints."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from simlab.breaks.dates.bai_perron import CountRule, breakpoints, default_min_size
from simlab.breaks.hac import HAC, as_hac
from simlab.breaks.interface import Samples
from simlab.breaks.one_series import BreakTest, draws_and_seed, one_break_test, variance_test
from simlab.breaks.pvalues.bootstrap import Bootstrap, FixedRegressorBootstrap, run_test
from simlab.breaks.pvalues.sieve import SieveBootstrap, sieve_cautions
from simlab.breaks.tests.autocorrelation import Autocorrelation
from simlab.breaks.tests.ave_f import AveF
from simlab.breaks.tests.exp_f import ExpF
from simlab.breaks.tests.heteroskedasticity import Heteroskedasticity
from simlab.breaks.tests.sup_f import SupF
from simlab.breaks.tests.variance import Variance
from simlab.breaks.tests.verdict import Verdict
from simlab.breaks.undefined import ExactBreak, UndefinedForSeries
from simlab.commands.api.break_report import BreakReport
from simlab.commands.api.break_test import USUAL_DRAWS, added_tests
from simlab.data.series import checked
from simlab.support.errors import LOG
from simlab.support.hints import Data
from simlab.support.settings import convert
from simlab.support.waiting import still_working

_SIEVE_DRAWS = 999
_RESIDUAL_CHECKS = {"autocorrelation": Autocorrelation, "heteroskedasticity": Heteroskedasticity}


@contextmanager
def _optional(left_out: dict[str, str], *parts: str) -> Iterator[None]:
    """If the series cannot give these parts, note why and go on."""
    try:
        yield
    except UndefinedForSeries as error:
        left_out.update(dict.fromkeys(parts, str(error)))


def _tests(
    sample: Samples, trim: float, hac: HAC | None, bootstrap: Bootstrap | None, left_out: dict[str, str]
) -> tuple[dict[str, BreakTest], int | None]:
    """The tests that rest on assumptions, and the date of one break."""
    tests = {}
    try:
        for name, kind in (("sup_f", SupF), ("ave_f", AveF), ("exp_f", ExpF)):
            tests[name] = one_break_test(kind(trim), sample, bootstrap)
    except ExactBreak as exact:
        left_out["tests"] = "One break fits y exactly."
        return {}, exact.break_index
    except UndefinedForSeries as error:
        left_out["tests"] = str(error)
        return {}, None
    with _optional(left_out, "sup_wald"):
        tests["sup_wald"] = one_break_test(SupF(trim, "HC3"), sample, bootstrap)
    if hac:
        with _optional(left_out, "sup_wald_hac"):
            tests["sup_wald_hac"] = one_break_test(SupF(trim, hac), sample, bootstrap)
    if tests["sup_f"].caveat:
        LOG.warning(f"Warning: {tests['sup_f'].caveat} (--bootstrap 999)")
    return tests, tests["sup_f"].break_index


@still_working(lambda: "Testing for breaks")
def find_breaks(
    y: Data,
    X: Data | None = None,
    *,
    trim: float = 0.15,
    min_size: float | None = None,
    n_breaks: int | None = None,
    max_breaks: int | None = None,
    select: CountRule = "bic",
    covariance: Literal["classical", "HAC"] | HAC = "classical",
    bootstrap: int = 0,
    seed: int = 0,
    tests: object = None,
    resample: str | None = None,
) -> BreakReport:
    """Test a regression for a break, date its breaks by Bai–Perron, and estimate each regime.

    Args:
        y, X, trim, bootstrap, seed: As for `sup_f`. The verdict and the test of the variance always use
            the sieve bootstrap, with 999 draws, or `bootstrap` if that is more.
        min_size, n_breaks, max_breaks, select, covariance: As for `breakpoints`. By default the shortest
            regime is the share `trim`. HAC also adds its sup-Wald test.
        tests, resample: More tests, named as in a study, and the bootstrap behind their p-values. By
            default each has its own p-value, or else the wild bootstrap's. `added` holds them by label.

    Returns:
        A report with `verdict`, `verdict_pvalue`, `robust`, `tests`, `break_index`, `residual_checks`,
        `variance`, `breakpoints` and `left_out`, and the methods `to_dict` and `plot`.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> print(simlab.find_breaks(y).verdict)
        Verdict: a break in the mean (p = ...), most likely after observation 47.
    """
    series, hac = checked(y, X), as_hac(covariance)
    sample, sup_f = Samples.of(series), SupF(convert(float, trim, "trim"))
    trim = sup_f.trim
    draws, seed = draws_and_seed(bootstrap, seed)
    by_sieve = SieveBootstrap(max(draws, _SIEVE_DRAWS), seed)
    of_variance = Variance(trim, by_sieve.draws, seed)

    shared = {"trim": trim, "bootstrap_draws": draws or USUAL_DRAWS, "seed": seed}
    added = added_tests(tests, resample, shared, sample)

    left_out: dict[str, str] = {}
    cautions: tuple[str, ...] = ()
    verdict_pvalue = None
    found, robust, variance, regimes, checks, persistence = None, None, None, [], {}, np.nan
    with _optional(left_out, "breakpoints"):  # first, since it checks the other settings
        shortest = default_min_size(series, trim, hac) if min_size is None else min_size
        dated = partial(
            breakpoints, y, X, shortest, n_breaks=n_breaks, max_breaks=max_breaks, covariance=covariance
        )
        if select != "bic":
            with _optional(left_out, "sequential"):
                found = dated(select=select)
        found = found or dated()
    with _optional(left_out, "robust"):
        robust = one_break_test(sup_f, sample, by_sieve)
        _, verdict_pvalue = Verdict(trim, by_sieve.draws, seed).run(sample).only()
        sieve = by_sieve.fit(sample, 0)
        persistence, cautions = sieve.persistence, sieve_cautions(sieve, series.names)
    f_tests, split = _tests(
        sample, trim, hac, FixedRegressorBootstrap(draws, seed) if draws else None, left_out
    )
    with _optional(left_out, "residual_checks", "variance"):
        regimes = of_variance.regimes(sample, 0)
    if regimes:
        with _optional(left_out, "residual_checks"):
            for name, kind in _RESIDUAL_CHECKS.items():
                _, checks[name] = run_test(kind(trim), sample).only()
        with _optional(left_out, "variance"):
            variance = variance_test(of_variance, sample)

    index = pd.RangeIndex(1, len(series.y) + 1) if series.index is None else series.index
    names = [getattr(y, "name", None) or "y", *series.names]
    frame = pd.DataFrame(np.column_stack([series.y, series.X]), index, names)
    by_bic = max(len(regimes) - 1, 0)
    return BreakReport(
        robust,
        persistence,
        f_tests,
        split,
        checks,
        variance,
        found,
        left_out,
        frame,
        by_bic,
        cautions,
        verdict_pvalue,
        added,
    )
