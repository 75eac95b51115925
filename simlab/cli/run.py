"""Run a study and write DIR/cube.nc. The same command resumes it; a larger one extends it.

simlab run experiment=cm_table3 reading=corrected dgp.break_fraction=0.3,0.5,0.7 --out breaks
simlab run experiment=yin_c1 'dgp.delta=range(0.1,1,0.1)' methods=cp,cv,equal --dry-run
simlab run experiment=yin_b1 data=PredictorData2016.xlsx reading=corrected end=2016
"""

import argparse
import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.cli.common import (
    RESULTS,
    add_study_arguments,
    single_experiment,
    store_for,
)
from simlab.cube.format import CUBE_FILE

if TYPE_CHECKING:
    from simlab.empirical.request import EmpiricalRequest
    from simlab.engine.store import Store
    from simlab.engine.study import Study

_MOST_LABELS = 20
_MOST_ENTRIES_PRINTED = 600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/EXPERIMENT")
    parser.add_argument(
        "--dry-run", action="store_true", help="show the cells, the size and the time; store nothing"
    )


def _dry_run(study: "Study", store: "Store") -> None:
    from simlab.engine.coverage import find_gaps
    from simlab.engine.estimate import estimate
    from simlab.limits import readable_size

    plan, workers = study.plan, study.executor.worker_count
    print(
        f"{plan.name}: {len(plan.points):,} cells of {plan.config['replications']:,} replications, all valid"
    )
    for dim, labels in (plan.grid | plan.inner).items():
        shown = labels if len(labels) <= _MOST_LABELS else [*labels[: _MOST_LABELS - 2], "...", labels[-1]]
        print(f"  {dim} ({len(labels)}): {', '.join(map(str, shown))}")
    gaps = find_gaps(store, plan.needs(plan.first_counts))
    found = estimate(study, gaps)
    print(f"To compute: {sum(gap.size for gap in gaps):,} replications, into {store.folder}")
    print(f"Size on disk: {readable_size(2 * found.cube_bytes)}, half of it the cube and half its shards")
    seconds = found.core_seconds / workers
    duration = f"{seconds:.1f} seconds" if seconds < 120 else f"{math.ceil(seconds / 60):,} minutes"
    print(
        f"Estimated time: {duration} on {workers} workers, from a timed sample; start-up and merge are extra"
    )
    if plan.config["precision"]:
        print("precision will add replications to these.")


def _report_written(folder: Path) -> None:
    quoted = shlex.quote(str(folder))
    print(f"Wrote {folder / CUBE_FILE}. Next: simlab table {quoted}, or simlab plot {quoted}")


def _run_empirical(request: "EmpiricalRequest", arguments: argparse.Namespace) -> None:
    from simlab.empirical.study import build_empirical
    from simlab.reports.api import table

    study = build_empirical(request)
    folder = study.folder(arguments.out, RESULTS / study.name)
    if arguments.dry_run:
        ready = sum(not isinstance(task, str) for task in study.tasks)
        return print(f"{study.name}: the data fill {ready:,} of {len(study.tasks):,} cells, into {folder}")
    print(table(study.run(folder)))
    _report_written(folder)


def run(arguments: argparse.Namespace) -> None:
    from simlab.cube.reading import load
    from simlab.empirical.request import EmpiricalRequest, requests_for
    from simlab.engine.runner import run_study
    from simlab.reports.api import recognise_reports, table, write_reports
    from simlab.studies.building import build_study

    experiment, overrides = single_experiment(arguments.words)
    (request,) = requests_for([experiment], overrides, config_dir=arguments.config_dir)
    if isinstance(request, EmpiricalRequest):
        return _run_empirical(request, arguments)
    study = build_study(request)
    store = store_for(study, arguments.out)
    if arguments.dry_run:
        return _dry_run(study, store)
    recognise_reports(store.folder)
    run_study(study, store)
    with load(store.folder) as cube:
        # Reports left by `reproduce` must not outlive the cube that they describe.
        if (store.folder / "table.md").exists():
            write_reports(cube, store.folder)
        if len(study.plan.points) * study.plan.width <= _MOST_ENTRIES_PRINTED:
            print(table(cube))
    _report_written(store.folder)
