"""The settings of the generator `regression` that fit one series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count, pairwise

import numpy as np

from dgp_library.errors import Errors
from dgp_library.regressors import Regressor
from dgp_library.sample import share_of
from dgp_library.stationary import StateSpace
from simlab.data.series import Series
from simlab.studies.calibration.equations import (
    Specification,
    fit_predictors,
    fit_without_explosion,
    lag_names,
    lagged,
    root_mean_square,
    rounded,
    significant,
)
from simlab.studies.calibration.error_law import ErrorLaw, choose_error_law
from simlab.support.settings import Settings

FURTHER_BREAKS = ("second", "third", "fourth", "fifth")
# With no break in the data, the sweep moves the intercept by this many of the errors' standard deviations.
SUPPOSED_SHIFT = 0.5
SUPPOSED_FRACTION = 0.8
SIZES = (0.0, 0.5, 1.0, 1.5, 2.0)
_DAMPINGS = (0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
_FURTHEST_START = 4  # standard deviations from the stationary mean


def fraction_for(date: int, estimation: int) -> float:
    """A short decimal f, close to date/R, with ⌊f·R⌋ = date. Plain rounding can move the date."""
    for decimals in count(2):
        fraction = -(-date * 10**decimals // estimation) / 10**decimals
        if share_of(estimation, fraction) == date:
            break
    return float(fraction)


def max_root(rows: int) -> float:
    """A root that a sample of this length cannot tell from 1."""
    return 1 - 0.1 / rows


@dataclass(frozen=True, eq=False)
class FittedDesign:
    """Its numbers are rounded, as they are written."""

    specification: Specification
    regimes: np.ndarray  # (breaks + 1, k): the intercept, y's lags, the predictors
    estimated_roots: tuple[float, ...]  # of each regime, before an explosive one was moved in
    residuals: np.ndarray
    law: ErrorLaw
    regressors: dict[str, Settings]
    is_stationary: bool = True  # or else each series is measured from its first value, and starts at zero
    damping: float = 0.0  # the share by which the predictors' slopes were shrunk, if they were explosive

    @property
    def terms(self) -> list[str]:
        return ["intercept", *lag_names(self.specification.lags), *self.regressors]

    def space(self, coefficients: np.ndarray) -> StateSpace:
        """The process with these coefficients, at the errors' first variance."""
        if not self.specification.lags:  # the state always holds one
            coefficients = np.insert(coefficients, 1, 0)
        regressors = {term: Regressor(**settings) for term, settings in self.regressors.items()}
        return StateSpace(coefficients, regressors, Errors(sigma=self.law.deviation))

    def root_at(self, size: float) -> float:
        """The largest root of y and the predictors together, in any regime, at this `break_size`."""
        first = self.regimes[0]
        return max(self.space(first + size * (regime - first)).largest_root for regime in self.regimes)

    def is_explosive(self, size: float) -> bool:
        return self.root_at(size) > 1 + 1e-9

    def sizes(self) -> list[float]:
        """`SIZES`, without those that are explosive. If the last is, the largest that is not ends them."""
        sizes = [size for size in SIZES if not self.is_explosive(size)]
        if sizes[-1] < SIZES[-1]:
            for tenth in range(4, 0, -1):
                size = round(sizes[-1] + tenth / 10, 1)
                if not self.is_explosive(size):
                    return [*sizes, size]
        return sizes

    def _by_term(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.terms, values.tolist(), strict=True))

    def _change(self, before: np.ndarray, after: np.ndarray) -> dict[str, float]:
        """Without the digits that subtracting decimals in binary leaves."""
        changes = {}
        for term, old, new in zip(self.terms, before.tolist(), after.tolist(), strict=True):
            changes[term] = float(Decimal(repr(new)) - Decimal(repr(old)))
        return changes

    def _breaks(self, estimation: int) -> Settings:
        dates = self.specification.breaks
        if not dates:
            shift = significant(SUPPOSED_SHIFT * root_mean_square(self.residuals), 3)
            return {"change": {"intercept": shift}, "break_fraction": SUPPOSED_FRACTION, "break_size": 0}
        first, *further = (
            {"fraction": fraction_for(date, estimation), "change": self._change(*sides)}
            for date, sides in zip(dates, pairwise(self.regimes), strict=True)
        )
        settings: Settings = {"change": first["change"], "break_fraction": first["fraction"]}
        if further:
            settings["breaks"] = dict(zip(FURTHER_BREAKS, further, strict=False))
        return settings

    def _errors(self, estimation: int) -> Settings:
        law = self.law
        arch = round(float(law.arch), 3)
        garch = round(round(float(law.arch + law.garch), 3) - arch, 3)
        errors: Settings = {"kind": "t", "df": significant(law.df, 3)} if law.df else {"kind": "normal"}
        errors["sigma"] = significant(law.deviation * np.sqrt(1 - arch - garch))
        if arch:
            errors |= {"arch": arch, "garch": garch}
        if law.break_index:
            errors["sigma_ratio"] = significant(law.ratio)
            errors["sigma_break_fraction"] = fraction_for(law.break_index, estimation)
        return errors

    def settings(self, estimation: int) -> Settings:
        """The group `dgp`, for a study with `estimation` observations before its first forecast."""
        settings: Settings = {"generator": "regression", "coefficients": self._by_term(self.regimes[0])}
        settings |= self._breaks(estimation)
        if self.regressors:
            settings["regressors"] = self.regressors
        settings["errors"] = self._errors(estimation)
        settings["model"] = self.terms[1:]
        settings["start"] = "stationary" if self.is_stationary else "zero"
        return settings


