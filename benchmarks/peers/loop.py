"""A statsmodels loop as users write it: the tests' slow reference, with a new model for every fit."""

from contextlib import contextmanager
from unittest.mock import patch

import statsmodels.api as sm

from tests.reference import clark_mccracken, least_squares


def _ols(y, Z, weights=None):
    return (sm.OLS(y, Z) if weights is None else sm.WLS(y, Z, weights)).fit().params


@contextmanager
def fitting_by_statsmodels():
    with patch.object(least_squares, "ols", _ols), patch.object(clark_mccracken, "ols", _ols):
        yield
