"""Write a small working study, with its own generator and method, into the folder NAME.

It comes with example.csv, a simulated quarterly series that breaks after 2009Q4.
"""

import argparse
import os
import shlex
from pathlib import Path

from simlab.errors import require
from simlab.files import bundled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="NAME")


def run(arguments: argparse.Namespace) -> None:
    folder, starter = arguments.folder, bundled("experiments") / "starter"
    study, data = folder / f"{folder.resolve().name}.yaml", folder / "example.csv"
    files = {"study.yaml": study, "plugins.py": folder / "plugins.py", "example.csv": data}
    for file in files.values():
        require(not os.path.lexists(file), f"{file} exists already. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, file in files.items():
        file.write_bytes((starter / name).read_bytes())
    print(f"Wrote {', '.join(map(str, files.values()))}. Try:")
    print(f"  simlab run {shlex.quote(f'experiment={study}')}")
    print(f"  simlab forecast {shlex.quote(str(data))} --target growth --predictors spread --lags 1")
