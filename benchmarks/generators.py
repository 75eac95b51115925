"""Drawing samples at T = 200: a design with many parts, against a slow loop."""

import itertools

import numpy as np

from benchmarks.measuring import Contender, contest
from dgp_library.draws import Draws
from dgp_library.generators.regression import Regression
from dgp_library.sample import Generator, Span
from simlab.support.settings import build
from tests.reference.regression import slow_sample

SPAN, BATCH = Span(200, 150), 512
VAR = {
    "coefficients": {"intercept": 0.1, "ar1": 0.3, "a": 0.4, "b": -0.2, "c": 0.1},
    "regressors": {
        "a": {"ar": 0.6, "lags": {"y": 0.1, "b": 0.1, "c": -0.1}, "correlation": -0.5},
        "b": {"ar": 0.5, "lags": {"y": -0.1, "a": 0.2, "c": 0.1}, "correlation": 0.3},
        "c": {"ar": 0.7, "lags": {"y": 0.05, "a": 0.1, "b": 0.1}, "correlation": 0.2},
    },
    "errors": {"sigma": 0.3, "arch": 0.1, "garch": 0.8},
    "breaks": {
        "first": {"fraction": 0.3, "change": {"intercept": 1}},
        "second": {"fraction": 0.7, "change": {"a": -0.4}},
    },
    "model": ["ar1", "a", "b", "c"],
}


def drawing(generator: Generator) -> Contender:
    """Each call has a new seed, so that no block of random numbers is reused."""
    seeds = itertools.count()
    return Contender(lambda: generator.sample(SPAN, Draws(next(seeds), 0, BATCH)), BATCH)


def main() -> None:
    design, one = build(Regression, VAR, "dgp"), Draws(0, 0, 1)
    np.testing.assert_allclose(design.sample(SPAN, one).y[:, 0], slow_sample(design, SPAN, one)[0], atol=1e-9)
    print("A VAR of three regressors, with GARCH errors and two breaks")
    contenders = {
        "simlab": drawing(design),
        "start=stationary": drawing(build(Regression, VAR | {"start": "stationary"}, "dgp")),
        "Python loop": Contender(lambda: slow_sample(design, SPAN, one), 1),
    }
    contest("replication", contenders)


if __name__ == "__main__":
    main()
