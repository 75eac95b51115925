"""Run a user's file as a module, and forget it before the next study."""

import hashlib
import importlib
import linecache
import sys
import sysconfig
import threading
from pathlib import Path
from types import ModuleType

from simlab.errors import SimlabError
from simlab.plugins.failures import FAILURES, describe_failure

_modules: dict[tuple[str, str], ModuleType] = {}  # by path and text
_imported: set[str] = set()  # the user's other modules that those files were the first to import
_folders: set[str] = set()  # those put on sys.path for them
_loading = threading.RLock()


def is_users_module(module: object) -> bool:
    """Whether it is a Python file that belongs neither to Python, nor to simlab, nor to a package."""
    file = vars(module).get("__file__") if type(module) is ModuleType else None
    if not (isinstance(file, str) and file.endswith(".py")):
        return False
    if vars(module)["__name__"].partition(".")[0] in ("simlab", "dgp_library", "__main__", "__mp_main__"):
        return False
    return "-packages" not in file and not file.startswith(sysconfig.get_path("stdlib"))


def _run(path: str, source: str) -> ModuleType:
    module = ModuleType("simlab_plugin_" + hashlib.sha256(source.encode()).hexdigest()[:16])
    module.__file__ = path
    sys.modules[module.__name__] = module
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    folder = str(Path(path).parent)
    if folder not in sys.path:
        # Last, so that a neighbour such as code.py cannot hide the standard library's.
        sys.path.append(folder)
        _folders.add(folder)
    before = set(sys.modules)
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except FAILURES as error:
        raise SimlabError(f"Cannot load {path}. {describe_failure(error)}") from None
    finally:
        _imported.update(name for name in set(sys.modules) - before if is_users_module(sys.modules[name]))
    return module


def module_of(path: str, source: str) -> ModuleType:
    """The file at `path`, whose text is `source`. It may import the files beside it."""
    with _loading:
        if (path, source) not in _modules:
            _modules[path, source] = _run(path, source)
        return _modules[path, source]


def forget_files() -> None:
    """Have each file run again when next needed, since what it read or imported may have changed."""
    with _loading:
        for name in _imported:
            sys.modules.pop(name, None)
        sys.path[:] = [folder for folder in sys.path if folder not in _folders]
        for memory in (_modules, _imported, _folders):
            memory.clear()
        importlib.invalidate_caches()
