"""Run a user's file as a module, and forget it before the next study."""

import hashlib
import importlib
import linecache
import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from simlab.support.errors import SimlabError
from simlab.support.plugins.failures import FAILURES, describe_failure

_PREFIX = "simlab_plugin_"
_modules: dict[tuple[str, str], ModuleType] = {}  # by path and text
_imported: set[str] = set()  # the user's other modules that those files were the first to import
_folders: set[str] = set()  # those put on sys.path for them
_loading = threading.RLock()


def _is_users_file(name: str, file: object) -> bool:
    if not (isinstance(file, str) and file.endswith(".py")):
        return False
    if name.partition(".")[0] in ("simlab", "dgp_library", "__main__", "__mp_main__"):
        return False
    return "-packages" not in file and not file.startswith(sysconfig.get_path("stdlib"))


def is_users_module(module: object) -> bool:
    """Whether it is a Python file that belongs neither to Python, nor to simlab, nor to a package."""
    members = vars(module) if type(module) is ModuleType else {}
    return _is_users_file(members.get("__name__", ""), members.get("__file__"))


class _SourceLoader(SourceFileLoader):
    """Reads no cached bytecode, which misses an edit within one second that keeps the file's size."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _plugin_is_importing() -> bool:
    for frame, _ in traceback.walk_stack(None):
        name = str(frame.f_globals.get("__name__"))
        if name.startswith(_PREFIX) or name in _imported or frame.f_code is module_named.__code__:
            return True
    return False


class _PluginImports:
    """Notes each module of the user's that a plug-in imports, even within a function, long after loading."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if _plugin_is_importing() else None
        if spec is None or not _is_users_file(name, spec.origin):
            return spec
        package = name.rpartition(".")[0]
        # A package that the user imported keeps its submodules.
        if package in _imported or not getattr(sys.modules.get(package), "__file__", None):
            _imported.update(filter(None, (name, package)))
        spec.loader = _SourceLoader(name, str(spec.origin))
        return spec


@contextmanager
def _noting_imports() -> Iterator[None]:
    """The user's modules that are first imported within are read afresh for the next study."""
    if _PluginImports not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _PluginImports)
    before = set(sys.modules)
    try:
        yield
    finally:
        _imported.update(name for name in set(sys.modules) - before if is_users_module(sys.modules[name]))


def _run(path: str, source: str) -> ModuleType:
    module = ModuleType(_PREFIX + hashlib.sha256(source.encode()).hexdigest()[:16])
    module.__file__ = path
    sys.modules[module.__name__] = module
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    folder = str(Path(path).parent)
    if folder not in sys.path:
        # Last, so that a neighbour such as code.py cannot hide the standard library's.
        sys.path.append(folder)
        _folders.add(folder)
    try:
        with _noting_imports():
            exec(compile(source, path, "exec"), module.__dict__)
    except FAILURES as error:
        raise SimlabError(f"Cannot load {path}. {describe_failure(error)}") from None
    return module


def module_of(path: str, source: str) -> ModuleType:
    """The file at `path`, whose text is `source`. It may import the files beside it."""
    with _loading:
        if (path, source) not in _modules:
            _modules[path, source] = _run(path, source)
        return _modules[path, source]


def module_named(name: str) -> ModuleType:
    """As in "package.module:function"."""
    try:
        with _noting_imports():
            return importlib.import_module(name)
    except ImportError as error:
        raise SimlabError(f"Cannot import '{name}': {error}. A file is named FILE.py:NAME.") from None
    except FAILURES as error:
        raise SimlabError(f"Cannot import '{name}'. {describe_failure(error)}") from None


def forget_files() -> None:
    """Have each file run again when next needed, since what it read or imported may have changed."""
    with _loading:
        for name in _imported:
            sys.modules.pop(name, None)
        sys.path[:] = [folder for folder in sys.path if folder not in _folders]
        for memory in (_modules, _imported, _folders):
            memory.clear()
        importlib.invalidate_caches()
