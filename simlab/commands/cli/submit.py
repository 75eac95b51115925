"""Run a study as a SLURM job array, with a job that merges it. The same command submits what is missing.

simlab submit experiment=cm_table3 replications=1000000 executor.time=2:00:00 --out big --tasks 50
simlab submit experiment=yin_c1 executor=mysite --config-dir ~/simlab --out big --dry-run
"""

import argparse
from pathlib import Path

import simlab
from simlab.commands.cli.common import add_study_arguments, single_experiment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the nodes must share it")
    parser.add_argument("--tasks", type=int, metavar="N", help="default: about five minutes' work for each")
    parser.add_argument("--dry-run", action="store_true", help="write the scripts, and submit nothing")


def run(arguments: argparse.Namespace) -> None:
    experiment, overrides = single_experiment(arguments.words)
    choices = {key: getattr(arguments, key) for key in ("out", "tasks", "dry_run", "config_dir")}
    print(simlab.submit(experiment, *overrides, **choices))
