"""The user's own code: a function or an estimator, passed as an object or named as "file.py:name".

A plug-in from a file carries that file's text, and that of the modules beside it which it imports. So it
reaches workers that share no file system, and a submitted job runs what was submitted.
"""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dgp_library.draws import Draws
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.plugins.fingerprint import describe_code
from simlab.support.plugins.loading import Folder, module_named
from simlab.support.plugins.sources import ModuleText, part_in_use
from simlab.support.settings import Settings, refuse_items

# A bootstrap asks for each batch of draws. They are kept apart from the plug-ins, which are pickled.
_SIGNATURES: "WeakKeyDictionary[Plugin, inspect.Signature]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Plugin:
    name: str
    # The file's text, or a description of the object. Two plug-ins that differ may have the same.
    source: str = field(repr=False)
    path: str | None = None
    loaded: Any = field(default=None, repr=False)
    arguments: dict[str, Any] = field(default_factory=dict)
    folder: Folder | None = field(default=None, repr=False)  # a file's

    @staticmethod
    def is_one(given: object) -> bool:
        if isinstance(given, str):
            return ":" in given or given.endswith(".py")
        return isinstance(given, Plugin) or callable(given) or hasattr(given, "fit")

    @classmethod
    def of(cls, given: object, folder: Path = Path()) -> "Plugin":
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
            return replace(cls.of(_member(module_named(place), name, place)), name=name)
        path = next((path for path in (folder / place, Path(place)) if path.is_file()), None)
        if path is None:
            raise SimlabError(f"Cannot find the file {place}, named in '{given}'.")
        path, text = path.resolve(), path.read_text(encoding="utf-8-sig", errors="replace")
        plugin = cls(name, text, str(path), folder=Folder.at(path.parent))
        require(cls.is_one(plugin.target), f"{given} is neither a function nor an estimator.")
        return plugin

    @property
    def target(self) -> Any:
        if self.path is None or self.folder is None:
            return self.loaded
        return _member(self.folder.module_of(ModuleText(self.path, self.source)), self.name, self.path)

    @property
    def code(self) -> str:
        """What results depend on. Another function may be added to the file without changing it."""
        return self.source if self.path is None else part_in_use(self.source, self.name)

    @property
    def changed_arguments(self) -> Settings:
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

    def given(self, arguments: Mapping[str, object]) -> "Plugin":
        return replace(self, arguments=dict(arguments))

    @property
    def signature(self) -> inspect.Signature | None:
        """That of the function, or of an estimator's class. None if Python cannot tell it."""
        if self in _SIGNATURES:
            return _SIGNATURES[self]
        target = self.target
        if hasattr(target, "fit") and not isinstance(target, type):
            target = type(target)
        try:
            return _SIGNATURES.setdefault(self, inspect.signature(target))
        except (TypeError, ValueError):
            return None

    def takes(self, name: str) -> bool:
        """Whether it has a parameter `name`, or **kwargs."""
        parameters = self.signature.parameters.values() if self.signature else ()
        return any(one.name == name or one.kind is one.VAR_KEYWORD for one in parameters)

    def asks_for(self, name: str, inputs: Sequence[str]) -> bool:
        """Whether the function has a parameter `name` with no default and no setting, beside its `inputs`."""
        signature = self.signature
        if signature is None or hasattr(self.target, "fit") or name in self.arguments:
            return False
        parameter = signature.parameters.get(name)
        if parameter is None or parameter.default is not parameter.empty:
            return False
        return name not in list(signature.parameters)[: len(inputs)]

    @property
    def takes_sample(self) -> bool:
        """Whether its first parameter is `sample`, unless it is a plain function that calls its y so."""
        parameters = self.signature.parameters if self.signature else {}
        if list(parameters)[:1] != ["sample"] or "X" in parameters:
            return False
        _, *others = (one for one in parameters.values() if one.kind < one.KEYWORD_ONLY)
        return all(one.default is not one.empty or one.name in ("rng", *self.arguments) for one in others)

    @property
    def is_compiled(self) -> bool:
        """Whether it is a function under `@numba.njit`."""
        return hasattr(self.target, "py_func")

    def keywords(self, inputs: Sequence[str]) -> Settings:
        """`arguments`; for a compiled function its defaults too, since Numba is slow to fill those in."""
        if not (self.is_compiled and self.signature):
            return self.arguments
        parameters = list(self.signature.parameters.values())[len(inputs) :]
        given = {one.name: one.default for one in parameters if one.default is not one.empty} | self.arguments
        return {name: np.array(value) if isinstance(value, list) else value for name, value in given.items()}

    def arguments_by_replication(self, inputs: Sequence[str], draws: Draws) -> Iterator[Settings]:
        """For each replication, the function's keyword arguments, with its own `rng` if it asks for one."""
        keywords = self.keywords(inputs)
        if not self.asks_for("rng", inputs):
            return repeat(keywords, len(draws))
        return (keywords | {"rng": rng} for rng in draws.each(f"plug-in {self.name}"))

    @property
    def speed_advice(self) -> str:
        """What would speed up a generator or an analysis."""
        return (
            ""
            if self.is_compiled
            else "Put it under @numba.njit, or add executor=processes to use every core."
        )

    def check_call(self, inputs: Sequence[str], offered: Sequence[str] = ("rng",)) -> None:
        """Refuse arguments that the function does not take.

        It will be called with its `inputs` first, and with those of `offered` that it asks for.
        """
        signature = self.signature
        if signature is None:
            return
        if hasattr(self.target, "fit"):
            inputs = ()
        names = list(signature.parameters)[len(inputs) :]
        open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for name in self.arguments:
            if name not in names and not open_ended and "__" not in name:
                raise unknown(f"parameter of {self.name}", name, names)
            if name in names and isinstance(signature.parameters[name].default, list | tuple | np.ndarray):
                refuse_items(self.arguments[name], name)
        if not inputs:
            return
        keywords = [*self.arguments, *(name for name in offered if self.asks_for(name, inputs))]
        try:
            signature.bind(*inputs, **dict.fromkeys(keywords))
        except TypeError as error:
            call = f"{self.name}({', '.join([*inputs, *keywords])})"
            raise SimlabError(f"simlab calls {call}, which fails: {error}.") from None


def _member(module: ModuleType, name: str, place: str) -> Any:
    if not hasattr(module, name):
        names = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise unknown(f"name in {place}", name, names)
    return getattr(module, name)
