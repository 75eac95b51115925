"""python -m benchmarks [NAME ...]: each benchmark in a process of its own, with BLAS on one thread."""

import os
import platform
import subprocess
import sys

from llvmlite.binding import get_host_cpu_name

NAMES = [
    "beside_release",
    "clark_mccracken",
    "break_tests",
    "yin",
    "liu_kuo",
    "nested_models",
    "long_series",
    "own_methods",
    "own_tests",
    "filters",
    "generators",
    "outside_tables",
    "startup",
    "scaling",
    "cpus",
    "cluster",
]

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if set(chosen) - set(NAMES):
        sys.exit(f"The benchmarks are: {', '.join(NAMES)}")
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    one_thread = os.environ | {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    failed = []
    for name in chosen:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=one_thread).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
