"""Clark and McCracken's 17 approaches: the four cells of Table 3, 100 origins, one core.

simlab's time is the whole of `simlab.run`: configuration, generation, forecasts, shards and the cube.
The peers are handed the samples of one cell and the critical values, and store nothing.
"""

from functools import partial

import numpy as np

from benchmarks.measuring import Contender, contest, samples, whole_pipeline
from benchmarks.peers import batched, scalar
from benchmarks.peers.loop import fitting_by_statsmodels
from simlab.breaks.pvalues.sup_f_limit import critical_value
from simlab.forecasting.registry import expand
from tests.reference.clark_mccracken import approaches
from tests.reference.least_squares import pasts

STUDY = [
    "cm_table3",
    "reading=corrected",
]
CELL = {"dgp": "1-B1", "break_fraction": 0.8}
FIRST, BATCHES = 100, (50, 200)


def main() -> None:
    y, Z, design = samples([*STUDY, "dgp=1-B1", "dgp.break_fraction=0.8"], max(BATCHES))
    truth, names = design.outline.known_break, expand(["clark_mccracken"])
    critical = np.r_[np.zeros(FIRST), critical_value(0.05, 3, 20 / np.arange(FIRST, 200))]

    def in_batch(n):
        forecasts = batched.clark_mccracken(y[:n], Z[:n], FIRST, critical, truth)
        return np.stack([forecasts[name] for name in names], axis=1)

    def one_by_one():
        return np.array(
            [
                scalar.clark_mccracken(*one, FIRST, critical, truth.index, truth.size)
                for one in zip(y, Z, strict=True)
            ]
        )

    def by_statsmodels():
        with fitting_by_statsmodels():
            rows = [approaches(past, False, FIRST, truth) for past in pasts(y[0], Z[0, :, 1:], 100)]
        return np.array([[[row[name] for row in rows] for name in names]])

    results = contest(
        "replication",
        {
            "simlab": whole_pipeline(STUDY, 75_000, cells=4),
            **{f"NumPy, {n} at once": Contender(partial(in_batch, n), n) for n in BATCHES},
            "scalar Numba": Contender(one_by_one, len(y)),
            "statsmodels loop": Contender(by_statsmodels, 1),
        },
    )
    mse = results.pop("simlab").sel(CELL).sel(P=100, forecaster=names)
    for forecasts in results.values():  # each (n, methods, origins)
        found = np.mean((y[: len(forecasts), None, FIRST:] - forecasts) ** 2, axis=-1)
        np.testing.assert_allclose(found, mse[: len(found)], rtol=1e-8)


if __name__ == "__main__":
    main()
