"""Designs as a user writes them, for the tests of the generator `regression`."""

from dgp_library.draws import Draws
from dgp_library.generators.regression import Regression
from dgp_library.sample import Span
from simlab.support.settings import build, merged

BASE = {
    "coefficients": {"intercept": 0.5, "ar1": 0.3, "ar2": 0.1, "x": 0.4, "z": -0.2},
    "regressors": {"x": {"ar": 0.6}, "z": {"kind": "t", "df": 9, "scale": 0.5}},
    "model": ["ar1", "ar2", "x", "z"],
    "burn_in": 5,
}
PARTS = {
    "first break": {"change": {"x": 0.3}, "delta": 0.8, "break_fraction": 0.3, "break_size": 0.7},
    "sudden": {"breaks": {"late": {"fraction": 0.95, "change": {"intercept": 1, "ar1": -0.2}}}},
    "gradual": {"breaks": {"slow": {"fraction": 0.25, "duration": 0.7, "change": {"z": 0.6}}}},
    "random": {"breaks": {"any": {"fraction": 0.2, "until": 0.9, "duration": 0.1, "change": {"x": -1}}}},
    "drift": {"drift": {"intercept": 0.2, "x": 0.05}},
    "switching": {"switching": {"stay": [0.9, 0.7], "change": {"intercept": -2, "ar2": 0.2}}},
    "garch": {"errors": {"kind": "t", "df": 12, "sigma": 0.6, "arch": 0.15, "garch": 0.6}},
    "arma": {"errors": {"ar": 0.5, "ma": [0.4, -0.3, 0.2]}},
    "volatility": {"errors": {"level": 0.01, "sigma_ratio": 1.5, "sigma_break_fraction": 0.6}},
    "stochastic volatility": {"errors": {"volatility": {"ar": 0.8, "scale": 0.3}}},
    "skew": {"errors": {"kind": "t", "df": 12, "skew": -0.4}},
    "var": {
        "regressors": {"x": {"intercept": 0.3, "lags": {"y": 0.1, "z": 0.2}}, "z": {"lags": {"x": -0.2}}}
    },
    "unit root": {"regressors": {"w": {"ar": 1, "intercept": 0.1}}, "coefficients": {"w": 0.05}},
    "correlation": {"regressors": {"x": {"correlation": -0.7}, "z": {"correlation": 0.4}}},
}


def with_parts(*names):
    settings = BASE
    for name in names:
        settings = merged(settings, PARTS[name])
    return settings


def generator(**settings):
    return build(Regression, settings, "dgp")


def drawn(size, count, /, **settings):
    """`count` samples of `size` observations, with R = T."""
    return generator(**settings).sample(Span(size, size), Draws(3, 0, count))
