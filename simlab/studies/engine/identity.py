"""Keys that name a computation by its content, so that stored results are found again or refused."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MethodType
from typing import Any

import numpy as np

from simlab.support.plugins import Plugin
from simlab.support.plugins.fingerprint import describe_code
from simlab.support.plugins.sources import BUILT_IN
from simlab.support.settings import Setting, mapped

# Raise this whenever a change to simlab alters a result beyond rounding.
_REVISION = 1


def _default(field: dataclasses.Field[Any]) -> Any:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()


def _plain(value: object, objects: list[object]) -> Any:
    """Adds to `objects` each thing that the result does not describe in full: a file's path, or an object."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item, objects) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item, objects) for item in value]
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Plugin):
        objects.append(value.path or value.loaded)
        arguments = _plain(value.changed_arguments, objects)
        return {"plugin": value.name, "source": value.code, "arguments": arguments}
    # A built-in test is callable too, but its key must outlast its source and Python's bytecode.
    is_built_in = type(value).__module__.partition(".")[0] in BUILT_IN and dataclasses.is_dataclass(value)
    if Plugin.is_one(value) and not is_built_in:
        return _plain(Plugin.of(value), objects)
    if not is_built_in:
        objects.append(value)
    if not dataclasses.is_dataclass(value):
        return describe_code(value)
    if is_built_in and (released := getattr(value, "released_key", None)):
        return _plain(released, objects)
    described = {"class": getattr(value, "stored_as", type(value).__name__)}
    for field in dataclasses.fields(value):
        given = getattr(value, field.name)
        if field.compare and given != _default(field):
            described[field.name] = _plain(given, objects)
    return described


def plain(value: object) -> Any:
    """`value` as JSON data. Fields at their defaults are left out, so a new parameter changes no key.

    A class that has been renamed keeps its first name in the attribute `stored_as`. One whose fields have
    changed gives the old ones as `released_key`.
    """
    return _plain(value, [])


def objects_in(*parts: object) -> list[object]:
    """The user's objects, and the paths of the user's files, that the `parts` hold."""
    objects: list[object] = []
    _plain(parts, objects)
    return objects


def reworded(described: Setting, wording: Mapping[str, str]) -> Any:
    """Plain data, with each text that is a key of `wording` replaced."""
    return mapped(lambda item: wording.get(item, item) if isinstance(item, str) else item, described)


def _digest(described: object) -> str:
    # Read back with every number as a float, so that 1 and 1.0 are one value.
    data = json.loads(json.dumps(described), parse_int=lambda text: float(text) if len(text) < 15 else text)
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


def key_of(*parts: object) -> str:
    """The same in every process. Two plug-ins that differ may share it, so a study takes `Keys`."""
    return _digest(plain(parts))


def numbered(stem: str, number: int) -> str:
    return f"{stem}.{number}" if number else stem


def stem_of(key: str) -> str:
    return key.partition(".")[0]


def _is_same(first: object, second: object) -> bool:
    # A bound method is made anew each time that it is named.
    return first is second or (
        isinstance(first, str | MethodType) and type(first) is type(second) and first == second
    )


class Keys:
    """One study's keys. Two computations share one only if they hold the very same objects and files."""

    def __init__(self, wording: Mapping[str, str] | None = None) -> None:
        self._wording = wording  # of plug-ins' descriptions, in a stored study
        self._namesakes: dict[str, list[list[object]]] = {}  # by stem, the objects of each

    def of(self, *parts: object) -> str:
        """`key_of`; with a number, if other objects have had that key."""
        objects: list[object] = []
        described = _plain(parts, objects)
        stem = _digest(reworded(described, self._wording) if self._wording else described)
        namesakes = self._namesakes.setdefault(stem, [])
        for number, others in enumerate(namesakes):
            if len(objects) == len(others) and all(map(_is_same, objects, others)):
                return numbered(stem, number)
        namesakes.append(objects)
        return numbered(stem, len(namesakes) - 1)


@cache
def numerics() -> str:
    """What must agree, beside a study's settings, for two processes to compute the same numbers.

    That is simlab's revision, and a digest of NumPy's random streams, which its releases may change.
    """
    rng = np.random.Generator(np.random.PCG64(0))
    draws = [rng.standard_normal(500), rng.standard_t(5, 50), rng.uniform(size=5)]
    return f"{_REVISION}-{sum(map(np.sum, draws)):.6f}"
