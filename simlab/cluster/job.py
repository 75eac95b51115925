"""Run one task of a study's SLURM array, or its merge."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from simlab.commands.cli import guarded
from simlab.studies.engine.store import Store
from simlab.studies.executors.batch.job import run_merge, run_task
from simlab.studies.executors.batch.submission import Submission


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("submission", type=Path, metavar="DIR/slurm/NUMBER")
    role = parser.add_mutually_exclusive_group(required=True)
    role.add_argument("--task", type=int)
    role.add_argument("--merge", action="store_true")
    arguments = parser.parse_args(argv)
    folder = arguments.submission.resolve()
    store = Store(folder.parents[1])
    if arguments.merge:
        return guarded(lambda: run_merge(Submission.read(folder), store))
    return guarded(lambda: run_task(Submission.read(folder), store, arguments.task))


if __name__ == "__main__":
    sys.exit(main())
