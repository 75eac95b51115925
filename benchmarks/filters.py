"""`tvp` and `dma` with `crps` and `log_score`, against a one-pass NumPy filter run on each replication.

k = 3, T = 200 and 100 origins. simlab's time is that of a whole study on one worker, from the settings to the
cube. The loop is handed its samples. Each ratio is of CPU times taken in turn.
"""

import sys
import time

import numpy as np
from scipy.special import ndtr

import simlab
from benchmarks.measuring import samples

STUDY = ["cm_table3", "dgp=1-B1", "dgp.break_fraction=0.8", "sample_size=200", "holdout=100", "P=100"]
REPLICATIONS, LOOP_REPLICATIONS, ROUNDS = 16_384, 256, 5
LEAST_GAIN, MOST_DMA_COST = 25, 5


def one_pass(y, Z, origins=100, forgetting=0.99, decay=0.97, start=20):
    """One replication's mean CRPS and log score."""
    beta, (rss,), *_ = np.linalg.lstsq(Z[:start], y[:start])
    H = rss / (start - Z.shape[1])
    P, errors, variances = H * np.linalg.inv(Z[:start].T @ Z[:start]), np.empty(len(y)), np.empty(len(y))
    for t in range(start, len(y)):
        z, R = Z[t], P / forgetting
        Rz = R @ z
        e = errors[t] = y[t] - z @ beta
        F = variances[t] = H + z @ Rz
        beta = beta + Rz * (e / F)
        P = R - np.outer(Rz, Rz) / F
        H = decay * H + (1 - decay) * e * e
    sd = np.sqrt(variances[-origins:])
    u = errors[-origins:] / sd
    density = np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)
    return np.mean(sd * (u * (2 * ndtr(u) - 1) + 2 * density - np.pi**-0.5)), -np.log(density / sd).mean()


def study(method):
    words = [
        f"methods={method}",
        "scores=crps,log_score",
        "executor.workers=1",
        "~table",
        "~plot",
        "~published",
    ]
    cube = simlab.run(*STUDY, *words, replications=REPLICATIONS)
    return np.column_stack([cube.crps.values.ravel(), cube.log_score.values.ravel()])


def main() -> None:
    y, Z, _ = samples(STUDY, LOOP_REPLICATIONS)
    works = [lambda: study("tvp"), lambda: study("dma"), lambda: list(map(one_pass, y, Z))]
    np.testing.assert_allclose(works[0]()[:LOOP_REPLICATIONS], works[2](), rtol=1e-8)
    times = np.empty((ROUNDS, len(works)))
    for turn in np.ndindex(times.shape):
        began = time.process_time()
        replications = len(works[turn[1]]())
        times[turn] = (time.process_time() - began) / replications * 1e6
    tvp, dma, loop = times.T
    gain, cost = np.median(loop / tvp), np.median(dma / tvp)
    print(
        "  A replication: tvp {:,.0f} µs, dma {:,.0f} µs, the loop {:,.0f} µs.".format(
            *np.median(times, axis=0)
        )
    )
    print(f"  tvp is {gain:.1f} times as fast as the loop, and dma takes {cost:.1f} times as long as tvp.")
    if gain < LEAST_GAIN or cost > MOST_DMA_COST:
        sys.exit(f"The targets are at least {LEAST_GAIN}, and at most {MOST_DMA_COST}.")


if __name__ == "__main__":
    main()
