"""The stationary moments of a dynamic regression's state (y_{t−1}, ..., y_{t−p}, x_t)."""

from collections.abc import Sequence

import numpy as np

from dgp_library.distributions import Regressor


def state_moments(
    coefficients: np.ndarray, regressors: Sequence[Regressor], error_variance: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Its mean and covariance, or None if y is not stationary.

    `coefficients` belong to 1 and the state. The state is a VAR(1), s′ = c + As + v, so its
    covariance solves V = AVA′ + Var(v).
    """
    size = len(coefficients) - 1
    lags = size - len(regressors)
    transition = np.diag([0.0] * lags + [regressor.ar for regressor in regressors])
    transition[0] = coefficients[1:]
    transition[1:lags, : lags - 1] = np.eye(lags - 1)
    if np.abs(np.linalg.eigvals(transition)).max() >= 1 - 1e-9:
        return None
    padding = [0.0] * (lags - 1)
    constant = [coefficients[0], *padding, *(regressor.mean for regressor in regressors)]
    noise = np.diag([error_variance, *padding, *(regressor.variance for regressor in regressors)])
    mean = np.linalg.solve(np.eye(size) - transition, constant)
    covariance = np.linalg.solve(np.eye(size**2) - np.kron(transition, transition), noise.ravel())
    return mean, covariance.reshape(size, size)
