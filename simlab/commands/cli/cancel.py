"""Cancel a study's SLURM jobs, and no others. Its finished chunks are kept."""

import argparse
from pathlib import Path

import simlab


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a study's directory")


def run(arguments: argparse.Namespace) -> None:
    print(simlab.cancel(arguments.folder))
