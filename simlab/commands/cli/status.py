"""Show how far a study has come, the state of its SLURM jobs, and what has failed."""

import argparse
from pathlib import Path

import simlab


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a study's directory")


def run(arguments: argparse.Namespace) -> None:
    print(simlab.status(arguments.folder))
