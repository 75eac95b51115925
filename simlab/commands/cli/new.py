"""Write a small working study, with its own generator and method, into the folder NAME.

It comes with example.csv, a simulated quarterly series that breaks after 2009Q4.
"""

import argparse
from pathlib import Path

import simlab
from simlab.support.terminal import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="NAME", help="the folder to write")


def run(arguments: argparse.Namespace) -> None:
    study, plugins, data = simlab.new(arguments.folder)
    print(f"Wrote {study}, {plugins}, {data}. Try:")
    print(f"  simlab run {quoted(f'experiment={study}')}")
    print(f"  simlab check {quoted(f'{plugins}:discounted')}")
    print(f"  simlab forecast {quoted(data)} --target growth --predictors spread --lags 1")
