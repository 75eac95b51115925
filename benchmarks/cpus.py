"""The same study compiled for this CPU, for one with AVX2 alone, and for one with neither AVX nor FMA."""

import platform
import tempfile
from pathlib import Path

import numpy as np

import simlab
from benchmarks.measuring import command_cost

STUDY = ["cm_table3", "reading=corrected", "dgp=1-B1", "dgp.break_fraction=0.8", "executor.workers=1"]
METHODS, REPLICATIONS = "methods=clark_mccracken,yin,loo_cv,ave_lr", 50_000


def main() -> None:
    if platform.machine() not in ("x86_64", "AMD64"):
        print("  skipped: this needs an x86-64 CPU")
        return
    native = None
    with tempfile.TemporaryDirectory() as scratch:
        for cpu in ("", "haswell", "nehalem"):
            # Without empty features, Numba would add the host's own.
            target = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""} if cpu else {}
            seconds = []
            for i, count in enumerate((16, 16, REPLICATIONS)):  # compiling, start-up alone, the study
                out = Path(scratch, f"{cpu}{i}")
                words = ["run", *STUDY, METHODS, f"replications={count}", "--out", out]
                seconds.append(command_cost(words, **target)[0])
            with simlab.load(out) as cube:
                result = cube.mse.values, seconds[2] - seconds[1]
            native = native or result
            difference = np.abs(result[0] / native[0] - 1).max()
            print(
                f"  {cpu or 'this CPU':<10}{result[1] / native[1]:5.1f} times the time; "
                f"largest relative difference in an MSE {difference:.0e}"
            )
            assert difference < 1e-10


if __name__ == "__main__":
    main()
