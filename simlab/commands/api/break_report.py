"""The result of `simlab.find_breaks`: what it says in words and tables, its figure, and its JSON."""

import json
import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from simlab.breaks.dates.bai_perron import Breakpoints
from simlab.breaks.one_series import BreakTest, VarianceBreak
from simlab.breaks.pvalues.sup_f_limit import critical_value
from simlab.breaks.regimes import rounding_rss
from simlab.commands.api.break_test import SeriesResult
from simlab.data.readers.periods import format_period, label_at, place
from simlab.results.page.model import Section
from simlab.results.plots.figure import Figure
from simlab.results.plots.series import breaks_figure
from simlab.results.reports.formats.delimited import as_csv
from simlab.results.reports.model import Entry, Subtable, Table
from simlab.results.series_report import Part, SeriesReport, latex_of, panel_of
from simlab.support.notebook import named_values, shown_pvalue, stacked

_LEVEL = 0.05
_PERSISTENT = 0.9  # the verdict's size holds at this autocorrelation, and fails on the way to 1
_ASSUMES = {
    "classical": "no autocorrelation, constant variance",
    "HC3": "no autocorrelation (HC3)",
    "HAC": "a long sample (HAC), or it rejects too often",
}
_TITLES = {
    "robust": "verdict",
    "tests": "tests for one break",
    "sup_wald": "robust sup-Wald test (HC3)",
    "sup_wald_hac": "robust sup-Wald test (HAC)",
    "residual_checks": "checks of the residuals",
    "variance": "test for a break in variance",
    "sequential": "sequential tests",
    "breakpoints": "Bai-Perron dates",
}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _numbers(row: pd.Series) -> dict[str, float | None]:
    return {str(name): _finite(value) for name, value in row.items()}


def _sequential_table(tests: pd.DataFrame) -> Table:
    columns = {
        "statistic": [f"{statistic:.4f}" for statistic in tests["statistic"]],
        "p": [shown_pvalue(pvalue) for pvalue in tests["pvalue"]],
    }
    return Table("Tests of the number of breaks", ("test",), [panel_of(columns, list(tests.index))])


def _regimes_table(found: Breakpoints) -> Table:
    entries = []
    for values, errors in zip(found.coefficients.to_numpy(), found.standard_errors.to_numpy(), strict=True):
        row = [Entry(f"{value:.4g}", f"{error:.3g}") for value, error in zip(values, errors, strict=True)]
        entries.append([Entry("not identified") if entry.value == "nan" else entry for entry in row])
    columns: list[tuple[str, ...]] = [(str(name),) for name in found.coefficients.columns]
    panel = Subtable("", columns, [(str(regime),) for regime in found.coefficients.index], entries)
    lines = found.dating_lines()
    dates = [f"A break {line.strip()}." for line in lines[len(lines) - len(found.breaks) :]]
    errors = "Standard errors" if found.covariance == "classical" else f"{found.covariance} standard errors"
    return Table(lines[0], ("regime",), [panel], [f"{errors} in parentheses.", *dates])


def _regimes_csv(found: Breakpoints) -> str:
    frame = found.coefficients.join(found.standard_errors.add_suffix("_se"))
    return as_csv(["regime", *frame.columns], frame.itertuples(name=None))


