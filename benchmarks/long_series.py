"""One series of the size of the monthly equity premium: `cp` on 1,700 rows, k = 3, 600 origins."""

import numpy as np

import simlab
from benchmarks.measuring import Contender, contest
from benchmarks.peers import batched, scalar
from benchmarks.peers.loop import fitting_by_statsmodels
from tests.reference.least_squares import pasts, with_intercept
from tests.reference.yin import averages
from tests.series import broken_series

ROWS, ORIGINS = 1700, 600


def main() -> None:
    y, X = broken_series(0, 3, ROWS, size=0.2)
    Z, first = with_intercept(X), ROWS - ORIGINS
    middle = first + ORIGINS // 2

    def by_statsmodels():
        with fitting_by_statsmodels():
            origin = list(pasts(y[: middle + 1], X[: middle + 1], 1))
            return averages(origin, y[middle:], False, with_loo_cv=False)["cp"]

    whole = {
        "simlab": lambda: simlab.forecast(y, X, ORIGINS, ["cp"]).values[:, 0],
        "scalar Numba": lambda: scalar.cp(y, Z, first),
        "batched NumPy": lambda: batched.yin(y[None], Z[None], first, False, ["cp"])["cp"][0],
    }
    contenders = {name: Contender(work, ORIGINS) for name, work in whole.items()}
    results = contest("origin", contenders | {"statsmodels loop": Contender(by_statsmodels, 1)})
    np.testing.assert_allclose(results.pop("statsmodels loop"), results["simlab"][ORIGINS // 2], atol=1e-8)
    for forecasts in results.values():
        np.testing.assert_allclose(forecasts, results["simlab"], atol=1e-8)


if __name__ == "__main__":
    main()
