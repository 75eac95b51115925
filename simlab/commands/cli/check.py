"""Check your own method or break test: how it treats the units of y and X, its repeatability and its speed.

simlab check mine.py:discounted
simlab check mine.py:ridge penalty=5
simlab check mine.py:early_shift

The exit code is 1 if it fails a check, and 2 if it cannot run.
"""

import argparse

import simlab


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", metavar="FILE.py:NAME", help="the function to check")
    parser.add_argument("parameters", nargs="*", metavar="KEY=VALUE", help="the function's own")
    parser.add_argument("--infeasible", action="store_true", help="let it ask for the true break dates")


def run(arguments: argparse.Namespace) -> int:
    from simlab.studies.config.overrides import parse_override

    keywords = {"infeasible": arguments.infeasible}
    keywords.update(map(parse_override, arguments.parameters))
    report = simlab.check(arguments.method, **keywords)
    print(report)
    return 0 if report.passed else 1
