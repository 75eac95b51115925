"""What the processes that simlab starts have in common, here or under SLURM."""

import sys
from pathlib import Path

# -P keeps a stray random.py in the working directory from being imported.
PYTHON = (sys.executable, "-P")
# Work is shared out by chunk. Left alone, a BLAS would start a thread for each CPU of the node.
ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def last_line(log: Path) -> str:
    """Usually the reason why a process ended. Empty if there is no log."""
    try:
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - 2000, 0))
            return file.read().decode(errors="replace").strip().rpartition("\n")[2]
    except OSError:
        return ""
