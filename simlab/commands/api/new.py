"""`simlab.new`: a study to start from."""

import os
from pathlib import Path

from simlab.support.errors import require
from simlab.support.files import bundled


def new(folder: str | Path) -> list[Path]:
    """Write a small working study into `folder`, and replace no file.

    Args:
        folder: It is made if need be, and gives the study its name.

    Returns:
        The paths of its experiment, its plug-ins and its example data.

    Example:
        >>> [path.name for path in simlab.new("mine")]
        ['mine.yaml', 'plugins.py', 'example.csv']
    """
    folder, starter = Path(folder), bundled("experiments") / "starter"
    files = {name: folder / name for name in ("study.yaml", "plugins.py", "example.csv")}
    files["study.yaml"] = folder / f"{folder.resolve().name}.yaml"
    for file in files.values():
        require(not os.path.lexists(file), f"{file} exists already. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, file in files.items():
        file.write_bytes((starter / name).read_bytes())
    return list(files.values())
