"""Cancel a study's SLURM jobs, and no others. Its finished chunks are kept."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(arguments: argparse.Namespace) -> None:
    from simlab.engine.store import Store
    from simlab.executors.arrays.queued import cancel_jobs
    from simlab.executors.arrays.submission import submission_folders

    store = Store(arguments.folder)
    if not submission_folders(store):
        store.existing_plan()
        print(f"The study in {store.folder} was never submitted, so it has no jobs.")
    elif ids := cancel_jobs(store):
        print(f"Cancelled {', '.join(ids)}. Finished chunks are kept, and submit or run resumes the study.")
    else:
        print(f"The study in {store.folder} has no jobs in the queue.")