def _fit(series: Series, terms: Sequence[str], specification: Specification) -> FittedDesign:
    lags = specification.lags
    y, X = lagged(series, lags)
    most = max_root(len(y))
    regimes, roots, residuals = [], [], np.empty(len(y))
    for start, stop in pairwise([0, *specification.breaks, len(y)]):
        coefficients, root = fit_without_explosion(y[start:stop], X[start:stop], lags, most)
        residuals[start:stop] = y[start:stop] - coefficients[0] - X[start:stop] @ coefficients[1:]
        regimes.append(coefficients)
        roots.append(root)
    law = choose_error_law(residuals)
    noise = law.deviation * min(law.ratio, 1)
    written = np.array([rounded(coefficients, X, noise, lags) for coefficients in regimes])

    shocks = residuals / law.deviations(residuals)
    for damping in _DAMPINGS:
        regressors = fit_predictors(series.y, series.X, terms, shocks, most, damping)
        design = FittedDesign(
            specification, written, tuple(roots), residuals, law, regressors, damping=damping
        )
        if not design.is_explosive(1):
            break
    return design


def first_values(series: Series, lags: int) -> np.ndarray:
    """y just before the regression's first row, or else in it, and the predictors in that row."""
    return np.array([series.y[max(lags - 1, 0)], *series.X[lags]])


def _could_be_stationary(design: FittedDesign, series: Series) -> bool:
    """Whether the first regime has a stationary law, from which the data could have begun."""
    space = design.space(design.regimes[0])
    if space.largest_root > 1 - 1 / len(series.y):
        return False
    mean, covariance = space.moments
    places = [0, *range(space.lags, space.terms)]
    distances = np.abs(first_values(series, design.specification.lags) - mean[places])
    is_far = distances > _FURTHEST_START * np.sqrt(np.abs(np.diag(covariance)[places]))
    # An odd first value is soon forgotten, unless the series is persistent.
    return not is_far.any() or space.largest_root ** (len(series.y) / 20) < 0.1


def fit_design(series: Series, terms: Sequence[str], specification: Specification) -> FittedDesign:
    """Least squares in each regime, then the errors' law, then the predictors, which `terms` name.

    The generator starts from its stationary law or from zero. A trending series did neither, so it is
    measured from its first value. That changes only intercepts, and no forecast's error.
    """
    design = _fit(series, terms, specification)
    if _could_be_stationary(design, series):
        return design
    origin = first_values(series, specification.lags)
    shifted = replace(series, y=series.y - origin[0], X=series.X - origin[1:])
    return replace(_fit(shifted, terms, specification), is_stationary=False)
