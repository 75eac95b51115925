"""The number of y's own lags that an information criterion chooses at each origin."""

import numpy as np

from simlab.forecasting.forecasters.forecaster import Criterion
from simlab.forecasting.method import Problem
from simlab.kernels.compiler import Size, kernel
from simlab.kernels.expanding import load_row
from simlab.kernels.fit import add_row, clear, entry
from simlab.kernels.lanes import LaneArray, empty, fma, packed, spread
from simlab.kernels.local import local_fit, local_row


@kernel
def _nested_rss(size: int, data: LaneArray, rows: np.ndarray, out: LaneArray) -> None:
    """out[p, j] is the residual sum of squares at origin p with the intercept and the first j regressors.

    Dropping the last regressor of a fit U′DU adds its pivot times the square of its entry in y's column.
    """
    fit, row = local_fit(size), local_row(size)
    for group in range(data.shape[2]):
        start, seen = -1, 0
        for p in range(len(rows)):
            if rows[p, 0] != start:
                clear(fit)
                start = seen = rows[p, 0]
            while seen < rows[p, 1]:
                load_row(data, seen, group, row)
                seen += 1
                add_row(fit, row, spread(1.0), spread(1.0 / (seen - start)))
            rss = fit[entry(size - 1, size - 1)]
            for back in range(size - 1):
                j = size - 2 - back
                out[p, j, group] = rss
                rss = fma(fit[entry(j, j)] * fit[entry(j, size - 1)], fit[entry(j, size - 1)], rss)


def chosen_counts(problem: Problem, optional: int, criterion: Criterion) -> np.ndarray:
    """(P, L): how many of the last `optional` regressors to keep, in their order.

    It is the count with the least ln(S/n) + c·k/n, where S is the residual sum of squares of least
    squares with k coefficients on the origin's n rows, and c is 2 for AIC and ln n for BIC. All counts
    are fitted on the same rows, and a tie goes to the smallest.
    """
    setup, n = problem.setup, problem.t[:, :, np.newaxis]
    rss = empty(setup.count, setup.k, problem.data.shape[2])
    _nested_rss(Size(setup.k + 1), packed(problem.data), setup.rows, packed(rss))
    counts = np.arange(optional + 1)[:, np.newaxis]
    penalty = 2 if criterion == "aic" else np.log(n)
    with np.errstate(all="ignore"):
        return np.argmin(np.log(rss[:, -optional - 1 :]) + penalty * counts / n, axis=1)
