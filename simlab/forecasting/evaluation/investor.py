"""The mean-variance investor of Yin (2019), section 4."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from simlab.forecasting.evaluation.portfolio import portfolio_gains
from simlab.support.errors import require

_PERIODS_PER_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12}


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
