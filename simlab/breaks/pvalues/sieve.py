"""The sieve bootstrap: errors from an autoregression whose innovations take random signs.

The autoregression carries the residuals' autocorrelation into each draw, and the innovations, which stay
at their own dates, carry any heteroskedasticity. The regressors stay fixed, except those that are lags of y:
they are rebuilt from each draw. Fixed, they would lose their link with the errors, and a model with too
few lags would be rejected four times too often.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simlab.breaks.interface import Samples, Test
from simlab.breaks.pvalues.bootstrap import Bootstrap, Sampler
from simlab.breaks.regimes import fit_regime
from simlab.breaks.undefined import require_defined
from simlab.kernels.compiler import kernel

_HIGHEST_ORDER = 6
_LONGEST_OWN_LAG = 100
_MISFIT = 1e-6
FEWEST_OBSERVATIONS = 20

_SEASONS = (7, 12, 24, 52)  # all beyond the sieve's highest order
_CLEAR = 3.5  # standard errors
_PERSISTENT = 0.9
_LINKED = 0.5


def check_sieve(length: int) -> None:
    require_defined(
        length >= FEWEST_OBSERVATIONS,
        f"The sieve bootstrap needs {FEWEST_OBSERVATIONS} observations; there are {length}.",
    )


@kernel
def _filter(coefficients: np.ndarray, series: np.ndarray) -> None:
    for t in range(len(series)):
        for lag in range(1, min(len(coefficients), t) + 1):
            now, earlier, coefficient = series[t], series[t - lag], coefficients[lag - 1]
            for draw in range(len(now)):
                now[draw] += coefficient * earlier[draw]


@dataclass(frozen=True)
class Sieve:
    y: np.ndarray  # (T,)
    X: np.ndarray  # (T, k − 1)
    residuals: np.ndarray  # (T,), of the model with no break
    coefficients: np.ndarray  # of the residuals' autoregression, lag 1 first
    own_lags: dict[int, tuple[int, float]]  # for each column of X that is a + b·(a lag of y), the lag and b
    feedback: np.ndarray  # y's coefficients on its own lags, lag 1 first

    @property
    def persistence(self) -> float:
        """The sum of the coefficients in the autoregression that this implies for y."""
        return float(1 - (1 - self.coefficients.sum()) * (1 - self.feedback.sum()))

    @property
    def innovations(self) -> np.ndarray:
        return np.convolve(self.residuals, np.append(1, -self.coefficients))[: len(self.y)]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """y, (T, count), and X, (T, k − 1, count or 1). With no sign flipped, a draw is the sample itself."""
        length = len(self.y)
        flipped = rng.random((count, length)) < 0.5
        change = np.ascontiguousarray((flipped * (-2 * self.innovations)).T)
        _filter(self.coefficients, change)  # the change in the errors
        _filter(self.feedback, change)  # the change in y
        X = self.X[:, :, None]
        if self.own_lags:
            X = np.repeat(X, count, axis=2)
        for column, (lag, units) in self.own_lags.items():
            X[lag:, column] += units * change[:-lag]
        return self.y[:, None] + change, X


def _units(past: np.ndarray, predictor: np.ndarray) -> float | None:
    """b, if the predictor is a + b·past to single precision."""
    past, predictor = past - past.mean(), predictor - predictor.mean()
    slope = float(past @ predictor / (past @ past or 1.0))
    return slope if np.linalg.norm(predictor - slope * past) < _MISFIT * np.linalg.norm(predictor) else None


def _own_lags(y: np.ndarray, X: np.ndarray) -> dict[int, tuple[int, float]]:
    lags = np.arange(1, min(_LONGEST_OWN_LAG, len(y) // 2) + 1)
    last, before = y[-1 - lags] - y[-2 - lags], y[-2 - lags] - y[-3 - lags]
    found = {}
    for column, x in enumerate(X.T):
        # Only lags whose last two moves are in the predictor's proportion are worth a fit.
        mismatch = np.abs(last * (x[-2] - x[-3]) - before * (x[-1] - x[-2]))
        for lag in lags[mismatch <= 10 * _MISFIT * np.ptp(x) * np.ptp(y)].tolist():
            if units := _units(y[:-lag], x[lag:]):
                found[column] = lag, units
                break
    return found


def _autoregression(residuals: np.ndarray, lowest: int) -> np.ndarray:
    """The least-squares coefficients with the least AIC, of order `lowest` to 6 and at most T/5."""
    highest = min(_HIGHEST_ORDER, len(residuals) // 5)
    windows = sliding_window_view(residuals, highest + 1)
    lags, now = windows[:, -2::-1], windows[:, -1]
    fits = [np.linalg.lstsq(lags[:, :order], now)[0] for order in range(highest + 1)]
    rss = np.array([np.sum((now - lags[:, : len(fit)] @ fit) ** 2) for fit in fits])
    aic = len(now) * np.log(np.maximum(rss, 1e-20 * (residuals @ residuals))) + 2 * np.arange(highest + 1)
    aic[: min(lowest, highest)] = np.inf
    return fits[aic.argmin()]


def fit_sieve(y: np.ndarray, X: np.ndarray, lowest_with_lags: int = 0) -> Sieve:
    """From y, (T,), and X, (T, k − 1). If X holds a lag of y, the order is at least `lowest_with_lags`."""
    stable, own_lags = fit_regime(y, X), _own_lags(y, X)
    feedback = np.zeros(max((lag for lag, _ in own_lags.values()), default=0))
    for column, (lag, units) in own_lags.items():
        feedback[lag - 1] = units * stable.coefficients[1 + column]
    coefficients = _autoregression(stable.residuals, lowest_with_lags if own_lags else 0)
    return Sieve(y, X, stable.residuals, coefficients, own_lags, feedback)


class SieveBootstrap(Bootstrap):
    name = "sieve"
    lowest_with_lags = 0

    def check(self, t: int) -> None:
        check_sieve(t)

    def fit(self, sample: Samples, r: int) -> Sieve:
        series = sample.series(r)
        return fit_sieve(series.y, series.X, self.lowest_with_lags)

    def sampler(self, test: Test, sample: Samples, r: int) -> Sampler:
        return self.fit(sample, r).draw


def _seasons(sieve: Sieve) -> Iterator[str]:
    left = sieve.innovations
    for lag in (lag for lag in _SEASONS if 3 * lag <= len(left)):
        products = left[lag:] * left[:-lag]
        if products.sum() > _CLEAR * np.linalg.norm(products):
            yield (
                f"Caution: the errors are autocorrelated at lag {lag}, beyond the bootstrap's reach. "
                f"Drifting seasons can pass for a break. Use seasonally adjusted data, or {lag} lags."
            )
            return


def _linked_predictors(sieve: Sieve, names: Sequence[str]) -> Iterator[str]:
    """Stambaugh's case. The predictor is lagged, so a row's error meets the next row's shock."""
    errors = sieve.innovations
    for column, (name, x) in enumerate(zip(names, sieve.X.T, strict=True)):
        if column in sieve.own_lags:
            continue
        autoregression = fit_regime(x[1:], x[:-1, None])
        root, shocks = autoregression.coefficients[1], autoregression.residuals
        if not (root > _PERSISTENT and shocks.any()):
            continue
        link = shocks @ errors[:-1] / (np.linalg.norm(shocks) * np.linalg.norm(errors))
        if abs(link) > max(_LINKED, _CLEAR / np.sqrt(len(x))):
            yield (
                f"Caution: {name} is persistent (autoregressive coefficient {root:.2f}), and its next shock "
                f"moves with the error (correlation {link:.2f}), as a valuation ratio's does with returns. "
                "The tests then find a break far too often, the verdict included."
            )


def sieve_cautions(sieve: Sieve, names: Sequence[str]) -> tuple[str, ...]:
    """Signs of what the draws do not reproduce, so that tests reject too often. `names` are X's."""
    return (*_seasons(sieve), *_linked_predictors(sieve, names))
