"""Show the experiments, generators, methods and other things that a study can name."""

import argparse

import simlab
from simlab.support.catalogue import LISTED
from simlab.support.terminal import table_width, wrapped

_WIDEST_NAME = 26


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", help=f"{', '.join(LISTED)} (default: all)")
    parser.add_argument(
        "--config-dir", "-cd", metavar="DIR", help="a folder of your own experiments and groups"
    )


def run(arguments: argparse.Namespace) -> None:
    for kind in [arguments.kind] if arguments.kind else LISTED:
        entries = simlab.available(kind, arguments.config_dir)
        margin = min(max(map(len, entries)), _WIDEST_NAME) + 4
        print(f"{kind}:")
        for name, text in entries.items():
            line = f"  {name}  ".ljust(margin) + text
            print(*wrapped(line, table_width(), " " * margin), sep="\n")
        print()
