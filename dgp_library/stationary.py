"""The stationary law of a dynamic regression.

Before row t the state is (y_{t−1}, ..., y_{t−p}, x_t) and then, with ARMA errors,
(e_{t−1}, w_{t−1}, w_{t−2}, ...). It is a VAR(1): the next state is c + A·state + noise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgp_library.covariance import lower_root
from dgp_library.distributions import Distribution
from dgp_library.draws import Draws
from dgp_library.errors import Errors
from dgp_library.regressors import Regressor, lag_matrix

LONGEST_RUN_IN = 20_000
# A run-in ends when this share of the starting point's variance is left.
_FORGOTTEN = 1e-8


@dataclass(frozen=True, eq=False)
class StateSpace:
    """`coefficients` belong to 1, the lags of y and the regressors."""

    coefficients: np.ndarray
    regressors: Mapping[str, Regressor]
    errors: Errors

    @property
    def terms(self) -> int:
        """The number of y's lags and regressors, with which the state begins."""
        return len(self.coefficients) - 1

    @property
    def lags(self) -> int:
        return self.terms - len(self.regressors)

    @property
    def size(self) -> int:
        return self.terms + len(self.errors.arma)

    @cached_property
    def transition(self) -> np.ndarray:
        """A."""
        lags, terms, arma = self.lags, self.terms, self.errors.arma
        matrix = np.eye(self.size, k=-1)  # each lag becomes the next older one
        matrix[0] = [*self.coefficients[1:], *arma]
        matrix[lags : terms + 2] = 0
        matrix[lags:terms, [0, *range(lags, terms)]] = lag_matrix(self.regressors)
        if len(arma):
            matrix[terms, terms:] = arma
        return matrix

    @cached_property
    def loading(self) -> np.ndarray:
        """(size,): 1 where y's innovation enters the next state."""
        loading = np.zeros(self.size)
        loading[0] = 1
        loading[self.terms : self.terms + 2] = 1
        return loading

    def _noise(self) -> np.ndarray:
        """The noise's covariance. Its correlated part is exact only without ARCH or a level effect."""
        variances, covariances = np.zeros((2, self.size))
        for i, regressor in enumerate(self.regressors.values(), self.lags):
            variances[i] = regressor.variance
            covariances[i] = regressor.correlation * np.sqrt(regressor.variance * self.errors.variance)
        covariances *= np.exp(-self.errors.variance_of_g / 8)  # E exp(g/2) over the root of E exp(g)
        cross = np.outer(self.loading, covariances)
        own = self.errors.variance * np.outer(self.loading, self.loading)
        return own + np.diag(variances) + cross + cross.T

    @cached_property
    def largest_root(self) -> float:
        return float(np.abs(np.linalg.eigvals(self.transition)).max())

    @property
    def is_stable(self) -> bool:
        return self.largest_root < 1 - 1e-9

    @cached_property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """A stable state's mean, and its covariance V = AVA′ + Var(noise), with no level effect."""
        size, transition = self.size, self.transition
        constant = np.zeros(size)
        constant[0] = self.coefficients[0]
        constant[self.lags : self.terms] = [one.mean + one.intercept for one in self.regressors.values()]
        mean = np.linalg.solve(np.eye(size) - transition, constant)
        covariance = np.linalg.solve(np.eye(size**2) - np.kron(transition, transition), self._noise().ravel())
        return mean, covariance.reshape(size, size)

    @cached_property
    def _root(self) -> np.ndarray:
        return lower_root(self.moments[1])

    def draw(self, draws: Draws) -> np.ndarray:
        """(size, n): normal states with these `moments`."""
        normal = draws.take("start", Distribution(), self.size)
        # Term by term, not by BLAS, whose rounding depends on the number of replications.
        return self.moments[0][:, None] + sum(map(np.outer, self._root.T, normal))


def run_in_length(regimes: Sequence[StateSpace], chain: np.ndarray, shares: np.ndarray) -> int | None:
    """The rows after which the process has forgotten its start, or None if `LONGEST_RUN_IN` is too few.

    The regimes follow a Markov chain with the transition matrix `chain` and the stationary law
    `shares`. What is left of the start's second moments, by regime, follows a linear recursion. It
    dies out just when the process is stable in mean square.
    """
    errors, loading = regimes[0].errors, regimes[0].loading
    transitions = np.array([regime.transition for regime in regimes])
    in_state = shares[:, None, None] * np.eye(len(loading))
    in_variance = shares
    for rows in range(1, LONGEST_RUN_IN + 1):
        in_state = np.einsum("ij,ikl->jkl", chain, in_state)
        in_variance = (errors.arch + errors.garch) * (in_variance @ chain) + errors.level * in_state[:, 0, 0]
        in_state = transitions @ in_state @ transitions.transpose(0, 2, 1)
        in_state += in_variance[:, None, None] * np.outer(loading, loading)
        left = np.einsum("ikk", in_state).sum()
        if left < _FORGOTTEN:
            return rows
        if left > 1e100:
            break
    return None
