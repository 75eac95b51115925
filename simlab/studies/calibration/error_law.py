"""The errors' law: normal or t, with a variance that is constant, breaks once, or follows GARCH(1, 1).

Each is fitted to the residuals by maximum likelihood, but with its unconditional variance held at theirs,
so that samples are as variable as the data. BIC chooses.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import gammaln

from simlab.studies.calibration.equations import root_mean_square

FEWEST_DF = 3.0
MOST_PERSISTENCE = 0.99
_TRIM = 0.15
_QUIETEST = 1e-3  # a regime's standard deviation, as a share of the whole sample's
# Each parameter's starting values and bounds.
_TAIL = [((0.15,), (0.01, 1 / FEWEST_DF))]  # 1/df
_GARCH = [((0.5, 0.93), (0.01, MOST_PERSISTENCE)), ((0.2,), (0.01, 1.0))]  # arch + garch; arch's share


@dataclass(frozen=True)
class ErrorLaw:
    deviation: float  # the unconditional standard deviation, before any break in it
    df: float | None = None  # None is normal
    arch: float = 0.0
    garch: float = 0.0
    break_index: int = 0  # the residuals before the break in volatility; 0 is none
    ratio: float = 1.0

    @property
    def has_fourth_moment(self) -> bool:
        if self.df and self.df <= 4:
            return False
        kurtosis = 3 + 6 / (self.df - 4) if self.df else 3
        return (self.arch + self.garch) ** 2 + (kurtosis - 1) * self.arch**2 < 1

    def deviations(self, residuals: np.ndarray) -> np.ndarray:
        """(n,): each residual's conditional standard deviation."""
        scales = self.deviation * np.where(np.arange(len(residuals)) < self.break_index, 1, self.ratio)
        surprises = (residuals / scales) ** 2 - 1
        return scales * np.sqrt(1 + lfilter([0, self.arch], [1, -self.garch], surprises))

    def deviance(self, residuals: np.ndarray) -> float:
        """−2·ln likelihood, plus a constant that is the same for every law."""
        deviations = self.deviations(residuals)
        squares, df = (residuals / deviations) ** 2, self.df
        if df:
            constant = 2 * (gammaln(df / 2) - gammaln((df + 1) / 2)) + np.log(df / 2 - 1)
            squares = constant + (df + 1) * np.log1p(squares / (df - 2))
        return float(np.sum(squares + 2 * np.log(deviations / root_mean_square(residuals))))

    def bic(self, residuals: np.ndarray) -> float:
        parameters = bool(self.df) + 2 * bool(self.arch) + 2 * bool(self.break_index)
        return self.deviance(residuals) + parameters * float(np.log(len(residuals)))


def _with_break(residuals: np.ndarray, power: int) -> ErrorLaw:
    """The likeliest date under a normal law (`power` 2), or a Laplace law (1), which resists outliers."""
    length, floor = len(residuals), _QUIETEST * root_mean_square(residuals)
    edge = max(int(_TRIM * length), 10)
    dates = np.arange(edge, length - edge + 1)
    sums = np.cumsum(np.maximum(np.abs(residuals), floor) ** power)
    before, after = sums[dates - 1] / dates, (sums[-1] - sums[dates - 1]) / (length - dates)
    date = int(dates[np.argmin(dates * np.log(before) + (length - dates) * np.log(after))])
    first, second = (max(root_mean_square(part), floor) for part in np.split(residuals, [date]))
    return ErrorLaw(first, break_index=date, ratio=second / first)


def _maximum_likelihood(residuals: np.ndarray, has_break: bool, is_t: bool, has_garch: bool) -> ErrorLaw:
    plain = _with_break(residuals, 1 if is_t else 2) if has_break else ErrorLaw(root_mean_square(residuals))
    free = _TAIL * is_t + _GARCH * has_garch
    if not free:
        return plain

    def law_at(values: np.ndarray) -> ErrorLaw:
        law = replace(plain, df=1 / values[0]) if is_t else plain
        if has_garch:
            persistence, share = values[-2:]
            law = replace(law, arch=persistence * share, garch=persistence * (1 - share))
        return law

    starts, bounds = zip(*free, strict=True)
    fits = [
        minimize(lambda values: law_at(values).deviance(residuals), start, method="L-BFGS-B", bounds=bounds)
        for start in product(*starts)
    ]
    return law_at(min(fits, key=lambda fit: fit.fun).x)


def choose_error_law(residuals: np.ndarray) -> ErrorLaw:
    """The best by BIC of the eight laws, with or without a break in volatility, t tails and GARCH."""
    laws = [_maximum_likelihood(residuals, *parts) for parts in product((False, True), repeat=3)]
    return min(laws, key=lambda law: law.bic(residuals))
