"""Show how far a study has come, the state of its SLURM jobs, and what has failed."""

import argparse
from pathlib import Path

_MOST_CAUSES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(arguments: argparse.Namespace) -> None:
    from simlab.cube.reading import check_intact
    from simlab.engine.status import describe_gaps, read_status
    from simlab.engine.store import Store
    from simlab.executors.arrays.report import describe_jobs
    from simlab.reports.formats.text import one_line

    store = Store(arguments.folder)
    plan = store.read_plan()
    if store.cube.exists() and (plan is None or plan.is_single_sample):
        check_intact(store.cube, thorough=True)
        return print(f"Complete: {store.cube}")
    jobs, will_merge = describe_jobs(store)
    status = read_status(store)
    percent = 100 * status.done // status.wanted
    done = f"{status.done:,} of {status.wanted:,} replications done ({percent}%)"
    lines = [f"{status.plan.name}: {done}, in {status.shards:,} shards"]
    if precision := status.plan.config["precision"]:
        lines.append(
            f"precision={precision:g} adds replications beyond these; {status.stored:,} are stored in all"
        )
    lines += [f"  missing: {line}" for line in describe_gaps(status.plan, status.gaps)]
    lines.append(f"Failed replications: {status.failed:,}")
    lines += [f"  {cause}" for cause in status.causes[:_MOST_CAUSES]]
    lines += jobs
    if status.merged:
        lines.append(f"Complete: {store.cube}")
    elif will_merge:
        lines.append("Not merged yet. `simlab table --partial` shows what there is.")
    else:
        lines.append("Not merged yet. If nothing is running, the same command resumes the study.")
    print(*map(one_line, lines), sep="\n")
