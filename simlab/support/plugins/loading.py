"""Run a user's file as a module, with its folder's own imports.

Each folder becomes a package of a name that no other has, so old/helper.py and new/helper.py never meet.
The user's modules elsewhere are imported as usual, and are forgotten before the next study.
"""

import builtins
import hashlib
import importlib
import os
import sys
import threading
import traceback
import uuid
import weakref
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from simlab.support.errors import SimlabError
from simlab.support.plugins.failures import FAILURES, PACKAGE_PREFIX, cannot_load
from simlab.support.plugins.sources import FrozenModules, ModuleText, is_users_file, is_users_module

_current: dict[str, "Folder"] = {}  # by path, since files were last forgotten
_alive: weakref.WeakValueDictionary[str, "Folder"] = weakref.WeakValueDictionary()  # by package
_imported: set[str] = set()  # the user's other modules that plug-ins were the first to import
_appended: set[str] = set()  # the folders put on sys.path
_loading = threading.RLock()
received = FrozenModules()  # the user's other modules, as another process sent them


class Folder:
    """The code in one folder, as one study found it."""

    def __init__(self, path: str, package: str) -> None:
        self.path, self.package, self.sources = path, package, FrozenModules()
        # The user's modules that the session had imported itself, and may have changed since.
        self.session_modules: dict[str, ModuleType] = {}
        self._received_modules: Mapping[str, ModuleType] = {}
        self._files: dict[ModuleText, ModuleType] = {}
        self._ordinary: set[str] = set()  # top-level names that are not the folder's
        self._added: set[str] = set()  # to sys.path, by its files
        self._path_before: Counter[str] | None = None  # while one of them runs
        # By weak reference, so that its modules go when the last of its plug-ins does.
        folder = weakref.proxy(self)
        self._builtins = vars(builtins) | {"__import__": partial(Folder._import, folder)}
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            import_module=partial(Folder._import_module, folder), __getattr__=partial(getattr, importlib)
        )
        weakref.finalize(self, _unload, package)
        _alive[package] = self
        _install_finder()
        if path not in sys.path:  # for pickle; last, so that code.py hides no library
            sys.path.append(path)
            _appended.add(path)

    @staticmethod
    def at(path: Path) -> "Folder":
        with _loading:
            if str(path) not in _current:
                _current[str(path)] = Folder(str(path), PACKAGE_PREFIX + uuid.uuid4().hex[:16])
            return _current[str(path)]

    @staticmethod
    def rebuilt(
        path: str, package: str, sources: dict[str, ModuleText], session_modules: dict[str, ModuleType]
    ) -> "Folder":
        """In the process that it was sent to."""
        with _loading:
            folder = _alive.get(package)
            if folder is None:
                folder = Folder(path, package)
                folder.session_modules, folder._received_modules = dict(session_modules), session_modules
            folder.sources.by_name |= sources
            return folder

    def _search_path(self) -> list[str]:
        """This folder, and those on sys.path that are within it or that its files put there."""
        if self._path_before is not None:
            self._added |= (Counter(sys.path) - self._path_before).keys() - _appended
        others = [
            entry for entry in sys.path if entry in self._added or Path(entry).is_relative_to(self.path)
        ]
        return [self.path, *map(os.path.abspath, others)]

    def _holds(self, name: str) -> bool:
        """Whether the top-level module is one of the folder's."""
        if name not in self.sources.by_name and name not in self._ordinary:
            self.sources.freeze([name], self._search_path())
            if name not in self.sources.by_name and name in sys.modules:
                self._ordinary.add(name)
        return name in self.sources.by_name

    def _is_the_sessions(self, name: str) -> bool:
        module = sys.modules.get(name)
        if name in _imported or name in received.by_name or not is_users_module(module):
            return False
        file = str(vars(module)["__file__"])
        return (
            not self._holds(name) or Path(file).resolve() == Path(self.sources.by_name[name].path).resolve()
        )

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """What `import` does in the folder's modules."""
        top = name.partition(".")[0]
        # C code, such as pickle's, passes a list, and then looks for the plain name in sys.modules.
        if level or isinstance(fromlist, list):
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        if name in self._received_modules:
            return self._received_modules[name if fromlist else top]
        if f"{self.package}.{top}" not in sys.modules and self._is_the_sessions(top):
            module = builtins.__import__(name, globals, locals, fromlist or ())
            self.session_modules |= {top: sys.modules[top], name: sys.modules[name]}
            return module
        if not self._holds(top):
            module = _import_noted(name, fromlist or ())
            return self._importlib if module is importlib else module
        module = builtins.__import__(f"{self.package}.{name}", fromlist=fromlist or ())
        return module if fromlist else sys.modules[f"{self.package}.{top}"]

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        """What `importlib.import_module` does there."""
        if name.startswith("."):
            return importlib.import_module(name, package)
        return self._import(name, fromlist=("__name__",))

    def spec(self, full_name: str) -> ModuleSpec | None:
        if full_name == self.package:
            return ModuleSpec(full_name, None, is_package=True)
        return self.sources.spec(full_name.partition(".")[2], full_name, {"__builtins__": self._builtins})

    def _run(self, source: ModuleText) -> ModuleType:
        name = "file_" + hashlib.sha256(ascii(source).encode()).hexdigest()[:16]
        self.sources.freeze(source.imports, [self.path])
        self.sources.by_name[name] = source
        self._path_before = Counter(sys.path)
        try:
            return importlib.import_module(f"{self.package}.{name}")
        except FAILURES as error:
            raise cannot_load(source.path, error) from None
        finally:
            self.sources.freeze(source.imports, self._search_path())
            self._path_before = None

    def module_of(self, source: ModuleText) -> ModuleType:
        """A plug-in's file, which may have any name."""
        if source not in self._files:
            with _loading:  # so that what appears on sys.path is this file's doing
                self._files[source] = self._run(source)
        return self._files[source]


