"""Regressors that form a VAR with y, and whose innovations may be correlated with y's.

Row t + 1 of a regressor is dated t: it is known before y[t + 1], and moves together with y[t].
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dgp_library.covariance import lower_root
from dgp_library.distributions import Distribution
from dgp_library.sample import check
from dgp_library.timeline import SampleTimeline


@dataclass(frozen=True)
class Regressor(Distribution):
    """x[t + 1] = intercept + ar·x[t] + Σ lags[z]·z[t] + lags[y]·y[t − 1] + v[t + 1].

    `correlation` is that of the innovation v[t + 1] with y's standardised innovation in row t.
    Different regressors' innovations are uncorrelated. A `scale` of 0 makes a trend, or another's lag.
    """

    ar: float = 0.0
    intercept: float = 0.0
    lags: dict[str, float] = field(default_factory=dict, hash=False)
    correlation: float = 0.0

    def __post_init__(self) -> None:
        moves_by_itself = bool(self.lags or (self.ar and self.intercept))
        Distribution(self.kind, self.scale or float(moves_by_itself), self.df, self.p)
        check(-1 < self.ar <= 1, f"ar must be above -1 and at most 1, not {self.ar}.")
        check(abs(self.correlation) <= 1, f"correlation must be from -1 to 1, not {self.correlation}.")
        if self.correlation:
            check(self.scale, "correlation needs an innovation, and scale=0 leaves none.")
            check(
                self.kind in ("normal", "t"),
                f"A correlation would take a {self.kind} innovation out of its range. Use kind normal or t.",
            )

    @cached_property
    def innovation(self) -> Distribution:
        return Distribution(self.kind, self.scale, self.df, self.p)

    @property
    def depends_on_the_past(self) -> bool:
        return bool(self.ar or self.correlation or any(self.lags.values()))


def check_together(regressors: Mapping[str, Regressor]) -> None:
    """Raise ValueError unless the regressors' `lags` and correlations fit each other."""
    for name, regressor in regressors.items():
        valid = ["y", *(other for other in regressors if other != name)]
        for source in regressor.lags:
            key = f"regressors.{name}.lags"
            check(source != "y" or "y" not in regressors, f"{key}.y is ambiguous. Rename the regressor y.")
            check(source != name, f"{key} names {name} itself. Its own lag is regressors.{name}.ar.")
            check(source in valid, f"Unknown term '{source}' in {key}. Valid choices: {', '.join(valid)}.")
    correlations = {name: one.correlation for name, one in regressors.items() if one.correlation}
    total = sum(correlation**2 for correlation in correlations.values())
    check(
        total <= 1 + 1e-12,
        f"No covariance matrix has the correlations {correlations}. The regressors' innovations are "
        f"uncorrelated with each other, so the squares must sum to at most 1, not {total:.4g}.",
    )


def lag_matrix(regressors: Mapping[str, Regressor]) -> np.ndarray:
    """(q, 1 + q): what row t + 1 of each regressor takes of y[t − 1], and of row t of each regressor."""
    sources = ["y", *regressors]
    matrix = np.zeros((len(regressors), len(sources)))
    for i, regressor in enumerate(regressors.values()):
        matrix[i, 1 + i] = regressor.ar
        for source, coefficient in regressor.lags.items():
            matrix[i, sources.index(source)] = coefficient
    return matrix


def innovations(
    regressors: Mapping[str, Regressor], shocks: np.ndarray, timeline: SampleTimeline
) -> np.ndarray:
    """(q, rows, n): intercept + v. `shocks`, (rows, n), are y's standardised innovations."""
    x = np.empty((len(regressors), *shocks.shape))
    for i, (name, one) in enumerate(regressors.items()):
        if one.scale:
            timeline.take(f"regressor {name}", one.innovation, out=x[i])
        else:
            x[i] = 0
    _correlate(x, list(regressors.values()), shocks)
    for i, one in enumerate(regressors.values()):
        if one.intercept:
            x[i] += one.intercept
    return x


def _correlate(x: np.ndarray, regressors: list[Regressor], shocks: np.ndarray) -> None:
    """In standard units, turn the independent w into v = ρz + Lw, where LL′ = I − ρρ′."""
    chosen = [i for i, regressor in enumerate(regressors) if regressor.correlation]
    if not chosen:
        return
    rho = np.array([regressors[i].correlation for i in chosen])
    sd = np.sqrt([regressors[i].variance for i in chosen])
    weights = lower_root(np.eye(len(rho)) - np.outer(rho, rho)) * np.outer(sd, 1 / sd)
    # From the last, since each needs the earlier ones as they were drawn.
    for row in reversed(range(len(chosen))):
        mixed = x[chosen[row], 1:]
        mixed *= weights[row, row]
        mixed += sd[row] * rho[row] * shocks[:-1]
        for column in range(row):
            mixed += weights[row, column] * x[chosen[column], 1:]
