"""Run a study and write DIR/cube.nc. The same command resumes it; a larger one extends it.

simlab run experiment=cm_table3 reading=corrected dgp.break_fraction=0.3,0.5,0.7 --out breaks
simlab run experiment=yin_c1 "dgp.delta=range(0.1,1,0.1)" methods=cp,cv,equal --dry-run
simlab run experiment=yin_b1 data=PredictorData2016.xlsx reading=corrected end=2016
"""

import argparse
from pathlib import Path

import simlab
from simlab.commands.cli.common import add_study_arguments, single_experiment
from simlab.support.errors import require
from simlab.support.terminal import fitted, quoted

_MOST_ENTRIES_PRINTED = 600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/EXPERIMENT")
    parser.add_argument(
        "--dry-run", action="store_true", help="show the cells, the size and the time; store nothing"
    )
    parser.add_argument("--cfg", "-c", choices=["job", "all"], help="as in Hydra: print the settings as YAML")
    parser.add_argument("--resolve", action="store_true", help="with --cfg: fill in each ${...}")


def run(arguments: argparse.Namespace) -> None:
    from simlab.commands.api.studies import configuration, run_stored

    experiment, overrides = single_experiment(arguments.words)
    require(arguments.cfg or not arguments.resolve, "--resolve goes with --cfg job.")
    if arguments.cfg:
        return print(configuration(experiment, overrides, arguments.config_dir, arguments.resolve), end="")
    if arguments.dry_run:
        work = simlab.dry_run(experiment, *overrides, out=arguments.out, config_dir=arguments.config_dir)
        return print(fitted(work))
    plan, store = run_stored(experiment, overrides, arguments.out, arguments.config_dir)
    if plan.is_single_sample or len(plan.points) * plan.width <= _MOST_ENTRIES_PRINTED:
        print(simlab.table(store.folder))
    folder = quoted(store.folder)
    print(fitted(f"Wrote {store.cube}. Next: simlab table {folder}, or simlab plot {folder}"))
