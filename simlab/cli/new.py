"""Write a small working study, with its own generator and method, into the folder NAME."""

import argparse
import shlex
from pathlib import Path

from simlab.errors import require
from simlab.files import bundled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="NAME")


def run(arguments: argparse.Namespace) -> None:
    folder, starter = arguments.folder, bundled("experiments") / "starter"
    name = folder.resolve().name
    study, code = folder / f"{name}.yaml", folder / "plugins.py"
    for file in (study, code):
        require(not file.exists(), f"{file} exists already. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    study.write_bytes((starter / "study.yaml").read_bytes())
    code.write_bytes((starter / "plugins.py").read_bytes())
    print(f"Wrote {study} and {code}. Run it with:\n  simlab run {shlex.quote(f'experiment={study}')}")
