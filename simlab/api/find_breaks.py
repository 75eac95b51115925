"""`simlab.find_breaks`: the tests, dates and regimes that `simlab breaks` prints."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simlab.breaks.bai_perron import Breakpoints, breakpoints
from simlab.breaks.f_tests import BreakTest, ExactBreak, ave_f, exp_f, sup_f
from simlab.breaks.labels import label_at, place
from simlab.breaks.sup_f_limit import critical_value
from simlab.errors import LOG, SimlabError
from simlab.forecasting.inputs import checked
from simlab.outputs import write_named
from simlab.readers.periods import format_period


def _numbers(row: pd.Series) -> dict[str, float | None]:
    return {str(name): value if math.isfinite(value) else None for name, value in row.items()}


@dataclass(frozen=True, eq=False, repr=False)
class BreakReport:
    tests: dict[str, BreakTest]  # sup_f, ave_f, exp_f and any sup_wald; none if one break fits exactly
    break_index: int  # the length of the first regime, if there is one break
    breakpoints: Breakpoints
    frame: pd.DataFrame  # y, then the predictors

    def __repr__(self) -> str:
        end = place(self.break_index, label_at(self.frame.index, self.break_index))
        if not self.tests:
            exact = f"A break after {end} fits exactly, so the tests are undefined: no variance is left."
            return f"{exact}\n\n{self.breakpoints!r}"
        trim, draws = self.tests["sup_f"].trim, self.tests["sup_f"].bootstrap
        source = f"bootstrap p-values, {draws} draws" if draws else "asymptotic p-values"
        lines = [f"Tests for one break in all coefficients ({100 * trim:g}% trimmed at each end, {source})"]
        for test in self.tests.values():
            robust = "  robust to heteroskedasticity (HC3)" if test.covariance != "classical" else ""
            lines.append(f"  {test.name:<9}{test.statistic:12.4f}   p = {test.pvalue:<9.3g}{robust}".rstrip())
        lines.append(f"  With one break, the first regime ends at {end}.")
        return "\n".join([*lines, "", repr(self.breakpoints)])

    def to_dict(self) -> dict[str, object]:
        """What `simlab breaks --json` prints."""

        def date(observation: int) -> str:
            return format_period(self.frame.index[observation - 1])

        found = self.breakpoints
        tests = {name: dict.fromkeys(("statistic", "pvalue")) for name in ("sup_f", "ave_f", "exp_f")}
        for name, test in self.tests.items():
            tests[name] = {"statistic": test.statistic, "pvalue": test.pvalue}
        return {
            "target": self.frame.columns[0],
            "nobs": len(self.frame),
            "sup_f": tests["sup_f"]["statistic"],
            "pvalue": tests["sup_f"]["pvalue"],
            "break_index": self.break_index,
            "break_date": date(self.break_index),
            "tests": tests,
            "min_size": found.min_size,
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
        }

    def plot(self, out: str | Path) -> None:
        """Draw the regimes, and F by date, into a .png, .pdf or .svg file."""
        from simlab.plots.api import rendered
        from simlab.plots.series import breaks_sheet

        path, critical = None, math.nan
        if test := self.tests.get("sup_f"):
            path, critical = test.path, float(critical_value(0.05, test.k, test.trim))
        sheet = breaks_sheet(self.frame, self.breakpoints, path, critical)
        write_named(Path(out), rendered(sheet, Path(out)))


def _tests(y: ArrayLike, X: ArrayLike | None, trim: float, bootstrap: int, seed: int) -> dict[str, BreakTest]:
    tests = {
        test.__name__: test(y, X, trim, bootstrap=bootstrap, seed=seed) for test in (sup_f, ave_f, exp_f)
    }
    try:
        tests["sup_wald"] = sup_f(y, X, trim, covariance="HC3", bootstrap=bootstrap, seed=seed)
    except SimlabError as error:
        LOG.warning(f"No robust sup-Wald test. {error}")
    if caveat := tests["sup_f"].caveat:
        LOG.warning(f"Warning: {caveat} (--bootstrap 999)")
    return tests


def find_breaks(
    y: ArrayLike,
    X: ArrayLike | None = None,
    *,
    trim: float = 0.15,
    min_size: float | None = None,
    max_breaks: int | None = None,
    bootstrap: int = 0,
    seed: int = 0,
) -> BreakReport:
    """Test a regression for a break, date its breaks by Bai–Perron, and estimate each regime.

    Args:
        y, X, trim, bootstrap, seed: As for `sup_f`.
        min_size, max_breaks: As for `breakpoints`. By default the shortest regime is the share `trim`.

    Returns:
        A report with `tests`, `break_index` and `breakpoints`, and the methods `to_dict` and `plot`.

    Example:
        >>> data = simlab.read("Nile.csv", "value", horizon=0)
        >>> print(simlab.find_breaks(data.y, data.X))
    """
    series = checked(y, X)
    try:
        tests = _tests(y, X, trim, bootstrap, seed)
        split = tests["sup_f"].break_index
    except ExactBreak as exact:
        tests, split = {}, exact.break_index
    if min_size is None:
        fewest = series.k + 1  # one more than a regime's coefficients
        min_size = fewest if trim * len(series.y) < fewest else trim
    index = pd.RangeIndex(1, len(series.y) + 1) if series.index is None else series.index
    names = [getattr(y, "name", None) or "y", *series.names]
    frame = pd.DataFrame(np.column_stack([series.y, series.X]), index, names)
    return BreakReport(tests, split, breakpoints(y, X, min_size, max_breaks=max_breaks), frame)
