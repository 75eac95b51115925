"""Yin's design I in both readings: six methods, k = 5, 50 origins, one core.

simlab's time is the whole of `simlab.run`. The peers are handed the samples, and store nothing.
"""

import numpy as np

from benchmarks.measuring import Contender, contest, samples, whole_pipeline
from benchmarks.peers import batched
from benchmarks.peers.loop import fitting_by_statsmodels
from tests.reference.least_squares import pasts
from tests.reference.yin import averages

FIRST, BATCH = 150, 100


def compare(reading: str) -> None:
    study, published = ["yin_c1", f"reading={reading}", "dgp.delta=0.2", "P=50"], reading == "published"
    y, Z, _ = samples(study, BATCH)

    def by_statsmodels():
        with fitting_by_statsmodels():
            return averages(list(pasts(y[0], Z[0, :, 1:], 50)), y[0, FIRST:], published, with_loo_cv=False)

    print(f"reading={reading}")
    results = contest(
        "replication",
        {
            "simlab": whole_pipeline(study, 50_000),
            "batched NumPy": Contender(lambda: batched.yin(y, Z, FIRST, published), BATCH),
            "statsmodels loop": Contender(by_statsmodels, 1),
        },
    )
    mse = results.pop("simlab")
    for forecasts, n in zip(results.values(), (BATCH, 1), strict=True):
        for name in mse.forecaster.values:
            found = np.mean((y[:n, FIRST:] - forecasts[name]) ** 2, axis=-1)
            np.testing.assert_allclose(found, mse.sel(forecaster=name)[:n], rtol=1e-8)


def main() -> None:
    compare("published")
    compare("corrected")


if __name__ == "__main__":
    main()
