"""A Kalman filter with forgetting, after Raftery, Kárný and Ettler (2010) and Koop and Korobilis (2012).

OLS on the first `start` rows gives β, H = σ̂² and P = H·(Z′Z)⁻¹. For each later row, with λ = `forgetting`
and κ = `decay`: R = P/λ, e = y − z′β, F = H + z′Rz, β += Rz·e/F, P = R − Rzz′R/F, and H = κH + (1 − κ)e².
The forecast is normal, with the mean z′β and the variance H + z′Pz/λ^h.

Arrays end in the axis of replications, before which `dma` puts one of models.
"""

from typing import NamedTuple, cast

import numpy as np

from simlab.forecasting.methods.parts.on_past import on_past
from simlab.forecasting.past import Past
from simlab.support.errors import require

_ROUNDING = 1e-12  # of a sum of squares
FirstRows = list[tuple[np.ndarray, np.ndarray]]


class Kalman(NamedTuple):
    centre: np.ndarray  # (p, n): the first rows' mean of X. Taking it off changes nothing but the rounding.
    beta: np.ndarray  # (k, n)
    P: np.ndarray  # (k, k, n)
    H: np.ndarray  # (n,)

    @classmethod
    def from_ols(cls, rows: FirstRows) -> "Kalman":
        """A predictor that is constant or collinear in these rows is left out for good."""
        y, X = map(np.array, zip(*rows, strict=True))
        centre = X[0] + (X - X[0]).mean(axis=0)  # exact for a constant
        Z = np.insert(X - centre, 0, 1, axis=1)
        inverse, k = np.zeros((Z.shape[1], *Z.shape[1:])), 0
        for j in range(len(inverse)):  # (Z′Z)⁻¹ gains a column at a time, by the partitioned inverse.
            products = (Z * Z[:, j, None]).sum(axis=0)
            partial = -(inverse * products).sum(axis=1)
            partial[j] = 1
            unexplained = (partial * products).sum(axis=0)
            is_new = unexplained > _ROUNDING * products[j]
            inverse += partial[:, None] * partial / np.where(is_new, unexplained, np.inf)
            k += is_new
        change = y - y[0]
        beta = (inverse * (Z * change[:, None]).sum(axis=0)).sum(axis=1)
        rss = ((change - (Z * beta).sum(axis=1)) ** 2).sum(axis=0)
        is_exact = rss <= _ROUNDING**2 * (change**2).sum(axis=0)
        require(
            not is_exact.any(), f"The first {len(y)} rows fit exactly, and give no variance. Raise start."
        )
        beta[0] += y[0]
        H = rss / (len(y) - k)
        return cls(centre, beta, H * inverse, H)

    def predicted(self, X: np.ndarray, discount: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mean z′β, the variance H + z′Rz, and Rz, where R = P/discount."""
        z = np.empty(self.beta.shape)
        z[0], z[1:] = 1, X - self.centre
        Rz = (self.P * z).sum(axis=1) / discount
        return (z * self.beta).sum(axis=0), self.H + (z * Rz).sum(axis=0), Rz

    def updated(
        self, y: np.ndarray, X: np.ndarray, forgetting: float, decay: float
    ) -> tuple["Kalman", np.ndarray, np.ndarray]:
        """The filter after this row, with the row's error e and its variance F."""
        mean, F, Rz = self.predicted(X, forgetting)
        e = y - mean
        beta = self.beta + Rz * (e / F)
        P = self.P / forgetting - Rz[:, None] * Rz / F
        H = decay * self.H + (1 - decay) * e**2
        return Kalman(self.centre, beta, P, H), e, F


TvpState = Kalman | FirstRows


def check_settings(past: Past, start: int, **shares: float) -> None:
    k = len(past.x_next) + 1
    require(k < start <= past.t, f"start must be from {k + 1} to the {past.t} rows known, not {start}.")
    for name, share in shares.items():
        require(0 < share <= 1, f"{name} must be above 0 and at most 1, not {share}.")


def tvp(past: Past, forgetting: float = 0.99, decay: float = 0.97, start: int = 20) -> dict[str, np.ndarray]:
    """Time-varying coefficients and variance, by a Kalman filter with forgetting."""
    check_settings(past, start, forgetting=forgetting, decay=decay)

    def step(state: TvpState, y: np.ndarray, X: np.ndarray) -> TvpState:
        if isinstance(state, Kalman):
            return state.updated(y, X, forgetting, decay)[0]
        rows = [*state, (y, X)]  # Gathered here, they are fitted once and not at every origin.
        return Kalman.from_ols(rows) if len(rows) == start else rows

    state = past.filter(step, cast(TvpState, []))
    assert isinstance(state, Kalman)
    mean, variance, _ = state.predicted(past.x_next, forgetting**past.horizon)
    return {"mean": mean, "variance": variance}


METHOD = on_past(tvp, is_elementwise=True)
