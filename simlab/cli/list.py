"""Show the experiments, generators, methods and other things that a study can name."""

import argparse

import simlab
from simlab.catalogue import LISTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=LISTED, help="default: all")
    parser.add_argument(
        "--config-dir", "-cd", metavar="DIR", help="a folder of your own experiments and groups"
    )


def run(arguments: argparse.Namespace) -> None:
    for kind in [arguments.kind] if arguments.kind else LISTED:
        entries = simlab.available(kind, arguments.config_dir)
        width = max(map(len, entries))
        print(f"{kind}:", *(f"  {name:<{width}}  {text}" for name, text in entries.items()), "", sep="\n")
