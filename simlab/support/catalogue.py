"""Find a method, a generator, an analysis, an executor or anything else by the name of its file."""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from simlab.support.errors import require_among

# What `simlab list` shows.
LISTED = ("experiments", "dgps", "methods", "analyses", "executors", "readings")


@cache
def names(package: ModuleType) -> tuple[str, ...]:
    """Those of its files. Code that they share stands in subpackages."""
    return tuple(module.name for module in pkgutil.iter_modules(package.__path__) if not module.ispkg)


def module(package: ModuleType, kind: str, name: object) -> ModuleType:
    """The file `name` of the package. `kind` is what a message calls such things."""
    require_among(kind, name, names(package))
    return import_module(f"{package.__name__}.{name}")


def find(package: ModuleType, kind: str, name: object) -> Any:
    """What the file `name` exports as KIND, the `kind` in capitals."""
    return getattr(module(package, kind, name), kind.upper())
