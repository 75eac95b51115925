"""The worth of excess-return forecasts to a mean-variance investor (Yin 2019, section 4)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from simlab.data.inputs.times import are_dated
from simlab.forecasting.evaluation.inputs import beside, finite_series, paired
from simlab.forecasting.evaluation.pair import Pair
from simlab.support.errors import require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed, tabular
from simlab.support.settings import convert

_PERIODS_PER_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12}


@dataclass(frozen=True, repr=False)
class PortfolioGains(Displayed):
    """Annualised. Certainty equivalents are in the returns' units: 0.01 is 1% a year."""

    cer: float
    benchmark_cer: float
    sharpe: float
    benchmark_sharpe: float

    @property
    def cer_gain(self) -> float:
        return self.cer - self.benchmark_cer

    @property
    def sharpe_gain(self) -> float:
        return self.sharpe - self.benchmark_sharpe

    def __repr__(self) -> str:
        cer = [f"{value:.3%}" for value in (self.cer, self.benchmark_cer, self.cer_gain)]
        sharpe = [f"{value:.3f}" for value in (self.sharpe, self.benchmark_sharpe, self.sharpe_gain)]
        headings, rows = (
            ["forecast", "benchmark", "gain"],
            {"certainty equivalent": cer, "Sharpe ratio": sharpe},
        )
        lines = []
        for name, cells in ({"annualised": headings} | rows).items():
            lines.append(name.ljust(20) + "".join(cell.rjust(11) for cell in cells))
        return tabular(pd.DataFrame(rows, headings).T.add_suffix(", annualised", axis=0), "\n".join(lines))


def _before(outcomes: np.ndarray, history: np.ndarray) -> np.ndarray:
    """`history` up to the `outcomes`, if it holds them. It may run on beyond them."""
    for start in np.flatnonzero(history == outcomes[0])[::-1]:
        if np.array_equal(history[start : start + len(outcomes)], outcomes):
            return history[:start]
    return history


def _past_variances(history: Data, pair: Pair, window: int | None) -> np.ndarray:
    """(P,): the sample variance of the returns known at each origin, or of the last `window` of them."""
    past, labels = finite_series(history, "history")
    count = len(pair.actual)
    # Outside pandas, labels that are not dates are mere positions.
    by_label = isinstance(history, pd.Series) or are_dated(labels)
    if by_label and labels is not None and pair.index is not None and pair.index[0] in labels:
        past = past[: np.argmax(labels == pair.index[0])]
    else:
        past = _before(pair.actual, past)
    needed = pair.horizon + 1
    require(
        len(past) >= needed, f"history needs {needed} returns before the first forecast, not {len(past)}."
    )
    returns = pd.Series(np.concatenate([past, pair.actual]))
    known = returns.expanding() if window is None else returns.rolling(window, min_periods=2)
    variances = known.var().shift(pair.horizon).to_numpy()[-count:]
    require((variances > 0).all(), "Past returns have no variance at some origin, so no weight can be set.")
    return variances


