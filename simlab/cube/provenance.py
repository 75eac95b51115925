"""The attributes that say how a cube was made. None depends on the time, the executor or the chunks."""

import json
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from simlab.cube.format import FORMAT_VERSION
from simlab.version import __version__

_PACKAGES = ("numpy", "numba", "llvmlite", "scipy", "xarray", "dask", "hydra-core")


@cache
def _versions() -> str:
    versions = {"simlab": __version__, "python": platform.python_version()}
    return json.dumps(versions | {package: version(package) for package in _PACKAGES})


def provenance(name: str, config: dict[str, Any]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "experiment": name,
        "config": json.dumps(config),
        "seed": config["grid"].get("seed", config["seed"]),
        "versions": _versions(),
        "platform": f"{platform.system()} {platform.machine()}",
    }
