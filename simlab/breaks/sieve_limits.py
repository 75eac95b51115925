"""Signs of what the sieve bootstrap does not reproduce, so that it rejects too often."""

from collections.abc import Iterator, Sequence

import numpy as np

from simlab.breaks.regimes import fit_regime
from simlab.breaks.sieve import Sieve

_SEASONS = (7, 12, 24, 52)  # all beyond the sieve's highest order
_CLEAR = 3.5  # standard errors
_PERSISTENT = 0.9
_LINKED = 0.5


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
        own = fit_regime(x[1:], x[:-1, None])
        root, shocks = own.coefficients[1], own.residuals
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
    """`names` are those of the predictors."""
    return (*_seasons(sieve), *_linked_predictors(sieve, names))