def portfolio_gains(
    forecast: Data,
    benchmark: Data,
    actual: Data | None = None,
    *,
    history: Data,
    periods_per_year: float,
    risk_free: float | Data = 0.0,
    risk_aversion: float = 5.0,
    window: int | None = None,
    bounds: tuple[float, float] | None = None,
) -> PortfolioGains:
    """Hold w = forecast/(γσ̂²) in the risky asset, for a return p = risk_free + w·actual.

    The certainty equivalent is mean(p) − γ·var(p)/2; the Sharpe ratio is that of w·actual.

    Args:
        forecast, benchmark, actual: One series each, of excess returns as fractions. A result of
            `simlab.forecast` carries its `actual`.
        history: The returns before the first forecast. The whole series will do, since σ̂² uses only what
            precedes each origin.
        periods_per_year: 12 for monthly returns, 4 for quarterly ones.
        risk_free: The safe return in one period: a number, or one for each forecast.
        risk_aversion: γ.
        window: The number of returns behind σ̂². By default, all that are known.
        bounds: The lowest and the highest w, such as (0, 1.5). By default there are none.

    Returns:
        `cer`, `benchmark_cer` and `cer_gain`; `sharpe`, `benchmark_sharpe` and `sharpe_gain`. All are annual.

    Example:
        >>> signal, noise = np.random.default_rng(0).normal(0, 0.02, size=(2, 200))
        >>> returns = signal + noise
        >>> gains = simlab.evaluation.portfolio_gains(
        ...     signal[100:], np.zeros(100), returns[100:], history=returns[:100], periods_per_year=12
        ... )
        >>> gains.sharpe_gain > 0
        True
    """
    pair = paired(forecast, benchmark, actual)
    count = len(pair.actual)
    require(count >= 2, "A portfolio's variance needs at least 2 forecasts.")
    periods = convert(float, periods_per_year, "periods_per_year")
    gamma = convert(float, risk_aversion, "risk_aversion")
    window = convert(int | None, window, "window")
    limits = (-np.inf, np.inf) if bounds is None else convert(tuple[float, ...], bounds, "bounds")
    require(periods > 0, f"periods_per_year must be positive, not {periods:g}.")
    require(gamma > 0, f"risk_aversion must be positive, not {gamma:g}.")
    require(window is None or window >= 2, f"window must be at least 2, not {window}.")
    require(len(limits) == 2 and limits[0] < limits[1], f"bounds must be (lowest, highest), not {bounds}.")
    if np.asarray(risk_free).ndim == 0:
        risk_free = np.full(count, convert(float, risk_free, "risk_free"))
    safe = beside(risk_free, "risk_free", count, pair.index)

    forecasts = np.array([pair.forecast, pair.benchmark])
    excess = np.clip(forecasts / (gamma * _past_variances(history, pair, window)), *limits) * pair.actual
    cer = periods * ((safe + excess).mean(axis=1) - gamma / 2 * (safe + excess).var(axis=1, ddof=1))
    # An investor who never holds the risky asset earns no premium: a Sharpe ratio of 0.
    risk = excess.std(axis=1, ddof=1)
    require((risk > 0)[excess.any(axis=1)].all(), "The portfolio's excess return has no variance.")
    sharpe = np.sqrt(periods) * excess.mean(axis=1) / np.where(risk > 0, risk, 1)
    return PortfolioGains(*cer.tolist(), *sharpe.tolist())


@dataclass(frozen=True)
class Investor:
    """Holds w = forecast/(γσ̂²) in the market, σ̂² being the variance of all past excess returns r.

    With `form: standard` the portfolio earns p = rf + w·r, as in `portfolio_gains`.

    `form: rate_twice` puts r where equation 23 has the total return, so p = w·r + (1 − w)·rf. It also
    annualises the certainty equivalent by the root of the periods in a year, and divides the Sharpe
    ratio by the standard deviation of p, not of p − rf.
    """

    risk_free: str = "Rfree"
    risk_aversion: float = 5.0
    form: Literal["standard", "rate_twice"] = "standard"

    def __post_init__(self) -> None:
        require(self.risk_aversion > 0, f"risk_aversion must be positive, not {self.risk_aversion:g}.")

    def gains(
        self, paths: pd.DataFrame, history: pd.Series, rate: pd.Series, frequency: str
    ) -> dict[str, float]:
        """`cer_gain` and `sharpe_gain` over the benchmark, annualised."""
        periods, gamma = _PERIODS_PER_YEAR[frequency], self.risk_aversion
        if self.form == "standard":
            found = portfolio_gains(
                *(paths[name] for name in ("forecast", "benchmark", "actual")),
                history=history,
                periods_per_year=periods,
                risk_free=rate,
                risk_aversion=gamma,
            )
            return {"cer_gain": found.cer_gain, "sharpe_gain": found.sharpe_gain}
        require(len(paths) >= 2, "A portfolio's variance needs at least 2 forecasts.")
        variance, safe = (s[paths.index].to_numpy() for s in (history.expanding().var().shift(), rate))
        weights = paths[["forecast", "benchmark"]].to_numpy().T / (gamma * variance)
        returns = weights * paths["actual"].to_numpy() + (1 - weights) * safe
        risk = returns.std(axis=1, ddof=1)
        cer = np.sqrt(periods) * (returns.mean(axis=1) - gamma / 2 * risk**2)
        sharpe = np.sqrt(periods) * (returns - safe).mean(axis=1) / risk
        return {"cer_gain": cer[0] - cer[1], "sharpe_gain": sharpe[0] - sharpe[1]}
