"""Arguments and steps that several commands share."""

import argparse
import os
from collections.abc import Callable
from typing import Any

from simlab.support.errors import require


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


# An option that takes A,B and may be repeated.
NAME_LIST: dict[str, Any] = {"type": names, "action": "extend"}


def add_study_arguments(parser: argparse.ArgumentParser, metavar: str = "KEY=VALUE") -> None:
    parser.add_argument("words", nargs="*", metavar=metavar, help="such as seed=1 or dgp.delta=0.1,0.5")
    parser.add_argument(
        "--config-dir", "-cd", metavar="DIR", help="a folder of your own experiments and groups"
    )
    parser.add_argument("-m", "--multirun", action="store_true", help="as in Hydra; a list always sweeps")


def experiments_and_overrides(words: list[str]) -> tuple[list[str], list[str]]:
    """An experiment is `experiment=NAME`, or any word that is not an override."""
    experiments, overrides = [], []
    for word in words:
        key, equals, value = word.partition("=")
        if key.lstrip("+") == "experiment" and equals:
            experiments += [value] if os.path.exists(value) or value.startswith("glob(") else value.split(",")
        elif (equals and not os.path.exists(word)) or word.startswith("~"):
            overrides.append(word)
        else:
            experiments.append(word)
    return list(dict.fromkeys(experiments)), overrides


def single_experiment(words: list[str]) -> tuple[str | None, list[str]]:
    """The experiment, or None if the overrides say everything; and the overrides."""
    experiments, overrides = experiments_and_overrides(words)
    require(words, "Name an experiment: experiment=NAME. `simlab list` shows them.")
    require(
        len(experiments) <= 1,
        f"One experiment at a time, not {' and '.join(experiments)}. An override is KEY=VALUE, "
        "with no spaces, as in seed=3 or methods=cp,cv.",
    )
    return next(iter(experiments), None), overrides


def _labels_by_dimension(text: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in names(text)]
    if not all(dim and label for dim, _, label in pairs):
        raise argparse.ArgumentTypeError(f"write DIM=LABEL, as in x=0, not '{text}'")
    return {dim: label for dim, _, label in pairs}


def add_test_arguments(add: Callable[..., object]) -> None:
    """Those of the statistics `reject` and `size_adjusted`."""
    add("--level", type=float, help="the size of a test (default: 0.05)")
    add("--null-cell", type=_labels_by_dimension, metavar="DIM=LABEL,...", help="for size_adjusted")
