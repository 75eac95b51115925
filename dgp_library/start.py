"""Where a regression starts when it is to be stationary from its first row."""

from dataclasses import dataclass, replace

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import check
from dgp_library.stationary import LONGEST_RUN_IN, StateSpace, run_in_length
from dgp_library.switching import Switching

_ADVICE = "Use start=zero, with a burn_in if you like."


def instability(space: StateSpace) -> str:
    """Why a process that is not stable has no stationary law."""
    for name, regressor in space.regressors.items():
        if regressor.ar == 1:
            return f"regressors.{name}.ar=1 is a unit root"
    if space.errors.ar == 1:
        return "errors.ar=1 is a unit root"
    return f"its largest autoregressive root is {space.largest_root:.4g}, not below 1"


def has_exact_moments(space: StateSpace) -> bool:
    """A correlation with y's innovation makes a covariance of E√h, which has no formula under ARCH."""
    is_correlated = any(regressor.correlation for regressor in space.regressors.values())
    return not (space.errors.level or (space.errors.arch and is_correlated))


@dataclass(frozen=True)
class StationaryStart:
    """A normal draw with the stationary moments and then, where that is not enough, a run-in."""

    space: StateSpace
    run_in: int

    @classmethod
    def of(cls, space: StateSpace, switching: Switching | None, change: np.ndarray) -> "StationaryStart":
        """`change` is the second state's, under `switching`. Raises ValueError if there is no such law."""
        check(
            not (space.errors.level and space.errors.variance_of_g),
            f"start=stationary knows no law for errors.level together with errors.volatility. {_ADVICE}",
        )
        if switching:
            regimes = [space, replace(space, coefficients=space.coefficients + change)]
            run_in = run_in_length(regimes, switching.transition, switching.shares)
        elif not space.is_stable:
            run_in = None
        elif has_exact_moments(space) and not (space.errors.garch or space.errors.variance_of_g):
            run_in = 0
        else:
            run_in = run_in_length([space], np.ones((1, 1)), np.ones(1))
        if run_in is not None:
            return cls(space, run_in)
        needs = "start=stationary needs a stationary first regime"
        check(space.is_stable, f"{needs}, but {instability(space)}. {_ADVICE}")
        causes = {"switching": switching, "errors.level": space.errors.level}
        cause = " and ".join(key for key, present in causes.items() if present) or "errors.arch and garch"
        raise ValueError(
            f"{needs}, but with this {cause} the variance of y grows without bound, "
            f"or takes over {LONGEST_RUN_IN:,} periods to settle. {_ADVICE}"
        )

    def fill(self, draws: Draws, y: np.ndarray, x: np.ndarray, memory: np.ndarray) -> None:
        """Set y's earlier values, (lags, n), the regressors' first row, (q, n), and the errors' `memory`."""
        space = self.space
        if not space.is_stable:  # only switching makes it so, and the run-in starts from zero
            return
        state = space.draw(draws)
        y[:] = state[: space.lags][::-1]
        for i, regressor in enumerate(space.regressors.values()):
            if regressor.depends_on_the_past:
                x[i] = state[space.lags + i]
        memory[:] = state[space.terms :]