def _unload(package: str) -> None:
    for name in [name for name in sys.modules.copy() if name.partition(".")[0] == package]:
        sys.modules.pop(name, None)


class _SourceLoader(SourceFileLoader):
    """Reads no cached bytecode, which misses an edit within one second that keeps the file's size."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _plugin_is_importing() -> bool:
    for frame, _ in traceback.walk_stack(None):
        name = str(frame.f_globals.get("__name__"))
        if name.startswith(PACKAGE_PREFIX) or name in _imported or frame.f_code is module_named.__code__:
            return True
    return False


def _noted_spec(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    """For a plug-in's ordinary import. A module of the user's is noted, to be forgotten."""
    spec = PathFinder.find_spec(name, path)
    if spec is None or not is_users_file(name, spec.origin):
        return spec
    package = name.rpartition(".")[0]
    # A package that the user imported keeps its submodules.
    if package in _imported or not getattr(sys.modules.get(package), "__file__", None):
        _imported.update(filter(None, (name, package)))
    spec.loader = _SourceLoader(name, str(spec.origin))
    return spec


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        if folder := _alive.get(name.partition(".")[0]):
            return folder.spec(name)
        if name in received.by_name:
            return received.spec(name, name, {})
        return _noted_spec(name, path) if _plugin_is_importing() else None


def _install_finder() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)


def _import_noted(name: str, fromlist: Sequence[str]) -> ModuleType:
    """An ordinary import. It notes the user's modules of an editable install, which `_Finder` cannot find."""
    if name in sys.modules:
        return builtins.__import__(name, fromlist=fromlist)
    before = set(sys.modules)
    try:
        return builtins.__import__(name, fromlist=fromlist)
    finally:
        for new in set(sys.modules) - before:
            if not new.startswith(PACKAGE_PREFIX) and is_users_module(sys.modules.get(new)):
                _imported.add(new)


def module_named(name: str) -> ModuleType:
    """As in "package.module:function"."""
    _install_finder()
    try:
        return _import_noted(name, ["__name__"])
    except ImportError as error:
        raise SimlabError(f"Cannot import '{name}': {error}. A file is named FILE.py:NAME.") from None
    except FAILURES as error:
        raise cannot_load(f"'{name}'", error) from None


def receive(sources: Mapping[str, ModuleText]) -> None:
    """Have `import` give these modules from now on, whatever this machine's files hold."""
    with _loading:
        _install_finder()
        if any(received.by_name.get(name, source) != source for name, source in sources.items()):
            for name in received.by_name:
                sys.modules.pop(name, None)
        received.by_name |= sources


def forget_files() -> None:
    """Have the next study read each file again. Studies that are running keep their folders."""
    with _loading:
        for name in list(_imported):
            sys.modules.pop(name, None)
        for folder in _appended:
            with suppress(ValueError):
                sys.path.remove(folder)
        for memory in (_current, _imported, _appended, received.by_name):
            memory.clear()
        importlib.invalidate_caches()
