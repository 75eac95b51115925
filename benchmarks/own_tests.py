"""A user's statistic with the wild bootstrap, against its plain NumPy loop: k = 3, T = 200, 199 draws.

simlab's times include drawing the samples, and the loop's do not. Each ratio is of CPU times taken in turn.
With the argument `seeds`, it compares the standard error at warp speed with the spread over 100 seeds.
"""

import sys
import time

import numpy as np

import simlab
from benchmarks.measuring import samples
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.compute import compute
from simlab.studies.engine.study import Chunk

STUDY = ["supf_size_power", "cases=null", "dgp.break_size=0"]
STATISTIC = "tests.studies.plugin_forms:early_shift"
DRAWS, ROUNDS = 199, 9


def plain_statistic(y, Z, power=0.25):
    e = y - Z @ np.linalg.lstsq(Z, y, rcond=None)[0]
    share = np.arange(1, len(y)) / len(y)
    return (np.abs(e.cumsum()[:-1]) / (share * (1 - share)) ** power).max() / np.sqrt(e @ e)


def plain_loop(ys, Zs):
    rng, found = np.random.default_rng(0), []
    for y, Z in zip(ys, Zs, strict=True):
        fitted = Z @ np.linalg.lstsq(Z, y, rcond=None)[0]
        statistic, e = plain_statistic(y, Z), y - fitted
        drawn = [plain_statistic(fitted + e * np.sign(rng.random(len(y)) - 0.5), Z) for _ in range(DRAWS)]
        found.append((statistic, (1 + np.sum(np.array(drawn) >= statistic)) / (1 + DRAWS)))
    return np.array(found)


def _tests(bootstrap, resample="wild"):
    return f"{{test: '{STATISTIC}', resample: {resample}, bootstrap: {bootstrap}}}"


def _work(bootstrap, replications):
    words = [*STUDY[1:], f"tests={{mine: {_tests(bootstrap)}}}"]
    (design,) = build_study(make_request(STUDY[0], words)).designs.values()
    starts = iter(range(0, 10**9, replications))  # New replications each time, so that no draw is reused.

    def work():
        start = next(starts)
        return compute(Chunk(design, start, start + replications)).values["test_statistic"][:, 0]

    return work


def main() -> None:
    ys, Zs, _ = samples([*STUDY, "tests=sup_f"], 16)
    works = [lambda: plain_loop(ys, Zs)[:, 0], _work(DRAWS, 128), _work("warp", 4096)]
    expected, *found = (work() for work in works)
    for statistics in found:
        np.testing.assert_allclose(statistics[:16], expected)
    times = np.empty((ROUNDS, len(works)))
    for turn in np.ndindex(times.shape):
        began = time.process_time()
        replications = len(works[turn[1]]())
        times[turn] = (time.process_time() - began) / replications * 1e6
    print(f"  {'NumPy loop':<12}{np.median(times[:, 0]):>8,.0f} µs a replication")
    for name, own in zip((f"{DRAWS} draws", "warp speed"), times.T[1:], strict=True):
        print(f"  {name:<12}{np.median(own):>8,.0f} µs: {np.median(times[:, 0] / own):,.1f} times as fast")


def seeds() -> None:
    study = [*STUDY[:2], "dgp.break_size=0,0.5,1", "dgp.change={intercept: 0.6}", "replications=1000"]
    warp = simlab.summarise(simlab.run(*study, f"tests={{mine: {_tests('warp')}}}", "seed=range(0,100)"))
    full = simlab.summarise(simlab.run(*study, f"tests={{mine: {_tests(DRAWS)}}}", "replications=5000"))
    columns = {
        "warp": warp["estimate"].mean("seed"),
        "its spread": warp["estimate"].std("seed", ddof=1),
        "its se": warp["se"].mean("seed"),
        "full": full["estimate"],
        "se of full": full["se"],
    }
    for name, values in columns.items():
        print(f"  {name:<12}", values.squeeze().values.round(4))


if __name__ == "__main__":
    seeds() if sys.argv[1:] == ["seeds"] else main()
