"""The user's own code: a function or an estimator, passed as an object or named as "file.py:name".

A plug-in from a file carries that file's text. So it reaches workers that share no file system, a
submitted job runs what was submitted, and a change to it is noticed when a study resumes.
"""

import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from simlab.errors import SimlabError, require, unknown
from simlab.fingerprint import describe_code, part_in_use


def describe_failure(error: BaseException) -> str:
    """One line: the exception, and the last line of the user's code that it passed."""
    package = str(Path(__file__).parent)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(package)]
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}{place}"


@cache
def _module(path: str, source: str) -> ModuleType:
    module = ModuleType("simlab_plugin_" + hashlib.sha256(source.encode()).hexdigest()[:16])
    module.__file__ = path
    sys.modules[module.__name__] = module
    linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
    try:
        exec(compile(source, path, "exec"), module.__dict__)
    except Exception as error:
        raise SimlabError(f"Cannot load {path}. {describe_failure(error)}") from None
    return module


@dataclass(frozen=True, eq=False)
class Plugin:
    name: str
    # What fixes its behaviour: the file's text, or a description of the object.
    source: str = field(repr=False)
    path: str | None = None
    loaded: Any = field(default=None, repr=False)
    arguments: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def is_one(given: Any) -> bool:
        if isinstance(given, str):
            return ":" in given or given.endswith(".py")
        return isinstance(given, Plugin) or callable(given) or hasattr(given, "fit")

    @classmethod
    def of(cls, given: Any, folder: Path = Path()) -> "Plugin":
        """From an object, "file.py:name" (looked for in `folder` first) or "package.module:name"."""
        if isinstance(given, Plugin):
            return given
        if not isinstance(given, str):
            named = given.func if isinstance(given, partial) else given
            name = getattr(named, "__name__", type(named).__name__)
            return cls(name, describe_code(given), loaded=given)
        place, _, name = given.rpartition(":")
        require(place and name.isidentifier(), f"'{given}' must name a function, as in file.py:function.")
        if not place.endswith(".py"):
            try:
                target = _member(import_module(place), name, place)
            except ImportError as error:
                raise SimlabError(
                    f"Cannot import '{place}': {error}. A file is named FILE.py:NAME."
                ) from None
            return replace(cls.of(target), name=name)
        path = next((path for path in (folder / place, Path(place)) if path.is_file()), None)
        if path is None:
            raise SimlabError(f"Cannot find the file {place}, named in '{given}'.")
        plugin = cls(name, path.read_text(encoding="utf-8-sig", errors="replace"), str(path.resolve()))
        require(cls.is_one(plugin.target), f"{given} is neither a function nor an estimator.")
        return plugin

    @property
    def target(self) -> Any:
        if self.path is None:
            return self.loaded
        return _member(_module(self.path, self.source), self.name, self.path)

    @property
    def code(self) -> str:
        """What results depend on. Another function may be added to the file without changing it."""
        return self.source if self.path is None else part_in_use(self.source, self.name)

    @property
    def changed_arguments(self) -> dict[str, Any]:
        """`arguments`, without the numbers and texts that only repeat a function's defaults."""
        if not inspect.isfunction(self.target):
            return self.arguments
        defaults = {name: p.default for name, p in inspect.signature(self.target).parameters.items()}
        plain = {name: value for name, value in defaults.items() if isinstance(value, int | float | str)}
        return {
            name: value
            for name, value in self.arguments.items()
            if not (isinstance(value, int | float | str) and value == plain.get(name))
        }

    def given(self, arguments: Mapping[str, Any]) -> "Plugin":
        return replace(self, arguments=dict(arguments))

    def check_call(self, *positional: str) -> None:
        """Refuse arguments that the function does not take. It will be called with `positional` first."""
        target = self.target
        if hasattr(target, "fit"):
            target, positional = (target if isinstance(target, type) else type(target)), ()
            if not self.arguments:
                return
        try:
            signature = inspect.signature(target)
        except (TypeError, ValueError):
            return
        names = list(signature.parameters)[len(positional) :]
        open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for name in self.arguments:
            if name not in names and not open_ended and "__" not in name:
                raise unknown(f"parameter of {self.name}", name, names)
        try:
            if positional:
                signature.bind(*positional, **self.arguments)
        except TypeError as error:
            call = f"{self.name}({', '.join([*positional, *self.arguments])})"
            raise SimlabError(f"simlab calls {call}, which fails: {error}.") from None


def _member(module: ModuleType, name: str, place: str) -> Any:
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise unknown(f"name in {place}", name, own)
    return getattr(module, name)
