"""Time and peak memory of whole commands, with each size raised to ten times the usual.

The base is Clark and McCracken's design with the 15 feasible approaches: 4 cells of 5,000 replications,
T = 200, k = 3. Times are net of start-up, taken as the time of the same command on 16 replications.
"""

import tempfile
from pathlib import Path

from benchmarks.measuring import command_cost
from simlab.forecasting.registry import expand

FEASIBLE = ",".join(name for name in expand(["clark_mccracken"]) if "known" not in name)
BASE = ["cm_table3", "reading=corrected", f"methods={FEASIBLE}"]
NOISE = [f"z{i}" for i in range(27)]
THIRTY_REGRESSORS = [
    "dgp.regressors={" + ",".join(f"{name}:{{kind:normal}}" for name in NOISE) + "}",
    f"dgp.model=[ar1,x1,{','.join(NOISE)}]",
    "methods=" + FEASIBLE.replace("_20", "_50"),
    "method.min_segment=40",
]
# Each case's replications and overrides. The costliest run fewer, and times are per replication.
CASES = {
    "base": (5000, []),
    "10 x replications": (50_000, []),
    "10 x cells": (5000, ["dgp.break_fraction=range(0.3,0.9,0.03)"]),
    "10 x T": (5000, ["sample_size=2000"]),
    "10 x k": (500, THIRTY_REGRESSORS),
}


def main() -> None:
    print(f"{'':<22}  run, s  x base  run, MB  merge, MB  table, s  table, MB")
    base = None
    for name, (replications, overrides) in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:

            def run(count, out, overrides=overrides):
                return command_cost(
                    ["run", *BASE, *overrides, f"replications={count}", "--out", Path(scratch, out)]
                )

            run(16, "compiles")
            idle = run(16, "idle")[0]
            seconds, run_memory = run(replications, "out")
            merge_memory = run(replications, "out")[1]  # nothing is left to compute
            table_seconds, table_memory = command_cost(["table", Path(scratch, "out")])
        net = (seconds - idle) * max(5000 / replications, 1)
        base = base or net
        print(
            f"  {name:<20}{net:8.1f}{net / base:8.1f}{run_memory:9.0f}{merge_memory:11.0f}"
            f"{table_seconds:10.1f}{table_memory:11.0f}"
        )


if __name__ == "__main__":
    main()
