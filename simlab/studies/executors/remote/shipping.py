"""Pickle part of a study with the user's own code inside, for a process that cannot import that code."""

import dis
import io
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import CodeType, ModuleType

import cloudpickle

from simlab.support.errors import SimlabError
from simlab.support.plugins.failures import PACKAGE_PREFIX
from simlab.support.plugins.loading import Folder, receive, received
from simlab.support.plugins.sources import FrozenModules, ModuleText, is_users_module

_REGISTRY_IS_GLOBAL = threading.Lock()


def _can_travel(module: ModuleType) -> bool:
    try:
        cloudpickle.dumps(module)
    except Exception:  # Pickling may raise anything.
        return False
    return True


class _Pickler(cloudpickle.Pickler):
    """Notes the modules that the pickled code will import."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imports: set[str] = set()

    def reducer_override(self, thing: object) -> object:
        if isinstance(thing, Folder):
            sources = dict(thing.sources.by_name)
            imports = {name for source in sources.values() for name in source.imports}
            self.imports |= imports - sources.keys()
            modules = {name: module for name, module in thing.session_modules.items() if _can_travel(module)}
            return Folder.rebuilt, (thing.path, thing.package, sources, modules)
        if isinstance(thing, CodeType):
            self.imports |= {
                step.argval for step in dis.get_instructions(thing) if step.opname == "IMPORT_NAME"
            }
        elif type(thing).__module__.startswith("numba.") and (function := getattr(thing, "py_func", None)):
            # Numba pickles the modules that a function uses by their names.
            for member in (function, *function.__globals__.values()):
                is_module = isinstance(member, ModuleType)
                self.imports.add(str(getattr(member, "__name__" if is_module else "__module__", "")))
        return super().reducer_override(thing)


class Packer:
    """The user's functions and objects go by value, and the modules that they import as text."""

    def __init__(self) -> None:
        self._sources = FrozenModules(dict(received.by_name))
        self._modules = {
            name: module
            for name, module in sys.modules.copy().items()
            if is_users_module(module) and module.__name__ == name and not name.startswith(PACKAGE_PREFIX)
        }

    @contextmanager
    def _by_value(self) -> Iterator[None]:
        with _REGISTRY_IS_GLOBAL, ExitStack() as stack:
            for name in self._modules.keys() - cloudpickle.list_registry_pickle_by_value():
                if name in sys.modules:
                    cloudpickle.register_pickle_by_value(self._modules[name])
                    stack.callback(cloudpickle.unregister_pickle_by_value, self._modules[name])
            yield

    def pack(self, thing: object) -> bytes:
        buffer = io.BytesIO()
        pickler = _Pickler(buffer)
        try:
            with self._by_value():
                pickler.dump(thing)
        except Exception as error:
            raise SimlabError(
                f"A plug-in cannot be sent to other processes: {error}. "
                "Name it as FILE.py:NAME, or use executor=threads."
            ) from None
        self._sources.freeze(sorted({name.partition(".")[0] for name in pickler.imports if name}))
        return pickle.dumps((self._sources.by_name, buffer.getvalue()))


def unpack(packed: bytes) -> object:
    sources: dict[str, ModuleText]
    sources, pickled = pickle.loads(packed)
    receive(sources)
    return pickle.loads(pickled)
