"""`simlab.new`: a study to start from."""

import os
from pathlib import Path
from typing import Literal

from simlab.support.errors import require, require_among
from simlab.support.files import bundled

# The experiment and the plug-ins of each kind, in experiments/starter.
STARTERS = {"forecast": ("study.yaml", "plugins.py"), "test": ("break_test.yaml", "break_test.py")}


def new(folder: str | Path, kind: Literal["forecast", "test"] = "forecast") -> list[Path]:
    """Write a small working study into `folder`, and replace no file.

    Args:
        folder: It is made if need be, and gives the study its name.
        kind: "forecast" compares forecasting methods, and "test" gives a new break test's size and power.

    Returns:
        The paths of its experiment, its plug-ins and its example data.

    Example:
        >>> [path.name for path in simlab.new("mine")]
        ['mine.yaml', 'plugins.py', 'example.csv']
    """
    require_among("kind of study", kind, tuple(STARTERS))
    folder, starter = Path(folder), bundled("experiments") / "starter"
    names = f"{folder.resolve().name}.yaml", "plugins.py", "example.csv"
    files = {
        source: folder / name for source, name in zip((*STARTERS[kind], "example.csv"), names, strict=True)
    }
    for file in files.values():
        require(not os.path.lexists(file), f"{file} exists already. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, file in files.items():
        file.write_bytes((starter / name).read_bytes())
    return list(files.values())
