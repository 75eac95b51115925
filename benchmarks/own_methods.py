"""A user's method in each form, against the built-in one: k = 3, T = 200, 100 origins.

The unit is one replication's 100 forecasts, from data in memory. Each ratio is of CPU times taken in turn.
"""

import tempfile
import time
from collections.abc import Callable

import numba
import numpy as np

from benchmarks.measuring import command_cost
from dgp_library.draws import Draws
from simlab.forecasting.forecasters.user_method import UserMethod
from simlab.forecasting.method import Problem
from simlab.forecasting.registry import make_method
from simlab.kernels.setup import Setup
from simlab.support.plugins import Plugin
from tests.series import broken_series

SETUP = Setup(k=3, first=100, count=100)
REPLICATIONS, PLAIN_REPLICATIONS, ROUNDS = 512, 4, 9
RIVALS = ["cv_window", "cv_weighted", "cv_discount", "ijr"]


def discounted_on_past(past, discount=0.99):
    return past.ols(weights=discount ** np.arange(past.t)[::-1]).forecast


def discounted_plain(y, X, x_next, discount=0.99):
    root = np.sqrt(discount ** np.arange(len(y))[::-1])
    Z = np.column_stack([np.ones(len(y)), X])
    return np.r_[1, x_next] @ np.linalg.lstsq(Z * root[:, None], y * root, rcond=None)[0]


def average_on_past(past):
    return past.windows.forecast[-(-past.t // 20) :].mean(axis=0)


def average_plain(y, X, x_next):
    """Every window from cumulated cross-products and one batched solve, with no loop in Python."""
    Z, shortest = np.column_stack([np.ones(len(y)), X])[::-1], -(-len(y) // 20)
    squares = np.cumsum(Z[:, :, None] * Z[:, None, :], axis=0)[shortest - 1 :]
    products = np.cumsum(Z * y[::-1, None], axis=0)[shortest - 1 :]
    return np.mean(np.linalg.solve(squares, products[:, :, None])[:, :, 0] @ np.r_[1, x_next])


def smoothed(y, X, x_next, weight=0.05):
    level = y[0]
    for value in y:
        level += weight * (value - level)
    return level


def _work(method: str | Callable, replications: int = REPLICATIONS) -> Callable[[], np.ndarray]:
    samples = [broken_series(seed, SETUP.k, SETUP.first + SETUP.count) for seed in range(replications)]
    y, X = (np.stack(arrays, axis=-1) for arrays in zip(*samples, strict=True))
    chosen = make_method(method) if isinstance(method, str) else UserMethod(Plugin.of(method))
    draws = Draws(0, 0, replications)
    return lambda: Problem(y, X, SETUP, draws).forecasts([chosen])[0].values[:, :replications]


def _microseconds(works: list[Callable[[], np.ndarray]]) -> np.ndarray:
    """(rounds, works): CPU time a replication."""
    times = np.empty((ROUNDS, len(works)))
    for turn in np.ndindex(times.shape):
        began = time.process_time()
        replications = works[turn[1]]().shape[1]
        times[turn] = (time.process_time() - began) / replications * 1e6
    return times


def _compare(name: str, on_past: Callable, plain: Callable) -> None:
    works = [_work(name), _work(on_past), _work(plain, PLAIN_REPLICATIONS)]
    expected = works[0]()
    for forecasts in (work() for work in works[1:]):
        np.testing.assert_allclose(forecasts, expected[:, : forecasts.shape[1]], atol=1e-8)
    built_in, block, single = _microseconds(works).T
    print(
        f"  {name:<12}built in {np.median(built_in):,.0f} µs, on past {np.median(block):,.0f} µs, "
        f"plain {np.median(single):,.0f} µs.\n{'':14}"
        f"On past is {np.median(single / block):,.0f} times as fast as plain, "
        f"and takes {np.median(block / built_in):.1f} times the built-in's time."
    )


def _compare_compiled() -> None:
    works = [_work(numba.njit(smoothed)), _work(smoothed, PLAIN_REPLICATIONS)]
    np.testing.assert_allclose(works[0]()[:, :PLAIN_REPLICATIONS], works[1](), atol=1e-8)
    compiled, plain = _microseconds(works).T
    print(
        f"  {'smoothing':<12}under njit {np.median(compiled):,.0f} µs, plain {np.median(plain):,.0f} µs: "
        f"{np.median(plain / compiled):,.0f} times as fast."
    )


def main() -> None:
    _compare("dls", discounted_on_past, discounted_plain)
    _compare("ave_window", average_on_past, average_plain)
    _compare_compiled()
    works = [_work(name, 128) for name in RIVALS]
    for name, microseconds in zip(RIVALS, np.median(_microseconds(works), axis=0), strict=True):
        print(f"  {name:<12}{microseconds:,.0f} µs")


def memory() -> None:
    study = ["cm_table3", "dgp=1-B1", "sample_size=2000", "holdout=100", "P=100", "replications=256"]
    with tempfile.TemporaryDirectory() as out:
        chosen = [f"methods=recursive,{','.join(RIVALS)}", "chunk_size=128", "executor.workers=2"]
        _, megabytes = command_cost(["run", *study, *chosen, "--out", out])
    print(f"  All four with T = 2,000, on two threads: {megabytes:,.0f} MB at most.")


if __name__ == "__main__":
    main()
    memory()
