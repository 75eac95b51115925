"""Pickle part of a study with the user's own code inside, for a process that cannot import that code."""

import io
import sys
import threading
from contextlib import ExitStack
from dataclasses import fields, replace
from types import ModuleType

import cloudpickle

from simlab.support.errors import SimlabError
from simlab.support.plugins import Plugin
from simlab.support.plugins.loading import is_users_module

_REGISTRY_IS_GLOBAL = threading.Lock()


class _Pickler(cloudpickle.Pickler):
    own: dict[str, ModuleType]

    def _imports_own_code(self, plugin: Plugin) -> bool:
        namespace = getattr(plugin.target, "__globals__", {})
        homes = {
            value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
            for value in namespace.values()
        }
        return any(home in self.own and home != namespace["__name__"] for home in homes)

    def reducer_override(self, thing: object) -> object:
        # A file's text is not enough if it imports another of the user's files.
        if isinstance(thing, Plugin) and thing.path and self._imports_own_code(thing):
            loaded = replace(thing, path=None, loaded=thing.target)
            return Plugin, tuple(getattr(loaded, field.name) for field in fields(Plugin))
        return super().reducer_override(thing)


def own_modules() -> dict[str, ModuleType]:
    """The user's modules that are loaded now."""
    loaded = list(sys.modules.items())
    return {name: module for name, module in loaded if is_users_module(module) and module.__name__ == name}


def pack(thing: object, own: dict[str, ModuleType]) -> bytes:
    """`thing`, with whatever it needs of the `own` modules."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.own = own
    with _REGISTRY_IS_GLOBAL, ExitStack() as stack:
        for name in own.keys() - cloudpickle.list_registry_pickle_by_value():
            if name in sys.modules:
                cloudpickle.register_pickle_by_value(own[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, own[name])
        try:
            pickler.dump(thing)
        except Exception as error:
            raise SimlabError(
                f"A plug-in cannot be sent to other processes: {error}. "
                "Name it as FILE.py:NAME, or use executor=threads."
            ) from None
    return buffer.getvalue()
