"""Write a small working study, with its own method or break test, into the folder NAME.

It comes with example.csv, a simulated quarterly series that breaks after 2009Q4.
"""

import argparse
from pathlib import Path

import simlab
from simlab.support.terminal import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="NAME", help="the folder to write")
    parser.add_argument(
        "--kind",
        choices=["forecast", "test"],
        default="forecast",
        help="compare forecasting methods (the default), or find a new break test's size and power",
    )


def run(arguments: argparse.Namespace) -> None:
    study, plugins, data = simlab.new(arguments.folder, arguments.kind)
    print(f"Wrote {study}, {plugins}, {data}. Try:")
    print(f"  simlab run {quoted(f'experiment={study}')}")
    if arguments.kind == "test":
        test = quoted(f"{plugins}:early_shift")
        print(f"  simlab check {test}")
        print(f"  simlab breaks {quoted(data)} --target growth --lags 1 --tests {test}")
        return
    print(f"  simlab check {quoted(f'{plugins}:discounted')}")
    print(f"  simlab forecast {quoted(data)} --target growth --predictors spread --lags 1")
