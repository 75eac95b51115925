"""Find a generator, an analysis or an executor by the name of its file."""

import pkgutil
from importlib import import_module
from types import ModuleType
from typing import Any

from simlab.errors import unknown


def names(package: ModuleType) -> list[str]:
    return [module.name for module in pkgutil.iter_modules(package.__path__) if not module.ispkg]


def find(package: ModuleType, kind: str, name: object) -> Any:
    """The class that `package.name` exports as KIND, the `kind` in capitals."""
    if name not in names(package):
        raise unknown(kind, name, names(package))
    return getattr(import_module(f"{package.__name__}.{name}"), kind.upper())
