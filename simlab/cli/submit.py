"""Run a study as a SLURM job array, with a job that merges it. The same command submits what is missing.

simlab submit experiment=cm_table3 replications=1000000 executor.time=2:00:00 --out big --tasks 50
simlab submit experiment=yin_c1 executor=mysite --config-dir ~/simlab --out big --dry-run
"""

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.cli.common import add_study_arguments, single_request
from simlab.errors import require

if TYPE_CHECKING:
    from simlab.studies.request import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the nodes must share it")
    parser.add_argument("--tasks", type=int, metavar="N", help="default: about five minutes' work for each")
    parser.add_argument("--dry-run", action="store_true", help="write the scripts, and submit nothing")


def _choose_array(request: "Request", named: bool, tasks: int | None) -> None:
    """Unless a site's array settings are chosen, use executor=slurm."""
    choice = ("executor", str(request.settings["executor"]["name"]))
    kind = request.search.load([choice])[choice].get("kind", "slurm")
    require(
        kind == "slurm" or not named,
        f"executor={choice[1]} is for `simlab run`; submit takes executor=slurm.",
    )
    if kind != "slurm":
        request.set("executor", "slurm")
    request.set("executor.kind", "slurm")
    if tasks is not None:
        require(tasks >= 1, f"--tasks must be 1 or more, not {tasks}.")
        request.set("executor.workers", tasks)


def run(arguments: argparse.Namespace) -> None:
    from simlab.engine.store import Store
    from simlab.executors.arrays.submission import ARRAY, MERGE
    from simlab.executors.arrays.submitting import submit
    from simlab.executors.batch.queue import ids_of
    from simlab.studies.building import build_study

    request, store = single_request(arguments), Store(arguments.out)
    require(not request.is_empirical, f"{request.name} has one sample, and needs no cluster. Use simlab run.")
    named = any(word.lstrip("+").startswith("executor=") for word in arguments.words)
    _choose_array(request, named, arguments.tasks)
    study = build_study(request)
    outcome, folder = submit(study, store, arguments.dry_run), shlex.quote(str(store.folder))
    if isinstance(outcome, list):
        queued = f"what is missing is already queued, as jobs {', '.join(ids_of(outcome))}"
        return print(f"Nothing to submit: {queued if outcome else f'{store.cube} is complete'}.")
    if outcome.tasks:
        work = f"{sum(gap.size for gap in outcome.gaps):,} replications in {len(outcome.shares):,} chunks"
        print(f"{study.plan.name}: {work}, shared among {outcome.tasks:,} task{'s' * (outcome.tasks > 1)}")
    if arguments.dry_run:
        scripts = [outcome.folder / script for script in ([ARRAY] if outcome.tasks else []) + [MERGE]]
        print("Nothing was submitted. To submit by hand:")
        return print(*(f"  sbatch {shlex.quote(str(script))}" for script in scripts), sep="\n")
    if outcome.tasks:
        print(f"Submitted array job {outcome.ids[ARRAY]}")
    print(f"Submitted merge job {outcome.ids[MERGE]}\nNext: simlab status {folder}")