@dataclass(frozen=True, eq=False, repr=False)
class BreakReport(SeriesReport):
    """A part that the series cannot give is None or absent, and `left_out` has the reason."""

    robust: BreakTest | None  # sup-F with the sieve bootstrap, which looks for one break
    persistence: float  # the sum of the sieve's autoregressive coefficients for y
    tests: dict[str, BreakTest]  # sup_f, ave_f, exp_f, sup_wald and, if asked for, sup_wald_hac
    break_index: int | None  # the length of the first regime, if there is one break
    residual_checks: dict[str, float]  # the p-values of autocorrelation and heteroskedasticity
    variance: VarianceBreak | None
    breakpoints: Breakpoints | None
    left_out: dict[str, str]
    frame: pd.DataFrame  # y, then the predictors
    breaks_by_bic: int = 0  # whatever number the user has asked to date
    cautions: tuple[str, ...] = ()  # why the verdict may find a break where there is none
    verdict_pvalue: float | None = None  # of the test `verdict`, which is made whenever `robust` is
    added: dict[str, SeriesResult] = field(default_factory=dict)  # the tests that the user asked for

    def _place(self, observation: int) -> str:
        label = label_at(self.frame.index, observation)
        return place(observation, None if label == observation else label)

    def _missing(self, part: str) -> list[str]:
        return [f"No {_TITLES[part]}. {self.left_out[part]}"] if part in self.left_out else []

    def _exact_breaks(self) -> int:
        """The number of breaks, if the regimes leave no residuals; otherwise 0."""
        found = self.breakpoints
        if found is None or found.rss[len(found.breaks)] > rounding_rss(self.frame.to_numpy()[:, 0]):
            return 0
        return len(found.breaks)

    @property
    def _is_confirmed(self) -> bool:
        return self.verdict_pvalue is not None and self.verdict_pvalue <= _LEVEL

    @property
    def verdict(self) -> str:
        """One sentence: is there a break, at the 5% level?"""
        if self.robust is None and self.break_index and not self.tests:
            end = self._place(self.break_index)
            return f"A break after {end} fits exactly, so the tests are undefined: no variance is left."
        if exact := self._exact_breaks():
            return f"Verdict: the regimes below fit exactly, with {exact} break{'s' * (exact > 1)}."
        if self.robust is None:
            return self._missing("robust")[0]
        subject = "the mean" if self.robust.k == 1 else "the coefficients"
        pvalue = f"p = {self.verdict_pvalue:.3g}"
        if not self._is_confirmed:
            return f"Verdict: no evidence of a break in {subject} at the 5% level ({pvalue})."
        if self.breaks_by_bic > 1:
            return f"Verdict: at least one break in {subject} ({pvalue}). BIC counts {self.breaks_by_bic}."
        end = self._place(self.robust.break_index)
        return f"Verdict: a break in {subject} ({pvalue}), most likely after {end}."

    def _verdict_lines(self) -> list[str]:
        lines = [self.verdict]
        if self.robust is None or self._exact_breaks():
            return lines
        lines.append(
            "By a test for one or two breaks that allows for autocorrelation and changing variance "
            f"({self.robust.bootstrap} draws)."
        )
        if self.persistence > _PERSISTENT:
            lines.append(
                "Caution: without a break the series is near a unit root (its autoregressive "
                f"coefficients sum to {self.persistence:.2f}). A trend or a random walk can then pass for a "
                "break. If the series trends, test its changes (--transform)."
            )
        return [*lines, *self.cautions] if self._is_confirmed else lines

    def _assumptions(self, test: BreakTest) -> str:
        is_bootstrapped = self.tests["sup_f"].bootstrap and test.covariance == "classical"
        return "no autocorrelation" if is_bootstrapped else _ASSUMES[test.covariance]

    def _tests_part(self) -> Part:
        if not self.tests:
            return Part(self._missing("tests"))
        sup_f, tests = self.tests["sup_f"], self.tests.values()
        source = f"bootstrap p-values, {sup_f.bootstrap} draws" if sup_f.bootstrap else "asymptotic p-values"
        title = (
            f"Tests for one break in all coefficients ({100 * sup_f.trim:g}% trimmed at each end, {source})"
        )
        names = [test.name for test in tests]
        columns = {
            "statistic": [f"{test.statistic:.4f}" for test in tests],
            "p": [f"{test.pvalue:.3g}" for test in tests],
            "assumes": [self._assumptions(test) for test in tests],
        }
        rows = map("{:>12}   p = {:<9} assumes {}".format, *columns.values())
        comments = self._missing("sup_wald") + self._missing("sup_wald_hac")
        dated = self.breakpoints.breaks if self.breakpoints else ()
        if self.break_index is not None and dated != (self.break_index,):
            comments.append(f"With one break, the first regime ends at {self._place(self.break_index)}.")
        return Part(
            tables=[Table(title, ("test",), [panel_of(columns, names)])],
            comments=comments + self._contradictions(),
            warnings=[f"Warning: {sup_f.caveat}"] if sup_f.caveat else [],
            printed=stacked([title, named_values(dict(zip(names, rows, strict=True)), 9)]),
        )

    def _added_parts(self) -> list[Part]:
        tests, title = self.added.values(), "The tests that you added"
        columns = {
            "statistic": [f"{test.statistic:.4f}" for test in tests],
            "p": [f"{test.pvalue:.3g}" for test in tests],
            "source of p": [test.source for test in tests],
        }
        table = Table(title, ("test",), [panel_of(columns, list(self.added))])
        caveats = [test.caveat for test in tests if test.caveat]
        return [Part(tables=[table], conclusions=caveats, warnings=caveats)] if tests else []

    def _is_found(self, fault: str) -> bool:
        return self.residual_checks.get(fault, 1) <= _LEVEL

    def _contradictions(self) -> list[str]:
        if not self.residual_checks:
            return self._missing("residual_checks")
        lines = []
        if self._is_found("autocorrelation"):
            lines.append(
                f"The residuals are autocorrelated (p = {self.residual_checks['autocorrelation']:.2g}), "
                "which contradicts the tests that assume otherwise. Go by the verdict."
            )
        if self._is_found("heteroskedasticity"):
            evidence = f"heteroskedastic (p = {self.residual_checks['heteroskedasticity']:.2g})"
        elif self.variance and self.variance.pvalue <= _LEVEL:
            evidence = "heteroskedastic (see above)"
        else:
            return lines or ["Tests of the residuals find no autocorrelation or changing variance."]
        if self.tests["sup_f"].bootstrap:
            return [*lines, f"The residuals are {evidence}, which the bootstrap allows for."]
        return [*lines, f"The residuals are {evidence}, which contradicts the three F tests."]

    def _variance_lines(self) -> list[str]:
        test = self.variance
        if test is None:
            return self._missing("variance")
        if test.pvalue > _LEVEL:
            return [f"Variance: no evidence of a break at the 5% level (p = {test.pvalue:.3g})."]
        return [
            f"Variance: a break (p = {test.pvalue:.3g}), most likely after {self._place(test.break_index)}.",
            f"The errors' standard deviation goes from {test.sd_before:.4g} to {test.sd_after:.4g}.",
            "A long spell of high or low volatility, as under GARCH, can pass for such a break.",
        ]

    def _regimes_part(self) -> Part:
        found = self.breakpoints
        if found is None:
            return Part(self._missing("breakpoints"))
        tables = [] if found.tests is None else [_sequential_table(found.tests)]
        tables.append(_regimes_table(found))
        return Part(self._missing("sequential"), tables, self._on_regimes(found), printed=repr(found))

    def _on_regimes(self, found: Breakpoints) -> list[str]:
        lines = []
        if found.breaks and not (self._is_confirmed or self._exact_breaks()):
            doubt = "The verdict does not confirm" if self.robust else "There is no verdict to confirm"
            lines.append(f"{doubt} a break, so treat these regimes as a description.")
        if found.covariance == "HAC" and found.tests is not None:
            lines.append("In a few hundred observations, tests with HAC reject too often, UDmax most of all.")
        if found.covariance == "classical" and (
            self._is_found("autocorrelation") or self._is_found("heteroskedasticity")
        ):
            lines.append(
                "The standard errors, and any intervals or sequential tests, assume independent errors of "
                "steady variance. The residuals contradict that: use --covariance HAC."
            )
        return lines

    def _parts(self) -> list[Part]:
        return [
            Part(self._verdict_lines()),
            self._regimes_part(),
            Part(self._variance_lines()),
            self._tests_part(),
            *self._added_parts(),
        ]

    def findings(self) -> list[str]:
        """A paragraph each: the verdict, that on the variance, and why any part is missing."""
        return [" ".join(part.finding) for part in self._parts() if part.finding]

    def _date(self, observation: int) -> str:
        return format_period(self.frame.index[observation - 1])

    def _regimes_dict(self) -> dict[str, object]:
        found, date = self.breakpoints, self._date
        if found is None:
            return dict.fromkeys(("min_size", "covariance", "breaks", "regimes", "sequential_tests"))
        tests = None if found.tests is None else {name: _numbers(row) for name, row in found.tests.iterrows()}
        return {
            "min_size": found.min_size,
            "covariance": found.covariance,
            "breaks": [
                {"index": end, "date": date(end), "interval": ends, "date_interval": list(map(date, ends))}
                for end, ends in zip(found.breaks, found.intervals, strict=True)
            ],
            "regimes": [
                {
                    "first": date(start + 1),
                    "last": date(stop),
                    "coefficients": _numbers(found.coefficients.iloc[i]),
                    "standard_errors": _numbers(found.standard_errors.iloc[i]),
                }
                for i, (start, stop) in enumerate(pairwise([0, *found.breaks, len(self.frame)]))
            ],
            "sequential_tests": tests,
        }

    def to_dict(self) -> dict[str, object]:
        """What `simlab breaks --json` prints."""
        tests = {name: dict.fromkeys(("statistic", "pvalue")) for name in ("sup_f", "ave_f", "exp_f")}
        for name, test in self.tests.items():
            tests[name] = {"statistic": test.statistic, "pvalue": test.pvalue}
        added = {name: {"statistic": one.statistic, "pvalue": one.pvalue} for name, one in self.added.items()}
        variance = None
        if self.variance:
            names = ("statistic", "pvalue", "break_index", "sd_before", "sd_after")
            variance = {name: getattr(self.variance, name) for name in names}
            variance["break_date"] = self._date(self.variance.break_index)
        return {
            "target": self.frame.columns[0],
            "nobs": len(self.frame),
            "verdict": self.verdict,
            "verdict_pvalue": self.verdict_pvalue,
            "robust_pvalue": self.robust.pvalue if self.robust else None,
            "sup_f": tests["sup_f"]["statistic"],
            "pvalue": tests["sup_f"]["pvalue"],
            "break_index": self.break_index,
            "break_date": self._date(self.break_index) if self.break_index else None,
            "tests": tests | added,
            "residual_checks": self.residual_checks,
            "variance_break": variance,
            **self._regimes_dict(),
            "left_out": self.left_out,
        }

    def _figure(self) -> Figure:
        """The regimes, and F by date with its critical values."""
        critical, path = {}, None
        if test := self.tests.get("sup_f"):
            path = test.path
            critical["5% point, independent errors"] = float(critical_value(_LEVEL, test.k, test.trim))
        if self.robust and self.robust.drawn is not None:
            critical["5% point, sieve bootstrap of sup-F"] = float(
                np.nanquantile(self.robust.drawn, 1 - _LEVEL)
            )
        shift = self.variance.break_index if self.variance and self.variance.pvalue <= _LEVEL else None
        return breaks_figure(self.frame, self.breakpoints, path, critical, shift, self.verdict)

    def _cover(self) -> Section:
        predictors = ", ".join(map(str, self.frame.columns[1:]))
        return Section(
            f"Breaks in {self.frame.columns[0]}",
            lead=f"The series was regressed on an intercept{predictors and ' and ' + predictors}, "
            "tested for a break, and divided into regimes.",
            copies={
                "tables.tex": latex_of(self._parts()),
                "regimes.csv": _regimes_csv(self.breakpoints) if self.breakpoints else "",
                "results.json": json.dumps(self.to_dict(), indent=2, default=int),
            },
        )
