"""A break's size, as the methods that are told the true break need it (Clark and McCracken, 2004)."""

from collections.abc import Sequence

import numpy as np

from dgp_library.sample import KnownBreak
from dgp_library.start import has_exact_moments, instability
from dgp_library.stationary import StateSpace


def needed_terms(terms: Sequence[str], before: np.ndarray, after: np.ndarray) -> tuple[str, ...]:
    """Those, besides the intercept, that are in y's equation on either side of the break."""
    return tuple(term for i, term in enumerate(terms) if i and (before[i] or after[i]))


def why_size_is_unknown(space: StateSpace, omitted: Sequence[str]) -> str:
    """Empty if the size is known. `omitted` are the needed terms that the forecaster does not see."""
    if len(space.errors.arma):
        return "its errors are serially correlated"
    if space.errors.level:
        return "its errors' variance follows the level of y"
    if omitted:
        return f"its model omits {', '.join(omitted)}"
    if not space.is_stable:
        return f"its first regime is not stationary: {instability(space)}"
    if not has_exact_moments(space):
        return "ARCH errors with a correlated regressor leave no formula for the break's size"
    return ""


def sized_break(space: StateSpace, date: int, after: np.ndarray, needed: tuple[str, ...]) -> KnownBreak:
    """The break from the coefficients of `space` to those `after`."""
    mean, covariance = space.moments
    change = after - space.coefficients
    size = (change[0] + change[1:] @ mean) ** 2 + change[1:] @ covariance @ change[1:]
    return KnownBreak(date, float(size / space.errors.variance), needed)
