"""One series of the size of the monthly equity premium: `cp` on 1,700 rows, k = 3, 600 origins."""

import numpy as np

import simlab
from benchmarks.measuring import best_of, report
from benchmarks.peers import batched, scalar
from benchmarks.peers.loop import fitting_by_statsmodels
from tests.reference.least_squares import pasts, with_intercept
from tests.reference.yin import averages
from tests.series import broken_series

ROWS, ORIGINS = 1700, 600


def main() -> None:
    y, X = broken_series(0, 3, ROWS, size=0.2)
    Z, first = with_intercept(X), ROWS - ORIGINS
    contenders = {
        "simlab": lambda: simlab.forecast(y, X, ORIGINS, ["cp"]).values[:, 0],
        "scalar Numba": lambda: scalar.cp(y, Z, first),
        "batched NumPy": lambda: batched.yin(y[None], Z[None], first, False, ["cp"])["cp"][0],
    }
    timed = {name: best_of(5, work) for name, work in contenders.items()}
    for _, forecasts in timed.values():
        np.testing.assert_allclose(forecasts, timed["simlab"][1], atol=1e-8)
    seconds = {name: elapsed / ORIGINS for name, (elapsed, _) in timed.items()}

    middle = first + ORIGINS // 2  # the loop is timed at this one origin
    with fitting_by_statsmodels():
        origin = list(pasts(y[: middle + 1], X[: middle + 1], 1))
        seconds["statsmodels loop"], found = best_of(
            1, lambda: averages(origin, y[middle:], False, with_loo_cv=False)
        )
    np.testing.assert_allclose(found["cp"], timed["simlab"][1][ORIGINS // 2], atol=1e-8)
    report("origin", seconds)


if __name__ == "__main__":
    main()
