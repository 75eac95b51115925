"""`simlab.find_breaks`: the verdict, tests, dates and regimes that `simlab breaks` prints."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from simlab.breaks.dates.bai_perron import CountRule, as_hac, breakpoints, default_min_size, regimes_by_bic
from simlab.breaks.diagnostics import residual_tests
from simlab.breaks.f_tests import BreakTest, one_break_test
from simlab.breaks.hac import HAC
from simlab.breaks.pvalues.bootstrap import check_draws
from simlab.breaks.pvalues.sieve import fit_sieve, sieve_cautions
from simlab.breaks.statistics import Candidates
from simlab.breaks.undefined import ExactBreak, UndefinedForSeries
from simlab.breaks.variance import variance_test
from simlab.commands.api.break_report import BreakReport
from simlab.data.series import Series, checked
from simlab.support.errors import LOG, require
from simlab.support.hints import Data
from simlab.support.settings import convert
from simlab.support.waiting import still_working

_SIEVE_DRAWS = 999


@contextmanager
def _optional(left_out: dict[str, str], *parts: str) -> Iterator[None]:
    """If the series cannot give these parts, note why and go on."""
    try:
        yield
    except UndefinedForSeries as error:
        left_out.update(dict.fromkeys(parts, str(error)))


def _tests(
    series: Series, trim: float, hac: HAC | None, draws: int, seed: int, left_out: dict[str, str]
) -> tuple[dict[str, BreakTest], int | None]:
    """The tests that rest on assumptions, and the date of one break."""
    tests = {}
    try:
        for functional in ("sup", "ave", "exp"):
            tests[f"{functional}_f"] = one_break_test(series, functional, Candidates(trim), draws, seed)
    except ExactBreak as exact:
        left_out["tests"] = "One break fits y exactly."
        return {}, exact.break_index
    except UndefinedForSeries as error:
        left_out["tests"] = str(error)
        return {}, None
    with _optional(left_out, "sup_wald"):
        tests["sup_wald"] = one_break_test(series, "sup", Candidates(trim, "HC3"), draws, seed)
    if hac:
        with _optional(left_out, "sup_wald_hac"):
            tests["sup_wald_hac"] = one_break_test(series, "sup", Candidates(trim, hac), draws, seed)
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
) -> BreakReport:
    """Test a regression for a break, date its breaks by Bai–Perron, and estimate each regime.

    Args:
        y, X, trim, bootstrap, seed: As for `sup_f`. The verdict and the test of the variance always use
            the sieve bootstrap, with 999 draws, or `bootstrap` if that is more.
        min_size, n_breaks, max_breaks, select, covariance: As for `breakpoints`. By default the shortest
            regime is the share `trim`. HAC also adds its sup-Wald test.

    Returns:
        A report with `verdict`, `robust`, `tests`, `break_index`, `residual_checks`, `variance`,
        `breakpoints` and `left_out`, and the methods `to_dict` and `plot`.

    Example:
        >>> y = np.random.default_rng(0).normal(size=100) + np.repeat([0, 3], 50)
        >>> print(simlab.find_breaks(y).verdict)
        Verdict: a break in the mean (p = ...), most likely after observation 47.
    """
    series, hac = checked(y, X), as_hac(covariance)
    trim = Candidates(convert(float, trim, "trim")).trim
    draws, seed = convert(int, bootstrap, "bootstrap"), convert(int, seed, "seed")
    check_draws(draws, "bootstrap", 0)
    require(seed >= 0, f"seed cannot be negative, as {seed} is.")
    sieve_draws = max(draws, _SIEVE_DRAWS)

    left_out: dict[str, str] = {}
    cautions: tuple[str, ...] = ()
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
        robust = one_break_test(series, "sup", Candidates(trim), sieve_draws, seed, "sieve")
        sieve = fit_sieve(series.y, series.X)
        persistence, cautions = sieve.persistence, sieve_cautions(sieve, series.names)
    tests, split = _tests(series, trim, hac, draws, seed, left_out)
    with _optional(left_out, "residual_checks", "variance"):
        regimes = regimes_by_bic(series, trim)
    if regimes:
        with _optional(left_out, "residual_checks"):
            checks = {name: pvalue for name, (_, pvalue) in residual_tests(regimes).items()}
        with _optional(left_out, "variance"):
            variance = variance_test(series, regimes, trim, sieve_draws, seed)

    index = pd.RangeIndex(1, len(series.y) + 1) if series.index is None else series.index
    names = [getattr(y, "name", None) or "y", *series.names]
    frame = pd.DataFrame(np.column_stack([series.y, series.X]), index, names)
    by_bic = max(len(regimes) - 1, 0)
    return BreakReport(
        robust, persistence, tests, split, checks, variance, found, left_out, frame, by_bic, cautions
    )
